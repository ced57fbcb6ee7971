"""What a control is, and the one way in which it reaches the exchange."""

import re
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Generic, ParamSpec, TypeVar

import msgspec
from msgspec import Meta

from ...config.errors import suggest
from ...config.table_readers.table_headers import Column
from ...core.commands import Command
from ...core.events import ChangeRefused, CommandRefused, DealRefused, Event, Rejected
from ...core.exchange import Exchange
from ...core.security import Security
from ...gateway.wire.message import to_wire
from ...journal.text import readable
from ...rules.refusal import Refusal, quoted
from ...rules.session_checks import unknown_symbol
from ..runtime import Server
from .answers import Answer, describe_order
from .checks import check_command

P = ParamSpec("P")
R = TypeVar("R", bound="Request")
T = TypeVar("T")
_Result = Mapping[str, object]

Text = Annotated[str, Meta(max_length=256, pattern=r"^[^\x00-\x1f\x7f]*\Z")]
_Id = Annotated[int, Meta(ge=0, le=2**63 - 1)]
# A scenario may give its own name for what `names` says.
OrderId = Annotated[int | str, Meta(extra={"names": "order"})]  # an OrderID, or else a ClOrdID
TradeId = Annotated[_Id, Meta(extra={"names": "trade"})]
DealId = Annotated[_Id, Meta(extra={"names": "deal"})]
CompId = Annotated[str, Meta(extra={"names": "party"})]


class Request(msgspec.Struct, forbid_unknown_fields=True, frozen=True):
    """A control's arguments, in the order in which the fixture and a scenario take them."""


class ControlError(ValueError):
    """Nothing was changed. `status` is HTTP's, for a cause that is no refusal by the exchange."""

    def __init__(self, cause: Refusal | str, status: int = 400, **more: object) -> None:
        self.refusal = cause if isinstance(cause, Refusal) else None
        super().__init__(readable(str(cause)) if self.refusal else cause)
        self.status, self.more = status, more


@dataclass(frozen=True)
class Control(Generic[P]):
    name: str  # of the fixture's method and of the scenario's step
    route: str  # each {name} in it is a field of the request
    request: Callable[P, Request]
    perform: Callable[[Server, Any], Any]  # its docstring and return type go into the OpenAPI file

    @cached_property
    def fields(self) -> tuple[msgspec.structs.FieldInfo, ...]:
        return msgspec.structs.fields(self._type)

    @cached_property
    def body(self) -> type[Request]:
        """The request without the fields that its route holds."""
        in_route = re.findall(r"{(\w+)}", self.route)
        name = f"{self.name.title().replace('_', '')}Body"
        return _request_like(name, (f for f in self.fields if f.name not in in_route))

    def run(self, server: Server, values: Mapping[str, object] | Request) -> Answer:
        """Returns once the journal has it. Raises `ControlError`."""
        try:
            plain = msgspec.to_builtins(values, enc_hook=str)
            request = msgspec.convert(plain, self._type, strict=False)
        except (msgspec.ValidationError, UnicodeError) as error:
            raise ControlError(str(error).replace("`$.", "`")[:400]) from None
        return self.perform(server, request)

    @property
    def _type(self) -> Any:
        return self.request


def control(
    route: str, request: Callable[P, R]
) -> Callable[[Callable[[Server, R], _Result | Awaitable[_Result]]], Control[P]]:
    return lambda perform: Control(perform.__name__, route, request, perform)


def submit(server: Server, command: Command) -> list[Event]:
    """Raises `ControlError`. What the checks refuse never reaches the journal."""

    def attempt() -> Refusal | list[Event]:
        # In one batch, so that the clock cannot move between the check and the command.
        sequencer = server.sequencer
        return check_command(sequencer.exchange, command) or sequencer.submit(command)

    outcome = server.run_now(attempt)
    if isinstance(outcome, Refusal):
        raise ControlError(outcome)
    for event in outcome:
        if isinstance(event, CommandRefused | ChangeRefused | DealRefused):
            raise ControlError(event.refusal)
        if isinstance(event, Rejected):
            raise ControlError(event.refusal, order=describe_order(event.order))
    return outcome


def listed(exchange: Exchange, symbol: str) -> Security:
    if (security := exchange.securities.get(symbol)) is None:
        raise ControlError(unknown_symbol(to_wire(symbol)))
    return security


def find_named(what: str, name: str, known: Mapping[str, T]) -> T:
    if name not in known:
        raise ControlError(f"there is no {what} {quoted(name)}; {suggest(name, known)}", 404)
    return known[name]


def next_name(server: Server) -> str:
    """For the operator's next order, cancel or deal report."""
    return f"web-{server.sequencer.exchange.sequence + 1}"


def row_of(name: str, columns: Sequence[Column]) -> Callable[..., Request]:
    """The request that is one row of a file, whose reader then checks it."""
    cell = str | int | float | None
    return _request_type(name, [(column.name, cell, None) for column in columns])


def cells(row: Request) -> dict[str, str]:
    # A file's 1.125, with three decimals, can mean 1125.
    return {
        key: f"{value:.10f}" if isinstance(value, float) else str(value)
        for key, value in msgspec.structs.asdict(row).items()
        if value is not None
    }


def like(name: str, table: type[msgspec.Struct]) -> Callable[..., Request]:
    """The request that has the keys of a table of the settings."""
    return _request_like(name, msgspec.structs.fields(table))


def _request_like(name: str, fields: Iterable[msgspec.structs.FieldInfo]) -> Any:
    copies = [
        (f.name, f.type, msgspec.field(default=f.default))
        if f.default_factory is msgspec.NODEFAULT
        else (f.name, f.type, msgspec.field(default_factory=f.default_factory))
        for f in fields
    ]
    return _request_type(name, copies)


def _request_type(name: str, fields: Sequence[tuple[str, Any, Any]]) -> Any:
    return msgspec.defstruct(name, fields, bases=(Request,), frozen=True)
