"""The steps of an examination, and when in the rulebook's day each can be taken."""

from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from ...config.errors import ConfigError, suggest
from ...rules.order import OrderType
from ...rules.timetable import Slot
from . import conduct, operator_steps, session_steps, trading_steps
from .examiner import Examiner
from .options import Options
from .verdicts import Mark, Verdict

Play = Callable[[Examiner], Awaitable[str]]

_ORDER_TITLES: dict[OrderType, str] = {
    "ATO": "At-the-opening order (ATO)",
    "LO": "Limit order (LO)",
    "MTL": "Market-to-limit order (MTL, MP)",
    "MOK": "Match-or-kill order (MOK)",
    "MAK": "Match-and-kill order (MAK)",
    "ATC": "At-the-close order (ATC)",
    "PLO": "Post-close order (PLO)",
}


@dataclass(frozen=True)
class Step:
    name: str
    title: str
    requirement: str
    play: Play | None = None
    slot: Slot | None = None  # None for one that can be taken at any time
    review: Callable[[Examiner], conduct.Conduct] | None = None
    no_place: str = ""  # why it does not apply

    def mark(self, number: int) -> Mark:
        verdict = Verdict.NOT_APPLICABLE if self.no_place else Verdict.NOT_ATTEMPTED
        return Mark(number, self.name, self.title, self.requirement, verdict, self.no_place)


def checklist(options: Options) -> list[Step]:
    """In the order of the day. Raises `ConfigError` if `options.only` names no step."""
    slots = options.timetable.slots
    orders = list(_orders(options))
    closing = [step for step in orders if step.name in ("order_atc", "order_plo")]
    timed = [step for step in orders if step not in closing]
    timed += [*_changes(options), *_deals(options), *_recovery(options)]
    timed += [*(_operators(options) if options.operator_steps else ()), *closing]
    # A step that does not apply keeps its place behind the one before it.
    times: dict[str, int] = {}
    start_s = 0
    for step in timed:
        start_s = times[step.name] = step.slot.start_s if step.slot else start_s
    timed.sort(key=lambda step: times[step.name])
    no_orders = "" if any(slot.orders for slot in slots) else "the rulebook takes no orders"
    reviews = [replace(step, no_place=no_orders) for step in _ORDER_REVIEWS]
    steps = [*_OPENING, *timed, replace(_LOGOUT, slot=slots[-1]), *reviews, _VALID_MESSAGES]
    names = [step.name for step in steps]
    for name in options.only:
        if name not in names and name in (step.name for step in _operators(options)):
            raise ConfigError(f"--only: {name} is a step of --operator-steps; give that too")
        if name not in names:
            raise ConfigError(f"--only: there is no step {name!r}; {suggest(name, names)}")
    return steps


def _slot_for(
    options: Options, order_type: OrderType, *, changes: bool = False, continuous: bool = False
) -> Slot | None:
    """The day's first that will do, and a continuous one where the type trades in both."""
    fitting = [
        slot
        for slot in options.timetable.slots
        if order_type in slot.orders
        and (slot.changes == "any" or not changes)
        and not (slot.auction and continuous)
    ]
    return min(fitting, key=lambda slot: slot.auction, default=None)


def _orders(options: Options) -> Iterator[Step]:
    for order_type, title in _ORDER_TITLES.items():
        slot = _slot_for(options, order_type)
        yield Step(
            f"order_{order_type.lower()}",
            title,
            f"The client enters a valid order of type {order_type}, on the terms that it is given.",
            partial(trading_steps.order_of_type, order_type=order_type),
            slot,
            no_place="" if slot else f"the rulebook has no {order_type} order",
        )
    slot, rules = _slot_for(options, "LO"), options.rules
    has_odd_lots = slot is not None and rules.odd_lots and rules.lot > 1
    yield Step(
        "odd_lot",
        "Odd-lot order",
        "The client enters a limit order for less than one lot.",
        trading_steps.odd_lot,
        slot if has_odd_lots else None,
        no_place="" if has_odd_lots else "the rulebook has no odd lots",
    )


def _changes(options: Options) -> Iterator[Step]:
    rules = options.rules
    working = trading_steps.WORKING_LOTS * rules.lot
    for part_filled in (False, True):
        slot = _slot_for(options, "LO", changes=True, continuous=part_filled)
        for verb, play in (("amend", trading_steps.amend), ("cancel", trading_steps.cancel)):
            no_place = ""
            if verb == "amend" and rules.amend == "none":
                no_place = "the rulebook has no amendment"
            elif part_filled and not rules.change_after_fill:
                no_place = "the rulebook lets only an untouched order change"
            elif slot is None:
                no_place = f"the rulebook has no phase in which to enter and {verb} such an order"
            elif part_filled and (rules.max_quantity or working) < working:
                no_place = "the rulebook's largest order is too small to fill in part"
            yield Step(
                f"{verb}_after_fill" if part_filled else verb,
                f"{verb.title()} after a part fill" if part_filled else f"{verb.title()} an order",
                f"The client {verb}s {'a part-filled' if part_filled else 'an untouched'} order, "
                "naming it by its latest ClOrdID."
                + " OrderQty is the new total."
                * (part_filled and verb == "amend"),
                partial(play, part_filled=part_filled),
                None if no_place else slot,
                no_place=no_place,
            )


