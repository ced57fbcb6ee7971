"""A scenario, and the steps that it is made of."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from ...config.configuration import Configuration
from ...config.settings import SessionSettings
from ...gateway.sessions.faults import Fault
from ...rules.order import Side
from ...server.runtime import Server
from ..requests import Terms
from .words import Line, Value

Written = list[tuple[int, Value]]  # FIX fields as a scenario gives them
Values = dict[str, object]  # a control's arguments


@dataclass(frozen=True)
class Name:
    """An argument that is known only as the scenario runs."""

    kind: str  # party, order, deal or trade
    text: str


@dataclass(frozen=True)
class Step:
    line: Line


@dataclass(frozen=True)
class MoveClock(Step):
    time_ns: int


@dataclass(frozen=True)
class Operate(Step):
    work: Callable[[Server, Values], object]  # raises `ControlError`
    values: Values
    refusal: str = ""  # the code that it must be refused with
    name: str = ""  # of the deal that it proposes


@dataclass(frozen=True)
class CheckBook(Step):
    symbol: str
    side: Side
    levels: list[tuple[int, int | Decimal]]  # quantity and price, best first


@dataclass(frozen=True)
class CheckStatus(Step):
    symbol: str
    values: dict[str, str]


@dataclass(frozen=True)
class PartyStep(Step):
    party: str


@dataclass(frozen=True)
class InjectFault(PartyStep):
    fault: Fault


@dataclass(frozen=True)
class Connection(PartyStep):
    change: Literal["connects", "disconnects", "logs on", "logs out", "is disconnected"]


@dataclass(frozen=True)
class Expect(PartyStep):
    name: str  # of the order, deal or request; empty for any message of its kind
    outcome: str  # or a message's name
    fields: Written
    code: str = ""


@dataclass(frozen=True)
class Request(PartyStep):
    name: str  # the one that the exchange's answer is about
    fields: Written


@dataclass(frozen=True)
class Enter(Request):
    terms: Terms


@dataclass(frozen=True)
class Cancel(Request):
    order: str


@dataclass(frozen=True)
class Amend(Request):
    order: str
    quantity: str
    price: str


@dataclass(frozen=True)
class Propose(Request):
    terms: Terms
    counterparty: str
    their_account: str


@dataclass(frozen=True)
class Answer(Request):
    verb: Literal["accepts", "declines", "withdraws"]


@dataclass(frozen=True)
class Advertise(Request):
    terms: Terms
    to: list[str]


@dataclass(frozen=True)
class Send(Request):
    msg_type: str


@dataclass(frozen=True)
class SendBytes(PartyStep):
    data: bytes


@dataclass(frozen=True)
class Role:
    """One of a scenario's parties."""

    settings: SessionSettings
    account: str
    manual: bool = False  # the scenario itself answers for the session layer
    added_at: Line | None = None  # the step that adds its session, if it has none at the start


@dataclass(frozen=True)
class Scenario:
    title: str
    line: Line
    cites: str
    configuration: Configuration
    roles: dict[str, Role]
    steps: list[Step]

    @property
    def rulebooks(self) -> set[str]:
        """Those that its instruments trade under."""
        markets = self.configuration.markets
        return {markets[each.market].name for each in self.configuration.instruments}
