"""The sessions that the operator has added, which the journal keeps beside those configured."""

from collections.abc import Iterable

import msgspec
from msgspec.structs import replace

from ..config.settings import SessionSettings, Settings
from ..gateway.sessions.passwords import KEPT
from ..journal.entries import SessionAdded
from .journalled_settings import MASK


def as_entry(session: SessionSettings) -> SessionAdded:
    masked = replace(session, password=MASK if session.password else "")
    return SessionAdded(msgspec.json.encode(masked).decode())


def read_added(text: str) -> SessionSettings:
    session = msgspec.json.decode(text, type=SessionSettings)
    return replace(session, password=KEPT if session.password else "")


def with_added(settings: Settings, added: Iterable[str]) -> Settings:
    """A configured session takes the place of an added one of its name."""
    configured = settings.fix.sessions
    names = {session.comp_id for session in configured}
    others = (session for session in map(read_added, added) if session.comp_id not in names)
    return replace(settings, fix=replace(settings.fix, sessions=(*configured, *others)))
