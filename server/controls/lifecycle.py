"""Controls of who takes part, and of starting afresh."""

import asyncio
from typing import Annotated, Any, TypedDict

import msgspec
from msgspec import Meta

from ...config.configuration import exposure_fault
from ...config.errors import ConfigError
from ...config.settings import SessionSettings
from ...gateway.sessions.passwords import LONGEST_PASSWORD
from ...gateway.wire.message import to_wire
from ...journal.entries import BotsSwitched
from ...rules.refusal import Code, Refusal
from ..added_sessions import as_entry, read_added, with_added
from ..bots import attach_bots, detach_bots, rehearse
from ..resuming import last_versions
from ..runtime import Server
from .control import CompId, ControlError, Request, control, find_named, like
from .sessions import SessionAnswer, describe_session

MOST_SESSIONS = 1000
_Number = Annotated[int, Meta(ge=1, le=999_999_999)]


class Switch(Request, frozen=True):
    enabled: bool


class OfSession(Request, frozen=True):
    comp_id: CompId


class Renumbering(OfSession, frozen=True):
    next_in: _Number | None = None
    next_out: _Number | None = None


class Reset(Request, frozen=True):
    pass


class BotsAnswer(TypedDict):
    enabled: bool


class ResetAnswer(TypedDict):
    archived: str


@control("/api/bots", Switch)
async def bots(server: Server, request: Switch) -> BotsAnswer:
    """Switches the bots on, or switches them off and cancels their orders."""

    script = None
    if request.enabled and server.configuration.bars:
        started_ns = server.sequencer.journal.summary.started_ns
        script = await asyncio.to_thread(rehearse, server.configuration, started_ns)

    def switch() -> None:
        sequencer = server.sequencer
        if request.enabled != (sequencer.agent is not None):
            sequencer.journal.keep(BotsSwitched(request.enabled))
            if request.enabled:
                attach_bots(sequencer, server.configuration.settings.bots, script)
            else:
                detach_bots(sequencer)

    await server.settled()
    server.run_now(switch)
    await server.settled()
    return {"enabled": request.enabled}


@control("/api/sessions", like("NewSession", SessionSettings))
def add_session(server: Server, request: Any) -> SessionAnswer:
    """Adds a FIX session, which can log on at once and outlasts a restart."""
    try:
        wanted = SessionSettings(**msgspec.structs.asdict(request))
    except ValueError as error:
        raise ControlError(str(error)) from None
    if len(to_wire(wanted.password)) > LONGEST_PASSWORD or not wanted.password.isprintable():
        raise ControlError(f"password: give up to {LONGEST_PASSWORD} bytes of printable text")
    if fault := _admission_fault(server, wanted):
        raise ControlError(Refusal(Code.INVALID_COMMAND, fault))
    entry, acceptor = as_entry(wanted), server.acceptor
    profile = read_added(entry.settings)
    if wanted.password:
        try:
            acceptor.passwords.change(profile, to_wire(wanted.password))
        except OSError as error:
            raise ControlError(f"the password cannot be kept ({error.strerror})", 503) from None

    def add() -> None:
        server.sequencer.journal.keep(entry)
        acceptor.add_session(profile)

    server.run_now(add)
    return describe_session(server, wanted.comp_id)


@control("/api/sessions/{comp_id}/logout", OfSession)
async def logout(server: Server, request: OfSession) -> SessionAnswer:
    """Logs a session out, and answers once it has gone. It may log on again."""
    if not describe_session(server, request.comp_id)["logged_on"]:
        raise ControlError(f"{request.comp_id} is not logged on", 409)
    await server.log_out(request.comp_id, "the exchange's operator has logged the session out")
    return describe_session(server, request.comp_id)


@control("/api/sessions/{comp_id}/numbers", Renumbering)
def numbers(server: Server, request: Renumbering) -> SessionAnswer:
    """Sets the MsgSeqNum that the exchange next expects of a session, next sends it, or both."""
    session = find_named("session", request.comp_id, server.acceptor.sessions)
    if request.next_in is None and request.next_out is None:
        raise ControlError("give next_in, next_out or both")

    def renumber() -> None:
        server.sequencer.commit()  # a batch never holds a number in both its uses
        store = session.store
        session.set_numbers(request.next_in or store.next_in, request.next_out or store.next_out)

    server.run_now(renumber)
    return describe_session(server, request.comp_id)


@control("/api/reset", Reset)
async def reset(server: Server, _: Reset) -> ResetAnswer:
    """Goes back to the configured start, and moves the journal so far to a folder of its own."""
    try:
        return {"archived": str(await server.reset())}
    except ConfigError as error:
        raise ControlError(Refusal(Code.INVALID_COMMAND, to_wire(str(error)))) from None


def _admission_fault(server: Server, wanted: SessionSettings) -> str | None:
    name, sessions = wanted.comp_id, server.acceptor.sessions
    if name in sessions:
        return f"there is already a session {name}; choose another comp_id"
    if len(sessions) >= MOST_SESSIONS:
        return f"the exchange has {len(sessions)} sessions, and takes no more"
    summary = server.sequencer.journal.summary
    if (was := last_versions(summary, server.data).get(name, wanted.version)) != wanted.version:
        return f"{name} was a {was} session, whose messages can be resent; give that version"
    return exposure_fault(with_added(server.configuration.settings, [as_entry(wanted).settings]))
