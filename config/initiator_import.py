"""The exchange that an initiator's settings expect, and what of them it cannot follow."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import msgspec

from ..rules.logon_hours import WHOLE_DAY
from .configuration import is_loopback
from .errors import ConfigError
from .initiator_file import Section, read_sections
from .initiator_schedule import daily_schedule
from .settings import FixSettings, SessionSettings

_COMP_ID = re.compile(r"[!-~]{1,64}")
_SECRET = re.compile(r"password|passwd|pwd|secret|rawdata|^logontag")
_TLS = re.compile(r"ssl|socketusessl|socket(key|trust)store|clientcertificate|certificat|tls")
_STOCK_DICTIONARY = re.compile(r"(?i)(?:.*[/\\])?FIXT?[0-9]{2}(?:SP[12])?\.xml")
# What is read here, and what concerns the client alone.
_UNDERSTOOD = re.compile(
    r"connectiontype|beginstring|defaultapplverid|(sender|target)(comp|sub|location)id"
    r"|sessionqualifier|description|socket(?!connect(host|port)[0-9]).*|(start|end)(time|day)"
    r"|weekdays|timezone|uselocaltime|nonstopsession|log(on|out)(time|day|timeout)|heartbtint"
    r"|reseton(logon|logout|disconnect)|refreshonlogon|reconnectinterval|persistmessages"
    r"|(use|transport|app)?datadictionary.*|validate.*|allowunknown.*|check(latency|compid)"
    r"|maxlatency|millisecondsintimestamp|timestampprecision|(debug)?(file|screen)(log|store|include).*"
    r"|(jdbc|mysql|postgresql|odbc|slf4j|sleepycat).*|sendredundantresendrequests|username"
    r"|resendrequestchunksize|maxmessagesinresendrequest|enablelastmsgseqnumprocessed"
    r"|(enable|send)nextexpectedmsgseqnum|preservemessagefieldsorder|sendresetseqnumflag"
)


@dataclass(frozen=True)
class Imported:
    comp_id: str  # the exchange's
    port: int
    sessions: list[SessionSettings]
    notes: list[str]  # what was not carried over. None holds a value that could be a password


def import_initiator(path: Path, now: datetime) -> Imported:
    """Raises `ConfigError` if the file cannot be read for certain, or no session can be served."""
    general: list[str] = []
    sessions: dict[str, SessionSettings] = {}
    concerned: dict[str, list[str]] = {}  # the sessions of each note
    comp_id, port = "", 0
    for section in read_sections(path, general):
        sender, target = (_comp_id(section, key) for key in ("SenderCompID", "TargetCompID"))
        version, notes = _version(section), list[str]()
        obstacle = None
        kind = (section.get("ConnectionType") or "initiator").lower()
        if kind not in ("initiator", "acceptor"):
            section.refuse("ConnectionType", "must be initiator, with nothing else on its line")
        if kind == "acceptor":
            obstacle = "it is an acceptor"
        elif version is None:
            obstacle = "the exchange speaks FIX.4.2, FIX.4.4, and FIXT.1.1 with FIX.5.0SP2"
        elif comp_id not in ("", target):
            obstacle = f"its TargetCompID is {target}, and an exchange has one, here {comp_id}"
        elif sender in sessions:
            obstacle = "an earlier session has the same SenderCompID"
        if obstacle:
            general.append(f"the session {sender} at line {section.line}: {obstacle}")
            continue
        own_port = _port(section, notes)
        comp_id, port = target, port or own_port
        if own_port != port:
            notes.append(f"SocketConnectPort: the exchange has one port; connect to {port}")
        resets = section.flag("ResetOnLogon") or section.flag("ResetOnDisconnect")
        hours = daily_schedule(section, now, notes, keeps_numbers=not resets)
        values = {
            "comp_id": sender,
            "version": version,
            "reset_on_logon": resets,
            "reset_daily": hours is not None,
            "logon_hours": "" if hours in (None, WHOLE_DAY) else str(hours),
        }
        sessions[sender] = msgspec.convert(values, SessionSettings)
        for note in dict.fromkeys(notes + _other_notes(section)):
            concerned.setdefault(note, []).append(sender)
    if not sessions:
        raise ConfigError("\n".join([f"{path}: none of its sessions can be served", *general]))
    general += [
        note if len(names) == len(sessions) else f"{note} ({', '.join(names)})"
        for note, names in concerned.items()
    ]
    return Imported(comp_id, port, list(sessions.values()), general)


def _comp_id(section: Section, key: str) -> str:
    if not _COMP_ID.fullmatch(value := section.need(key)):
        section.refuse(key, "must be up to 64 ASCII characters, with no space and no comment")
    return value


def _version(section: Section) -> str | None:
    begin_string = section.need("BeginString")
    if not re.fullmatch(r"FIXT?\.[0-9]\.[0-9](SP[12])?", begin_string):
        section.refuse("BeginString", "is not a version of FIX; write it like FIX.4.4")
    if begin_string == "FIXT.1.1":
        return "FIX.5.0SP2" if section.need("DefaultApplVerID") in ("9", "FIX.5.0SP2") else None
    return begin_string if begin_string in ("FIX.4.2", "FIX.4.4") else None


def _port(section: Section, notes: list[str]) -> int:
    written, usual = section.get("SocketConnectPort"), FixSettings().port
    if not written or "${" in written:
        notes.append(f"SocketConnectPort: the file has no number for it, so it is taken as {usual}")
        return usual
    if not (re.fullmatch("[0-9]{1,5}", written) and 0 < int(written) < 65536):
        section.refuse("SocketConnectPort", "must be a number from 1 to 65535")
    if int(written) < 1024:
        notes.append(
            "SocketConnectPort: below 1024 it may need privileges; change it on both sides"
        )
    return int(written)


def _other_notes(section: Section) -> list[str]:
    notes: list[str] = []
    if not is_loopback(section.get("SocketConnectHost") or "localhost"):
        notes.append(
            "SocketConnectHost: the exchange listens on 127.0.0.1 only. "
            "Point your client there before you start it"
        )
    uses_tls = False
    unknown: list[str] = []
    for name, (key, value, _) in section.settings.items():
        if _TLS.match(name):
            uses_tls = True
        elif _SECRET.search(name) and not name.startswith(("jdbc", "mysql", "postgres", "odbc")):
            notes.append(f"{key}: not copied. Any password gets in until you set `password`")
        elif not _UNDERSTOOD.fullmatch(name):
            unknown.append(key)
        elif re.match("(transport|app)?datadictionary", name) and not _STOCK_DICTIONARY.match(
            value
        ):
            notes.append(f"{key}: not read. List any tags of your own in `custom_tags`")
    switches = [section.flag(key) for key in ("SocketUseSSL", "SSLEnable") if section.get(key)]
    if any(switches) if switches else uses_tls:
        notes.append("TLS: set fix.tls_certificate and fix.tls_key, to one that your client trusts")
    if unknown:
        notes.append(f"{', '.join(unknown)}: the exchange has no such setting")
    return notes