def _deals(options: Options) -> Iterator[Step]:
    open_to_deals = [slot for slot in options.timetable.slots if slot.deals]
    slot = min(open_to_deals, key=lambda slot: slot.auction, default=None)
    no_place = "" if slot else "the rulebook has no negotiated deals"
    if options.version == "FIX.4.2":
        slot, no_place = None, "FIX 4.2 has no TradeCaptureReport"
    yield Step(
        "deal_propose",
        "Enter a negotiated deal",
        "The client reports a deal as its seller, naming the counterparty and both accounts.",
        trading_steps.propose_deal,
        slot,
        no_place=no_place,
    )
    yield Step(
        "deal_accept",
        "Accept a negotiated deal",
        "The client confirms a deal that the counterparty has entered.",
        trading_steps.accept_deal,
        slot,
        no_place=no_place,
    )


def _recovery(options: Options) -> Iterator[Step]:
    slot = _slot_for(options, "LO")
    no_place = "" if slot else "the step needs a limit order, and the rulebook has none"
    return (replace(step, slot=slot, no_place=no_place) for step in _RECOVERY)


def _operators(options: Options) -> Iterator[Step]:
    slot, no_place = _slot_for(options, "LO", continuous=True), ""
    if slot is None:
        no_place = "the step needs continuous trading, and the rulebook has none"
    elif (options.rules.max_quantity or 2 * options.rules.lot) < 2 * options.rules.lot:
        slot, no_place = None, "the rulebook's largest order is too small to fill in part"
    yield from (replace(step, slot=slot, no_place=no_place) for step in _TRADE_CHANGES)
    slot = _slot_for(options, "LO", changes=True)
    yield Step(
        "unasked_cancel",
        "Take a cancel that was not asked for",
        "When the operator cancels an order, the client accepts the report, does not enter the "
        "order again, and no longer treats it as working.",
        operator_steps.unasked_cancel,
        slot,
        no_place="" if slot else "the rulebook has no phase in which to enter and cancel an order",
    )


_OPENING = (
    Step("logon", "Logon", "The client logs on to its session.", session_steps.logon),
    Step(
        "heartbeats",
        "Heartbeats",
        "The client sends a Heartbeat when it is idle, and answers a TestRequest.",
        session_steps.heartbeats,
    ),
)
_RECOVERY = (
    Step(
        "gap",
        "Recover from a gap",
        "When the exchange skips a sequence number, the client asks for it and goes on trading.",
        session_steps.gap,
    ),
    Step(
        "duplicate",
        "Stay on after a repeated message",
        "When a message comes again with PossDupFlag, the client sends no reject or request "
        "in answer, and stays logged on.",
        session_steps.duplicate,
    ),
    Step(
        "resend",
        "Answer a resend request",
        "The client resends or gap-fills every message that the exchange asks for.",
        session_steps.resend,
    ),
    Step(
        "reconnect",
        "Reconnect without repeating",
        "After the line drops, the client logs on again, fetches any fill that it missed, "
        "and repeats no order.",
        session_steps.reconnect,
    ),
)
_TRADE_CHANGES = (
    Step(
        "bust",
        "Take a busted trade",
        "When the operator busts a fill, the client accepts the report, and its next order shows "
        "the quantity without it.",
        operator_steps.bust,
    ),
    Step(
        "correction",
        "Take a corrected trade",
        "When the operator corrects a fill's price, the client accepts the report, and its next "
        "order shows the new price, with the quantity counted once.",
        operator_steps.correction,
    ),
)
_LOGOUT = Step("logout", "Logout", "The client leaves with a Logout.", session_steps.logout)
_ORDER_REVIEWS = (
    Step(
        "clordid_chain",
        "The ClOrdID chain",
        "Throughout, each order, amendment and cancel has a new ClOrdID, "
        "and OrigClOrdID is the order's latest.",
        review=conduct.id_chain,
    ),
    Step(
        "orders_once",
        "No order sent twice",
        "Throughout, the client repeats no order under a new ClOrdID.",
        review=conduct.orders_once,
    ),
)
_VALID_MESSAGES = Step(
    "valid_messages",
    "Valid messages",
    "Throughout, the client's messages are well-formed, and it rejects no report.",
    review=conduct.valid_messages,
)
