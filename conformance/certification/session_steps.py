"""Logging on, staying on, recovering and leaving. Each step returns its finding, or raises."""

from functools import partial

from ...config.errors import some
from ...core.commands import NewOrder
from ...gateway.wire import tags as tag
from ...gateway.wire import versions as msg
from ...rules.order import Order
from ...rules.refusal import quoted
from .examiner import COMPLAINTS, Examiner
from .trading_steps import new_working_order, working_order
from .transcript import Happened, Item, Reader, Request, Said, happened, is_about
from .transcript import from_client as client
from .transcript import from_exchange as exchange
from .verdicts import FailedError, Instruction, NotAttemptedError

# An idle client has this many of its intervals to show a Heartbeat of its own.
_IDLE_INTERVALS = 4
_USUAL_LONGEST_HEARTBEAT_S = 60
_KEPT_IN_A_RESEND = (
    tag.MSG_TYPE,
    tag.CL_ORD_ID,
    tag.ORIG_CL_ORD_ID,
    tag.ACCOUNT,
    tag.SYMBOL,
    tag.SIDE,
    tag.ORDER_QTY,
    tag.PRICE,
)


def _logon(item: Item) -> Happened | None:
    return happened(item, "logon")


def _disconnect(item: Item) -> Happened | None:
    return happened(item, "disconnect")


async def wait_for_logon(exam: Examiner, reader: Reader, missing: str) -> None:
    """A client that tried and was turned away has failed; one that never tried has not."""
    if await reader.find(_logon, exam.left_s) is not None:
        return
    transcript, start = exam.transcript, reader.start
    tries = transcript.notes(start, "logon_refused") or transcript.received(start, msg.LOGON)
    if tries and (ends := transcript.notes(start, "logon_refused", "disconnect")):
        raise FailedError(f"the Logon was refused: {ends[-1].text}")
    raise NotAttemptedError(f"{missing} within the {exam.options.step_timeout_s:g} s allowed")


async def logon(exam: Examiner) -> str:
    options = exam.options
    fixt = f"|{tag.DEFAULT_APPL_VER_ID}={msg.APPL_VER_ID_50SP2}" * (options.version == "FIX.5.0SP2")
    password = f"|{tag.PASSWORD}=<password>" * bool(options.password)
    if not exam.transcript.logged_on:
        tls = " over TLS," * bool(options.tls_certificate)
        exam.instruct(
            Instruction(
                f"Connect to {options.host}, port {exam.port},{tls} and log on with "
                f"{options.version} as {options.comp_id} to {options.exchange_id}.",
                fields=f"{tag.BEGIN_STRING}={msg.BEGIN_STRINGS[options.version]}"
                f"|{tag.MSG_TYPE}={msg.LOGON}|{tag.SENDER_COMP_ID}={options.comp_id}"
                f"|{tag.TARGET_COMP_ID}={options.exchange_id}|{tag.ENCRYPT_METHOD}=0"
                f"|{tag.HEART_BT_INT}=<seconds>{password}{fixt}",
            )
        )
    await wait_for_logon(exam, Reader(exam.transcript, 0), "no client logged on")
    return f"{options.comp_id} logged on with a heartbeat interval of {exam.heartbeat_s} s"


async def heartbeats(exam: Examiner) -> str:
    interval_s = exam.heartbeat_s
    longest_s = max(exam.options.step_timeout_s, _USUAL_LONGEST_HEARTBEAT_S)
    if interval_s < 1:
        raise FailedError("HeartBtInt(108) is 0, which turns heartbeats off; log on with 30")
    if interval_s > longest_s:
        raise NotAttemptedError(
            f"HeartBtInt(108) is {interval_s} s, too long to wait for; "
            f"log on with {longest_s:g} or less, or raise --step-timeout"
        )
    reader = exam.reader()
    exam.instruct(Instruction(f"Send nothing, so that a Heartbeat falls due in {interval_s} s."))

    def own_heartbeat(item: Item) -> Said | None:
        said = client(item, msg.HEARTBEAT)
        return said if said and not said.is_duplicate and not _is_answer(exam, said) else None

    idle_s = _IDLE_INTERVALS * interval_s + 1
    found = await reader.find(lambda item: own_heartbeat(item) or _disconnect(item), idle_s)
    if not isinstance(found, Said):
        if exam.transcript.sent(reader.start, msg.TEST_REQUEST):
            raise FailedError(
                f"the client was idle for over its {interval_s} s and sent no Heartbeat(35=0) "
                "of its own, so the exchange had to probe it with a TestRequest"
            )
        raise NotAttemptedError("the client was never idle for long enough to owe a Heartbeat")
    if await reader.find(exam.send_test_request(), min(exam.reaction_s, idle_s)) is None:
        raise FailedError("a TestRequest got no Heartbeat(35=0) with its TestReqID(112)")
    return "the client sent a Heartbeat when idle, and answered a TestRequest"


