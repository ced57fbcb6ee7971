"""The settings file of a QuickFIX, QuickFIX/J or QuickFIX/n initiator, section by section."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, NoReturn

from .errors import ConfigError
from .text_files import decode, read_bytes

_MOST_BYTES = 1024 * 1024
_MOST_SESSIONS = 1000
_HEADING = re.compile(r"\[\s*(\w+)\s*\]\s*(?:#.*)?")
_KEY = re.compile(r"([A-Za-z][\w.]{0,63})\s*=(.*)")
_FLAGS = {"y": True, "yes": True, "true": True, "n": False, "no": False, "false": False}


class Setting(NamedTuple):
    key: str  # as it is written
    value: str
    line: int


@dataclass(frozen=True)
class Section:
    """One session, with the defaults that it inherits. No error quotes a value: see `refuse`."""

    path: Path
    line: int
    settings: dict[str, Setting]  # by the key in lower case

    def get(self, key: str) -> str:
        setting = self.settings.get(key.lower())
        return setting.value if setting else ""

    def need(self, key: str) -> str:
        if not (value := self.get(key)):
            raise ConfigError(f"{self.path}:{self.line}: this [SESSION] has no {key}; add one")
        if "${" in value:
            self.refuse(key, "is a ${variable}, which only your program knows; write its value")
        return value

    def flag(self, key: str) -> bool:
        value = (self.get(key) or "n").lower()
        return _FLAGS[value] if value in _FLAGS else self.refuse(key, "must be Y or N")

    def refuse(self, key: str, why: str) -> NoReturn:
        """A password could have run into any line, so the value is not shown."""
        raise ConfigError(f"{self.path}:{self.settings[key.lower()].line}: {key} {why}")


def read_sections(path: Path, notes: list[str]) -> list[Section]:
    defaults: dict[str, Setting] = {}
    sessions: list[tuple[int, dict[str, Setting]]] = []
    current: dict[str, Setting] | None = None
    unread: list[str] = []
    for number, written in enumerate(decode(read_bytes(path, _MOST_BYTES), path).split("\n"), 1):
        line = written.strip()
        if not line or line.startswith(("#", ";")):
            continue
        if heading := _HEADING.fullmatch(line):
            name = heading[1].upper()
            current = {"DEFAULT": defaults, "SESSION": {}}.get(name)
            if name == "SESSION" and current is not None:
                sessions.append((number, current))
        elif line.startswith("["):
            raise ConfigError(f"{path}:{number}: a heading is [DEFAULT] or [SESSION], on its own")
        elif current is not None and (pair := _KEY.fullmatch(line)):
            current[pair[1].lower()] = Setting(pair[1], pair[2].strip(), number)
        else:
            unread.append(str(number))
    if not 0 < len(sessions) <= _MOST_SESSIONS:
        raise ConfigError(
            f"{path}: has {len(sessions)} [SESSION] sections; give a QuickFIX initiator's "
            f"settings, with 1 to {_MOST_SESSIONS}"
        )
    if unread:
        lines = ", ".join(unread[:10]) + ", ..." * (len(unread) > 10)
        notes.append(f"line {lines}: not a Key=Value under [DEFAULT] or [SESSION]")
    return [Section(path, number, defaults | own) for number, own in sessions]
