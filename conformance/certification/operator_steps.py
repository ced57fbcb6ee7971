"""What the operator does to a client unasked. Each step returns its finding, or raises.

A client's books cannot be seen, so each step ends with a request that only right books can make.
"""

from ...core.commands import BustTrade, Command, CorrectTrade, ForceCancel
from ...gateway.wire import tags as tag
from ...gateway.wire import versions as msg
from ...rules.order import Order
from ...rules.refusal import Code, quoted
from . import tasks
from .examiner import COMPLAINTS, Examiner
from .transcript import is_about
from .verdicts import FailedError, Instruction, NotAttemptedError


async def bust(exam: Examiner) -> str:
    order = await _filled_order(exam, fills=2)
    trade_id = exam.counterparty.last_trade_of(order)
    await _tell(exam, BustTrade(trade_id), f"busts a fill of order {order.order_id}", "bust")
    return await _buy_again(exam, order, "bust")


async def correction(exam: Examiner) -> str:
    order, security = await _filled_order(exam, fills=1), exam.counterparty.security
    # A lower price keeps the fill within the buyer's limit.
    price = security.within_limits(security.rules.ticks.below(order.price))
    if price in (0, order.price):
        raise NotAttemptedError("no price is lower than the reference; give a higher --reference")
    command = CorrectTrade(exam.counterparty.last_trade_of(order), price)
    await _tell(exam, command, f"corrects the fill of order {order.order_id}", "correction")
    return await _buy_again(exam, order, "correction")


async def unasked_cancel(exam: Examiner) -> str:
    options, counterparty = exam.options, exam.counterparty
    taken = await exam.place("LO", "buy", options.rules.lot)
    # An auction cannot trade away what earlier steps left.
    for order in counterparty.clients_orders():
        if order is not taken:
            counterparty.operate(ForceCancel(order.order_id), f"cancels order {order.order_id}")
    kept = await exam.order(tasks.new_order(options, "LO", "buy", options.rules.lot))
    await _tell(exam, ForceCancel(taken.order_id), "cancels one of your orders", "cancel")
    start = len(exam.transcript)
    try:
        await exam.ask(tasks.cancel_working(kept))
        await exam.settle()
    except FailedError:
        _check_none_too_late(exam, start)
        raise
    _check_none_too_late(exam, start)
    return (
        f"the client accepted the cancel of order {taken.order_id}, and when asked to cancel "
        f"what was working it named only order {kept.order_id}"
    )


def _check_none_too_late(exam: Examiner, start: int) -> None:
    for request in exam.transcript.requests(start):
        if (refusal := request.refusal) is not None and refusal.code is Code.TOO_LATE:
            raise FailedError(
                f"the client took a finished order for a working one ({refusal.text}); "
                "a report with ExecType(150)=4 ends an order, whether or not it was asked for"
            )


async def _filled_order(exam: Examiner, fills: int) -> Order:
    lot = exam.options.rules.lot
    order = await exam.place("LO", "buy", fills * lot)
    if order.filled:
        raise NotAttemptedError(
            f"order {order.order_id} met other orders of the client's; send only what is asked"
        )
    for _ in range(fills):
        exam.counterparty.meet(order, lot)
    return order


async def _tell(exam: Examiner, command: Command, deed: str, noun: str) -> None:
    """Do it, and see that the client takes the report quietly."""
    exam.instruct(Instruction(f"The operator now {deed}. Book it, and send nothing."))
    transcript, start = exam.transcript, len(exam.transcript)
    exam.counterparty.operate(command, deed)
    report = next((r for r in transcript.sent(start, msg.EXECUTION_REPORT) if r.delivered), None)
    if report is None:
        raise NotAttemptedError(f"the client left before it could be told of the {noun}")
    await exam.settle()
    complaints = [
        said
        for said in transcript.received(report.index, *COMPLAINTS)
        if is_about(said, report) or said[tag.EXEC_ID] == (report[tag.EXEC_REF_ID] or None)
    ]
    exam.charged.update(complaints)
    requests = list(transcript.requests(report.index))
    for request in requests:
        request.repeat = True
    if complaints:
        why = quoted(complaints[0][tag.TEXT]) if complaints[0][tag.TEXT] else "no reason"
        raise FailedError(f"the client rejected the report of the {noun}, giving {why}; book it")
    if requests:
        raise FailedError(f"the client answered the {noun} with a request of its own; only book it")
    if transcript.notes(report.index, "disconnect"):
        raise FailedError(f"the session ended on the report of the {noun}; book it, and stay on")


async def _buy_again(exam: Examiner, order: Order, noun: str) -> str:
    try:
        again = await exam.order(tasks.buy_again(exam.options, order), exam.counterparty.clear_book)
    except FailedError as error:
        raise FailedError(f"the order that should show the {noun} was wrong: {error}") from None
    return (
        f"the client accepted the {noun}, and gave order {order.order_id} as having bought "
        f"{again.quantity} at {exam.options.shown(again.price)}; "
        "its cash and positions cannot be seen from the exchange"
    )