def _is_answer(exam: Examiner, heartbeat: Said) -> bool:
    """Some engines put a TestReqID in every Heartbeat: one of their own, or the last they saw."""
    for item in reversed(exam.transcript.items[: heartbeat.index]):
        said = exchange(item, msg.TEST_REQUEST) or client(item, msg.HEARTBEAT)
        if said and said[tag.TEST_REQ_ID] == heartbeat[tag.TEST_REQ_ID]:
            return not said.by_client
    return False


async def gap(exam: Examiner) -> str:
    exam.instruct(Instruction("The exchange now skips a sequence number. Ask for a resend."))
    reader, missing = exam.reader(), exam.status.next_out
    exam.inject("skip_sequence")
    exam.send(msg.HEARTBEAT)  # shows the gap

    def asks_for_it(item: Item) -> Said | None:
        said = client(item, msg.RESEND_REQUEST)
        if said is None:
            return None
        first, last = said.number(tag.BEGIN_SEQ_NO), said.number(tag.END_SEQ_NO)
        return said if 1 <= first <= missing and (last == 0 or last >= missing) else None

    answer = exam.send_test_request()
    found = await reader.find(lambda item: asks_for_it(item) or answer(item), exam.reaction_s)
    if found is not None and found.type == msg.HEARTBEAT:
        # It has read past the gap. An engine that asks on a timer still has a moment.
        found = await reader.find(asks_for_it, exam.watch_s)
    if found is None:
        raise FailedError(
            f"message {missing} was skipped, and no ResendRequest(35=2) asked for it; "
            "a client that reads past a gap can lose a fill"
        )
    await new_working_order(exam)
    return f"the client asked for the missing message {missing}, and then went on trading"


async def duplicate(exam: Examiner) -> str:
    if exam.counterparty.trades_at_once:
        order = await working_order(exam)
        exam.instruct(Instruction("The exchange now sends a fill twice. Count it once."))
        reader = exam.reader()
        exam.inject("duplicate")
        exam.counterparty.meet(order, exam.options.rules.lot)
    else:
        reader = exam.reader()
        exam.inject("duplicate")
        await new_working_order(exam)
    await exam.settle()
    sent = exam.transcript.sent(reader.start)
    repeated = next((s for s in sent if s.is_duplicate and s.type != msg.SEQUENCE_RESET), None)
    if repeated is None:
        raise NotAttemptedError("the client left before a message could be repeated")
    number = repeated[tag.MSG_SEQ_NUM]
    for item in exam.transcript.items[repeated.index :]:
        reject = client(item, *COMPLAINTS)
        if reject and is_about(reject, repeated) and item not in exam.refusals_of_news:
            raise FailedError(f"the client rejected the repeat of message {number}; ignore it")
        if (isinstance(item, Request) and not item.judged) or _disconnect(item):
            did = "acted" if isinstance(item, Request) else "ended the session"
            raise FailedError(
                f"the client {did} on the repeat of message {number}; "
                "ignore a message with PossDupFlag(43)=Y whose number has been seen"
            )
    return (
        f"after the repeat of message {number} the client stayed logged on, and sent no reject "
        "or request; whether its own books count it once cannot be seen from the exchange"
    )


async def resend(exam: Examiner) -> str:
    exam.instruct(Instruction("The exchange now asks for a resend. Resend, or fill the gap."))
    reader, last = exam.reader(), exam.status.next_in - 1
    exam.inject("resend_request")
    asked = await reader.find(lambda item: exchange(item, msg.RESEND_REQUEST), exam.reaction_s)
    if asked is None:
        raise NotAttemptedError("the client left before it could be asked for a resend")
    first = wanted = asked.number(tag.BEGIN_SEQ_NO)
    last = min(asked.number(tag.END_SEQ_NO) or last, last)

    def part(item: Item) -> Item | None:
        if isinstance(item, Request):
            item.repeat = True
            raise FailedError(
                "the client sent a request again as if it were new; "
                "resend it under its old number with PossDupFlag(43)=Y, or fill the gap"
            )
        said = client(item)
        is_part = said and (said.is_duplicate or said.type == msg.SEQUENCE_RESET)
        return said if is_part else _disconnect(item)

    while wanted <= last:
        said = await reader.find(part, exam.reaction_s)
        if not isinstance(said, Said):
            why = f" before the session ended ({said.text})" if isinstance(said, Happened) else ""
            raise FailedError(f"message {wanted} was neither resent nor gap-filled{why}")
        if said.type == msg.SEQUENCE_RESET and said[tag.GAP_FILL_FLAG] != "Y":
            raise FailedError("the SequenceReset lacks GapFillFlag(123)=Y, so it gives up messages")
        if said.number(tag.MSG_SEQ_NUM) == wanted:
            _check_resent(exam, said)
            is_fill = said.type == msg.SEQUENCE_RESET
            wanted = max(said.number(tag.NEW_SEQ_NO) if is_fill else 0, wanted + 1)
    return f"the client resent or gap-filled messages {first} to {last}"


