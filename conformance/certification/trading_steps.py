"""Orders, amendments, cancels and deals. Each step returns its finding, or raises."""

from ...core.events import DealProposed
from ...rules.order import Order, OrderType
from ...rules.refusal import quoted
from . import tasks
from .counterparty import ACCOUNTS
from .examiner import Examiner
from .verdicts import NotAttemptedError

# Enough to part-fill, cut by a lot, and still have a lot to cancel.
WORKING_LOTS = 3
# Lots on offer to a market order of two lots: only MOK must find them all.
_OFFERED_LOTS: dict[OrderType, int] = {"MTL": 1, "MAK": 1, "MOK": 2}


def most_lots(exam: Examiner, lots: int) -> int:
    """As a quantity, within the largest order."""
    rules = exam.options.rules
    return min(lots, (rules.max_quantity or lots * rules.lot) // rules.lot) * rules.lot


async def order_of_type(exam: Examiner, order_type: OrderType) -> str:
    at_once = exam.counterparty.trades_at_once
    offered = most_lots(exam, _OFFERED_LOTS.get(order_type, 0)) if at_once else 0
    # In an auction every order is a buy, as one account may not take both sides of it.
    side = "sell" if order_type == "LO" and at_once else "buy"
    order = await exam.place(order_type, side, most_lots(exam, 2), offered=offered)
    return _meet_the_rest(exam, order)


async def odd_lot(exam: Examiner) -> str:
    order = await exam.place("LO", "buy", exam.options.rules.lot // 2)
    return _meet_the_rest(exam, order)


def _meet_the_rest(exam: Examiner, order: Order) -> str:
    if order.leaves:
        exam.counterparty.meet(order, order.leaves)
    return f"{quoted(order.cl_ord_id)} was accepted as order {order.order_id}"


async def new_working_order(exam: Examiner) -> Order:
    return await exam.place("LO", "buy", most_lots(exam, WORKING_LOTS))


async def working_order(exam: Examiner, *, part_filled: bool | None = None, lots: int = 1) -> Order:
    """An order with `lots` still to fill: the only one that is live, or else a new one."""
    counterparty, lot = exam.counterparty, exam.options.rules.lot
    live = counterparty.clients_orders()
    if len(live) == 1:
        order = live[0]
        if order.type == "LO" and order.leaves >= lots * lot and _is(order, part_filled):
            return order
    order = await new_working_order(exam)
    if part_filled:
        counterparty.meet(order, lot)
    if not order.leaves or not _is(order, part_filled):
        raise NotAttemptedError(
            f"order {order.order_id} met other orders of the client's; send only what is asked"
        )
    return order


def _is(order: Order, part_filled: bool | None) -> bool:
    return part_filled in (None, order.filled > 0)


async def amend(exam: Examiner, *, part_filled: bool) -> str:
    """The price of an untouched order; the quantity of a part-filled one, which is its total."""
    rules, security = exam.options.rules, exam.counterparty.security
    order = await working_order(exam, part_filled=part_filled, lots=2 if part_filled else 1)
    price = quantity = None
    if rules.amend != "account":
        if part_filled:
            quantity = order.quantity - rules.lot
        if not part_filled or rules.amend == "price_and_quantity":
            price = security.within_limits(rules.ticks.above(order.price))
            price = price if price != order.price else rules.ticks.below(order.price)
    before = order.cl_ord_id
    await exam.ask(tasks.amend(exam.options, order, price=price, quantity=quantity))
    return _changed("amended", before, order)


async def cancel(exam: Examiner, *, part_filled: bool) -> str:
    order = await working_order(exam, part_filled=part_filled)
    before = order.cl_ord_id
    await exam.ask(tasks.cancel(order))
    return _changed("cancelled", before, order)


def _changed(verb: str, before: str, order: Order) -> str:
    filled = f", with {order.filled} filled" if order.filled else ""
    return f"{quoted(order.cl_ord_id)} {verb} {quoted(before)}{filled}"


def _deal_size(exam: Examiner) -> int:
    return max(exam.options.rules.deal_minimum, exam.options.rules.lot)


async def propose_deal(exam: Examiner) -> str:
    request = await exam.ask(tasks.propose_deal(exam.options, _deal_size(exam), ACCOUNTS["buy"]))
    deal = next(event.deal for event in request.events if isinstance(event, DealProposed))
    exam.counterparty.accept_deal(deal)
    return f"{quoted(deal.report_id)} was accepted as deal {deal.deal_id}"


async def accept_deal(exam: Examiner) -> str:
    deal = exam.counterparty.propose_deal(_deal_size(exam))
    await exam.ask(tasks.accept_deal(exam.options, deal))
    return f"the client accepted deal {deal.deal_id} on its terms"
