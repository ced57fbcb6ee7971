"""What every step is made of: telling the client what to do, and waiting for what it sends."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from itertools import count

from ...core.events import Accepted
from ...gateway.sessions.faults import Fault, FaultError
from ...gateway.sessions.session import SessionStatus
from ...gateway.wire import tags as tag
from ...gateway.wire import versions as msg
from ...gateway.wire.message import encode
from ...rules.order import Order, OrderType, Side
from ...server.runtime import Server
from . import tasks
from .counterparty import Counterparty
from .options import Options
from .transcript import Item, Reader, Request, Said, Transcript
from .transcript import from_client as client
from .transcript import from_exchange as exchange
from .verdicts import Audience, FailedError, Instruction, Mark, NotAttemptedError, Verdict

REJECTS = (msg.REJECT, msg.BUSINESS_REJECT)
COMPLAINTS = (*REJECTS, msg.DONT_KNOW_TRADE)
_REQUESTS = (msg.NEW_ORDER, msg.CANCEL_REQUEST, msg.REPLACE_REQUEST, msg.TRADE_CAPTURE_REPORT)
# For what an engine does by itself, with no person to wait for.
_LONGEST_REACTION_S = 15
_LONGEST_WATCH_S = 3


class Examiner:
    mark: Mark  # of the step under way

    def __init__(
        self,
        server: Server,
        options: Options,
        transcript: Transcript,
        marks: list[Mark],
        audience: Audience,
    ) -> None:
        self.options, self.transcript, self.port = options, transcript, server.fix_port
        self.counterparty = Counterparty(server, options, transcript)
        self.reaction_s = min(options.step_timeout_s, _LONGEST_REACTION_S)
        self.refusals_of_news: set[Item] = set()
        self.charged: set[Item] = set()  # complaints that a step has failed for already
        self._server, self._audience = server, audience
        self._marks = {mark.name: mark for mark in marks}
        self._deadline = 0.0
        self._standing: Instruction | None = None
        self._news_numbers: set[int] = set()
        self._test_ids = (f"CERTIFY-{number}" for number in count(1))
        transcript.watchers.append(self._watch)

    def begin(self, mark: Mark) -> None:
        self.mark = mark
        self._deadline = asyncio.get_running_loop().time() + self.options.step_timeout_s

    def end(self) -> None:
        self._standing = None

    @property
    def left_s(self) -> float:
        return self._deadline - asyncio.get_running_loop().time()

    @property
    def heartbeat_s(self) -> int:
        logon = self.transcript.logon
        return logon.number(tag.HEART_BT_INT) if logon else 0

    @property
    def watch_s(self) -> float:
        """How long to watch for something that must not happen."""
        return min(max(self.heartbeat_s, 1), _LONGEST_WATCH_S)

    @property
    def status(self) -> SessionStatus:
        return self._server.acceptor.sessions[self.options.comp_id].status()

    def applies(self, name: str) -> bool:
        return self._marks[name].verdict is not Verdict.NOT_APPLICABLE

    def has_failed(self, name: str) -> bool:
        """So that one fault of the client's is not charged to several steps."""
        return self._marks[name].verdict is Verdict.FAILED

    def reader(self) -> Reader:
        return Reader(self.transcript)

    def send(self, msg_type: str, fields: str = "") -> None:
        session = self._server.acceptor.sessions[self.options.comp_id]
        self._server.run_now(lambda: session.send(msg_type, fields))

    def inject(self, kind: str) -> None:
        try:
            self._server.inject_fault(self.options.comp_id, Fault(kind))
        except FaultError:
            raise NotAttemptedError("the client left before the fault could be injected") from None

    def send_test_request(self) -> Callable[[Item], Said | None]:
        """Returns what picks out the answer."""
        test_id = next(self._test_ids)
        self.send(msg.TEST_REQUEST, encode((tag.TEST_REQ_ID, test_id)))

        def answer(item: Item) -> Said | None:
            said = client(item, msg.HEARTBEAT)
            return said if said and said[tag.TEST_REQ_ID] == test_id else None

        return answer

    async def settle(self) -> None:
        """Let the client react to all that it has been sent."""
        await asyncio.sleep(self.watch_s)
        if self.transcript.logged_on and not self.has_failed("heartbeats"):
            await self.reader().find(self.send_test_request(), self.reaction_s)

    def instruct(self, instruction: Instruction) -> None:
        self._standing = None if instruction.terms["action"] == "wait" else instruction
        self._audience.instructed(instruction)
        self._send_news(instruction)

    async def ask(self, task: tasks.Task, prepare: Callable[[], None] | None = None) -> Request:
        """The first right answer. `prepare` sets the market up for each attempt."""
        mistakes, fault = self.mark.mistakes, ""
        for attempt in range(1, self.options.attempts + 1):
            instruction = task.instruction
            if fault:
                mistakes.append(fault)
                again = f"Attempt {attempt - 1} of {self.options.attempts} was wrong: {fault}"
                instruction = replace(instruction, again=again)
            if prepare is not None:
                prepare()
            reader = self.reader()
            self.instruct(instruction)
            answer = await reader.find(_attempt, self.left_s)
            self._standing = None
            if answer is None:
                waited = f"within the {self.options.step_timeout_s:g} s allowed"
                if fault:
                    raise FailedError(f"{mistakes.pop()}; nothing better came {waited}")
                raise NotAttemptedError(f"nothing came {waited} for: {task.instruction.sentence}")
            if isinstance(answer, Said):
                fault = f"the exchange rejected the message: {answer[tag.TEXT]}"
                continue
            answer.judged = True
            if not (fault := task.fault(answer)):
                return answer
        raise FailedError(fault)

    async def place(
        self, order_type: OrderType, side: Side, quantity: int, *, offered: int = 0
    ) -> Order:
        """Have the client enter an order, into a book that holds only `offered` for sale."""

        def prepare() -> None:
            self.counterparty.clear_book()
            if offered:
                self.counterparty.enter("sell", offered, self.options.reference)

        return await self.order(tasks.new_order(self.options, order_type, side, quantity), prepare)

    async def order(self, task: tasks.Task, prepare: Callable[[], None] | None = None) -> Order:
        """As `ask`, where the answer is a new order."""
        request = await self.ask(task, prepare)
        order_id = next(e.order.order_id for e in request.events if isinstance(e, Accepted))
        order = self._server.sequencer.exchange.blotter.by_id(order_id)
        assert order is not None
        return order

    def _send_news(self, instruction: Instruction) -> None:
        if not self.options.news or self.refusals_of_news or not self.transcript.logged_on:
            return
        mark = self.mark
        headline = f"Step {mark.number} of {len(self._marks)}: {instruction.sentence}"
        if instruction.again:
            headline += f" {instruction.again}".encode("ascii", "backslashreplace").decode()
        terms = {"step": mark.name, **instruction.terms}
        text = " ".join(f"{name}={value}" for name, value in terms.items())
        fields = encode((tag.HEADLINE, headline), (tag.LINES_OF_TEXT, 1), (tag.TEXT, text))
        self.send(msg.NEWS, fields)

    def _watch(self, item: Item) -> None:
        if news := exchange(item, msg.NEWS):
            self._news_numbers.add(news.number(tag.MSG_SEQ_NUM))
        elif reject := client(item, *REJECTS):
            named = reject[tag.REF_MSG_TYPE]
            if named == msg.NEWS or (
                not named and reject.number(tag.REF_SEQ_NUM) in self._news_numbers
            ):
                self.refusals_of_news.add(item)
        elif (logon := exchange(item, msg.LOGON)) and logon[tag.RESET_SEQ_NUM_FLAG] == "Y":
            # A client that has reset its numbers cannot ask for the instruction that it missed.
            self._news_numbers.clear()
            asyncio.get_running_loop().call_soon(self._repeat, self._standing)

    def _repeat(self, instruction: Instruction | None) -> None:
        if instruction is not None and instruction is self._standing:
            self._send_news(instruction)


def _attempt(item: Item) -> Request | Said | None:
    """A request, or the rejection of a message that was too malformed to become one."""
    if isinstance(item, Request):
        return item
    reject = exchange(item, *REJECTS)
    is_new = reject is not None and not reject.is_duplicate
    return reject if reject and is_new and reject[tag.REF_MSG_TYPE] in _REQUESTS else None
