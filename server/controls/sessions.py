"""Controls of one FIX session. Each answers with the session."""

import msgspec

from ...config.errors import suggest
from ...gateway.sessions.faults import Fault, FaultError
from ...rules.refusal import quoted
from ..runtime import Server
from .answers import Answer
from .control import ControlError, Request, control


class Injection(Request, frozen=True):
    comp_id: str
    kind: str
    seconds: float = 1


@control("/api/sessions/{comp_id}/faults", Injection)
def fault(server: Server, request: Injection) -> Answer:
    _describe(server, request.comp_id)
    try:
        wanted = Fault(request.kind, request.seconds)
    except FaultError as error:
        raise ControlError(str(error)) from None
    try:
        server.inject_fault(request.comp_id, wanted)
    except FaultError as error:
        raise ControlError(str(error), 409) from None
    return _describe(server, request.comp_id)


def _describe(server: Server, comp_id: str) -> Answer:
    known = {each.comp_id: each for each in server.sessions()}
    if comp_id not in known:
        raise ControlError(f"there is no session {quoted(comp_id)}; {suggest(comp_id, known)}", 404)
    return msgspec.to_builtins(known[comp_id])
