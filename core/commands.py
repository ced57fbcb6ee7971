"""Everything that can change the exchange.

These are journal records: tags and field order are fixed, and a new field goes last, with a
default. Text from a client holds one character per byte (Latin-1), so any encoding passes through.
"""

from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from ..rules.indices import Index
from ..rules.instrument import Action, Instrument
from ..rules.order import Board, Investor, OrderType, Side
from ..rules.refusal import Refusal
from ..rules.rulebook import Rulebook


class Record(Struct, array_like=True, gc=False, tag_field="entry"):
    """The base of all that the journal holds."""


class Setup(Struct, frozen=True):
    """The rules and instruments in force."""

    markets: dict[str, Rulebook]
    instruments: tuple[Instrument, ...]
    actions: tuple[Action, ...] = ()
    holidays: tuple[date, ...] = ()
    indices: tuple[Index, ...] = ()


class Execution(Struct, array_like=True, gc=False):
    """One of the day's trades, as it now stands."""

    trade_id: int
    time_ns: int
    symbol: str
    board: Board
    price: int
    quantity: int
    buy_id: int  # of the two orders; on the negotiated board both are the deal's
    sell_id: int
    continuous: bool = False
    status: Literal["done", "corrected", "busted"] = "done"
    corrections: int = 0
    inherited: bool = False  # made under a revision that kept no trades, so it cannot be changed


class Configure(Record, tag="configure"):
    """The first takes effect at once; a later one from the next day."""

    setup: Setup
    # Only the first command's count. The ids are the last of the journal that a reset set aside.
    revision: int = 1
    after_sequence: int = 0
    after_trade_id: int = 0


class Revise(Record, tag="revise"):
    """Brings the core of a resumed journal up to a later revision, at once."""

    revision: int
    trades: tuple[Execution, ...] = ()  # today's so far, where the earlier revision kept none


class Advance(Record, tag="advance"):
    """Moves time to that of its step, and goes on with any work that is left."""

    slice: int = 0  # the events after which the rest is left for a later step; 0 is no limit
    first: str = ""  # the symbol whose work goes first, because an order waits for it


class NewOrder(Record, tag="new_order"):
    session: str
    cl_ord_id: str
    symbol: str
    side: Side
    type: OrderType
    quantity: int
    price: int
    account: str
    investor: Investor = "C"
    member: str = ""  # the code that the session's accounts must start with
    margin: bool = False
    route: str = ""
    # Why the gateway could not express the request, which is then refused like any other.
    defect: Refusal | None = None


class CancelOrder(Record, tag="cancel_order"):
    session: str
    cl_ord_id: str
    orig_cl_ord_id: str
    order_id: int = 0  # used where there is no `orig_cl_ord_id`
    symbol: str = ""
    side: str = ""
    defect: Refusal | None = None


class ReplaceOrder(Record, tag="replace_order"):
    """A term that is None or empty stays as it is."""

    session: str
    cl_ord_id: str
    orig_cl_ord_id: str
    quantity: int | None = None  # the new total
    price: int | None = None
    account: str = ""
    investor: Investor = "C"
    type: OrderType | None = None
    order_id: int = 0
    symbol: str = ""
    side: str = ""
    member: str = ""
    margin: bool = False
    defect: Refusal | None = None


class CancelAll(Record, tag="cancel_all"):
    """Cancels those of a session's orders that the rules allow to be cancelled now."""

    session: str
    cl_ord_id: str = ""  # empty when the session has disconnected
    symbol: str = ""
    side: str = ""
    defect: Refusal | None = None
    slice: int = 0  # as for `Advance`


class Party(Struct, frozen=True, array_like=True, gc=False):
    session: str
    account: str
    investor: Investor = "C"


class ProposeDeal(Record, tag="propose_deal"):
    report_id: str
    symbol: str
    side: Side  # of `party`
    quantity: int
    price: int
    party: Party
    counterparty: Party
    member: str = ""
    margin: bool = False
    defect: Refusal | None = None


class AnswerDeal(Record, tag="answer_deal"):
    """Terms that an acceptance repeats must agree with the deal's."""

    report_id: str
    deal_id: int
    accept: bool
    party: Party
    symbol: str = ""
    side: str = ""
    quantity: int | None = None
    price: int | None = None
    member: str = ""
    margin: bool = False
    defect: Refusal | None = None


class WithdrawDeal(Record, tag="withdraw_deal"):
    session: str
    report_id: str
    deal: str  # the `report_id` that proposed it, or its id
    symbol: str = ""
    defect: Refusal | None = None


class Advertise(Record, tag="advertise"):
    session: str
    advertisement_id: str
    symbol: str
    side: Side
    quantity: int
    price: int
    to: tuple[str, ...] = ()  # empty is everyone
    action: Literal["new", "replace", "cancel"] = "new"
    replaces: str = ""  # the `advertisement_id` that is replaced or cancelled
    defect: Refusal | None = None


class Halt(Record, tag="halt"):
    symbol: str


class Resume(Record, tag="resume"):
    symbol: str


class Override(Record, tag="override"):
    """Sets a reference or a band (per cent) for today or, after the close, for the next day."""

    symbol: str
    reference: int | None = None
    band: Decimal | None = None


class AddInstrument(Record, tag="add_instrument"):
    instrument: Instrument


class AddAction(Record, tag="add_action"):
    action: Action


class WithdrawAction(Record, tag="withdraw_action"):
    action: Action


class Delist(Record, tag="delist"):
    symbol: str
    effective: date


class HaltMarket(Record, tag="halt_market"):
    market: str
    halted: bool  # false resumes it


class SetRoom(Record, tag="set_room"):
    symbol: str
    foreign_room: int | None  # None is unlimited


class ForceFill(Record, tag="force_fill"):
    """Fills a live order against `party`, out of turn. None is all that is left, at its price."""

    order_id: int
    party: Party
    quantity: int | None = None
    price: int | None = None


class ForceCancel(Record, tag="force_cancel"):
    order_id: int


class BustTrade(Record, tag="bust_trade"):
    trade_id: int


class CorrectTrade(Record, tag="correct_trade"):
    trade_id: int
    price: int


class RefuseNext(Record, tag="refuse_next"):
    """The session's next orders, cancels and replaces. It takes the place of an earlier one."""

    session: str
    count: int
    refusal: Refusal


Command = (
    Configure
    | Revise
    | Advance
    | NewOrder
    | CancelOrder
    | ReplaceOrder
    | CancelAll
    | ProposeDeal
    | AnswerDeal
    | WithdrawDeal
    | Advertise
    | Halt
    | Resume
    | Override
    | AddInstrument
    | AddAction
    | WithdrawAction
    | Delist
    | HaltMarket
    | SetRoom
    | ForceFill
    | ForceCancel
    | BustTrade
    | CorrectTrade
    | RefuseNext
)


class Step(Record, tag="step"):
    """A stamped command. An order, deal or advertisement takes its step's `sequence` as its id."""

    sequence: int
    time_ns: int
    command: Command
