"""Controls of one FIX session. Each answers with the session."""

from typing import Annotated, TypedDict

import msgspec
from msgspec import Meta

from ...core.commands import RefuseNext
from ...gateway.sessions.faults import FAULT_KINDS, Fault, FaultError
from ...gateway.wire.message import to_wire
from ...rules.refusal import Code, Refusal, quoted
from ..runtime import Server
from .control import CompId, ControlError, Request, Text, control, find_named, submit

REJECT = "reject"
# The others act on the connection, and this one on the exchange.
KINDS = (*FAULT_KINDS, REJECT)
_REJECT_TEXT = "refused by the exchange's operator"


class Injection(Request, frozen=True):
    comp_id: CompId
    kind: Annotated[str, Meta(extra_json_schema={"enum": list(KINDS)})]
    seconds: float = 1
    count: Annotated[int, Meta(ge=1, le=1_000_000)] | None = None
    code: Code | None = None
    text: Text | None = None


class SessionAnswer(TypedDict):
    comp_id: str
    version: str
    role: str
    logged_on: bool
    address: str
    next_in: int
    next_out: int


@control("/api/sessions/{comp_id}/faults", Injection)
def fault(server: Server, request: Injection) -> SessionAnswer:
    """Upsets a session's connection, or has its next orders, cancels or replaces refused."""
    session = describe_session(server, request.comp_id)
    if request.kind not in KINDS:
        raise ControlError(f"{quoted(request.kind)} is not a fault; choose from {', '.join(KINDS)}")
    if request.kind == REJECT:
        if session["role"] != "trading":
            text = f"{request.comp_id} is a drop copy, and sends no orders; name a trading session"
            raise ControlError(Refusal(Code.INVALID_COMMAND, text))
        refusal = Refusal(request.code or Code.OPERATOR, to_wire(request.text or _REJECT_TEXT))
        submit(server, RefuseNext(request.comp_id, request.count or 1, refusal))
        return session
    if (request.count, request.code, request.text) != (None, None, None):
        raise ControlError(f"count, code and text belong to the fault {REJECT}; leave them out")
    try:
        wanted = Fault(request.kind, request.seconds)
    except FaultError as error:
        raise ControlError(str(error)) from None
    try:
        server.inject_fault(request.comp_id, wanted)
    except FaultError as error:
        raise ControlError(str(error), 409) from None
    return describe_session(server, request.comp_id)


def describe_session(server: Server, comp_id: str) -> SessionAnswer:
    return msgspec.to_builtins(find_named("session", comp_id, server.acceptor.sessions).status())