def _check_resent(exam: Examiner, said: Said) -> None:
    number = said.number(tag.MSG_SEQ_NUM)
    if said.type == msg.SEQUENCE_RESET:
        if said.number(tag.NEW_SEQ_NO) <= number:
            raise FailedError(
                f"the gap fill at {number} fills nothing; NewSeqNo(36) must be higher"
            )
        return
    if not said[tag.ORIG_SENDING_TIME]:
        raise FailedError(f"message {number} was resent with no OrigSendingTime(122)")
    earlier = filter(None, map(client, reversed(exam.transcript.items[: said.index])))
    first = next((s for s in earlier if s.number(tag.MSG_SEQ_NUM) == number), said)
    if not first.is_duplicate and any(first[each] != said[each] for each in _KEPT_IN_A_RESEND):
        raise FailedError(f"what was resent as message {number} is not what was first sent")


async def reconnect(exam: Examiner) -> str:
    # With a lot to spare the order stays live, so a mass status request finds it too.
    order, lot = await working_order(exam, lots=2), exam.options.rules.lot
    exam.instruct(
        Instruction(
            "The exchange now drops the connection. Log on again with the same sequence "
            "numbers, and send no order.",
        )
    )
    reader = exam.reader()
    exam.inject("disconnect")
    if exam.counterparty.trades_at_once:
        exam.counterparty.meet(order, lot)
    reports = exam.transcript.sent(reader.start, msg.EXECUTION_REPORT)
    missed = next((r.number(tag.MSG_SEQ_NUM) for r in reports if not r.delivered), None)
    await wait_for_logon(exam, reader, "the client did not log on again")
    recovers = partial(_shows_fills, order=order)
    must_recover = missed is not None and not exam.has_failed("gap")
    logon = exam.transcript.logon
    if must_recover and logon and logon[tag.RESET_SEQ_NUM_FLAG] != "Y":
        # A TestRequest sent before the resend is over could be lost in its gap fill.
        await reader.find(recovers, exam.reaction_s)
    await exam.settle()
    _check_no_repeats(exam, reader.start)
    recovered = missed is not None and any(map(recovers, exam.transcript.items[reader.start :]))
    if must_recover and not recovered:
        # A first Logon that was not taken is the likelier cause.
        if logouts := exam.transcript.sent(reader.start, msg.LOGOUT):
            raise FailedError(
                f"the client was logged out as it came back ({logouts[0][tag.TEXT]}), "
                "and never fetched the report of the fill that it had missed"
            )
        raise FailedError(
            f"order {order.order_id} traded while the client was away, and it never fetched the "
            "report; keep the sequence numbers and ask for a resend, or ask for the order's status"
        )
    fetched = ", fetched the fill that it had missed," if recovered else ""
    excused = "; the fill that it missed falls under the gap step, which it failed"
    finding = f"the client logged on again{fetched} and repeated no order"
    if missed is None:
        return f"{finding}; nothing traded while it was away, so it had no fill to fetch"
    return finding if recovered else finding + excused


def _shows_fills(item: Item, order: Order) -> Said | None:
    """A report, resent or of status, that went to the client with all that the order has filled."""
    report = exchange(item, msg.EXECUTION_REPORT)
    if report is None or not report.delivered or report.number(tag.ORDER_ID) != order.order_id:
        return None
    return report if report.number(tag.CUM_QTY) == order.filled else None


def _check_no_repeats(exam: Examiner, start: int) -> None:
    names: list[str] = []
    for request in exam.transcript.requests(start):
        if isinstance(request.command, NewOrder):
            request.repeat = True
            names.append(quoted(request.command.cl_ord_id))
    if names:
        raise FailedError(
            f"after logging on again the client sent order {some(names, 1)}; orders outlive a "
            "connection, so send one again only under its old ClOrdID with PossResend(97)=Y"
        )


async def logout(exam: Examiner) -> str:
    reader = exam.reader()
    exam.instruct(Instruction("Log out.", {"action": "logout"}, f"{tag.MSG_TYPE}={msg.LOGOUT}"))
    found = await reader.find(lambda i: client(i, msg.LOGOUT) or _disconnect(i), exam.left_s)
    if found is None:
        allowed_s = exam.options.step_timeout_s
        raise NotAttemptedError(f"no Logout came within the {allowed_s:g} s allowed")
    if isinstance(found, Happened):
        raise FailedError(f"the session ended with no Logout(35=5) from the client: {found.text}")
    ours = exam.transcript.sent(reader.start, msg.LOGOUT)
    if ours and ours[0].index < found.index:
        raise FailedError(f"the exchange ended the session first: {ours[0][tag.TEXT]}")
    return "the client ended the session with a Logout"
