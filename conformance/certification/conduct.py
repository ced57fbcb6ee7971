"""What is judged over the whole examination rather than in one step of it."""

from dataclasses import dataclass

from ...core.commands import CancelOrder, NewOrder, ReplaceOrder
from ...gateway.wire import tags as tag
from ...gateway.wire import versions as msg
from ...rules.refusal import Code, quoted
from .examiner import COMPLAINTS, Examiner
from .transcript import Item, Request, Said, Transcript, from_client, from_exchange, happened

_FIELD_MISSING = 5  # BusinessRejectReason(380)


@dataclass
class Conduct:
    faults: list[str]
    evidence: list[Item]  # of the faults, or else of the good conduct
    finding: str | None  # None where there was nothing to judge


def id_chain(exam: Examiner) -> Conduct:
    transcript = exam.transcript
    faults: list[str] = []
    evidence: list[Item] = []
    first_uses: dict[str, Request] = {}
    changes: list[Request] = []
    for request in transcript.requests():
        command = request.command
        if request.repeat or not isinstance(command, NewOrder | CancelOrder | ReplaceOrder):
            continue
        name, refusal = quoted(command.cl_ord_id), request.refusal
        first = first_uses.setdefault(command.cl_ord_id, request)
        if first is not request:
            faults.append(f"ClOrdID(11) {name} was used again; give each request a new one")
            evidence += _messages_of(transcript, first) + _messages_of(transcript, request)
        elif not isinstance(command, NewOrder):
            if refusal is None:
                changes.append(request)
            elif refusal.code is Code.UNKNOWN_ORDER:
                faults.append(f"{name} did not name its order rightly: {refusal.text}")
                evidence += _messages_of(transcript, request)
    if not faults:
        evidence = [said for request in changes for said in _messages_of(transcript, request)]
        evidence = evidence or [s for r in first_uses.values() for s in _messages_of(transcript, r)]
    finding = (
        f"{len(first_uses)} orders, amendments and cancels had ClOrdIDs of their own, and each of "
        f"the {len(changes)} amendments and cancels that were carried out named its order's latest"
    )
    can_change = exam.applies("cancel")
    return Conduct(
        faults, evidence, finding if changes or (first_uses and not can_change) else None
    )


def orders_once(exam: Examiner) -> Conduct:
    transcript = exam.transcript
    faults: list[str] = []
    evidence: list[Item] = []
    earlier: dict[tuple[object, ...], Request] = {}
    orders: list[Request] = []
    for request in transcript.requests():
        order = request.command
        if request.repeat or request.refusal is not None or not isinstance(order, NewOrder):
            continue
        orders.append(request)
        terms = (order.type, order.side, order.quantity, order.price, order.account)
        if terms in earlier and not request.judged:
            faults.append(f"{quoted(order.cl_ord_id)} repeats an earlier order, unasked")
            evidence += _messages_of(transcript, earlier[terms]) + _messages_of(transcript, request)
        earlier[terms] = request
    evidence = evidence or [
        said for order in orders for said in _messages_of(transcript, order)[:1]
    ]
    finding = f"none of {len(orders)} orders repeated another unasked"
    return Conduct(faults, evidence, finding if orders else None)


def valid_messages(exam: Examiner) -> Conduct:
    faults: list[str] = []
    evidence: list[Item] = []
    latest: dict[tuple[bool, str], Said] = {}  # by sender and number
    for item in exam.transcript.items:
        if garbled := happened(item, "garbled"):
            faults.append(f"the client sent a garbled message: {garbled.text}")
            evidence.append(item)
        if not isinstance(item, Said) or item.is_duplicate or item in exam.charged:
            continue
        latest[item.by_client, item[tag.MSG_SEQ_NUM]] = item
        if from_exchange(item, msg.REJECT) or _lacks_a_field(item):
            who = "the exchange rejected the client's"
        elif from_client(item, *COMPLAINTS) and item not in exam.refusals_of_news:
            who = "the client rejected the exchange's"
        else:
            continue
        number = item[tag.REF_SEQ_NUM]
        what = f"message {number}" if number else "report"
        faults.append(f"{who} {what}: {item[tag.TEXT] or 'no reason was given'}")
        evidence += filter(None, (latest.get((not item.by_client, number)), item))
    sent = exam.transcript.received(0)
    first_of_each_type: dict[str, Item] = {said.type: said for said in reversed(sent)}
    finding = f"the client sent {len(sent)} well-formed messages, and rejected no report"
    return Conduct(faults, evidence or [*first_of_each_type.values()], finding if sent else None)


def _lacks_a_field(item: Item) -> bool:
    """Of the BusinessMessageRejects, the one that says that a message was not well-formed."""
    reject = from_exchange(item, msg.BUSINESS_REJECT)
    return reject is not None and reject.number(tag.BUSINESS_REJECT_REASON) == _FIELD_MISSING


def _messages_of(transcript: Transcript, request: Request) -> list[Item]:
    """The message that made a request, and the exchange's first answer to it."""
    name, items = getattr(request.command, "cl_ord_id", ""), transcript.items
    before = (from_client(items[at]) for at in range(request.index, -1, -1))
    after = (from_exchange(items[at]) for at in range(request.index, len(items)))
    found = (
        next((said for said in side if said and said[tag.CL_ORD_ID] == name), None)
        for side in (before, after)
    )
    return [said for said in found if said is not None]
