"""One sitting: start an exchange, take the client through the checklist, and close the journal."""

import asyncio
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from ...gateway.wire.dictionary import dictionary_for
from ...rules.times import clock_face
from ...server.runtime import Server, StoppedError
from .checklist import Step, checklist
from .examiner import Examiner
from .options import Options
from .session_steps import wait_for_logon
from .transcript import Item, Transcript, happened
from .verdicts import Audience, FailedError, Instruction, Mark, NotAttemptedError, Verdict


@dataclass(frozen=True)
class Result:
    options: Options
    marks: list[Mark]
    data: Path
    head: str
    records: int
    began_ns: int
    ended_ns: int
    cut_short: str  # why, if it was

    @property
    def counts(self) -> Counter[Verdict]:
        return Counter(mark.verdict for mark in self.marks)

    @property
    def outcome(self) -> str:
        if self.counts[Verdict.FAILED]:
            return "failed"
        return "incomplete" if self.counts[Verdict.NOT_ATTEMPTED] else "passed"


class Examination:
    """Making one claims its folder and port. Then `start`, `run`, and whatever happens `close`."""

    def __init__(self, options: Options, data: Path) -> None:
        self._options, self._steps = options, checklist(options)
        self.marks = [step.mark(number) for number, step in enumerate(self._steps, 1)]
        self._began_ns = time.time_ns()
        self.server = Server(options.configuration(), data)
        self._cut_short = ""

    async def start(self, audience: Audience) -> None:
        options, self._audience = self._options, audience
        await self.server.start()
        transcript = Transcript(options.comp_id, dictionary_for(options.version))
        transcript.watchers.append(self._notice)
        self.server.sequencer.listeners.append(transcript.take)
        self._exam = Examiner(self.server, options, transcript, self.marks, audience)

    async def run(self, stop: asyncio.Event) -> Result:
        """To the end of the checklist, or until `stop` is set."""
        playing = asyncio.create_task(self._play())
        waits = [asyncio.create_task(event.wait()) for event in (stop, self.server.failed)]
        await asyncio.wait([playing, *waits], return_when=asyncio.FIRST_COMPLETED)
        if self.server.failure is not None:
            self._cut_short = f"the exchange stopped: {self.server.failure}"
        elif not playing.done():
            self._cut_short = "the examination was interrupted"
        for task in (playing, *waits):
            task.cancel()
        await asyncio.wait([playing])
        await self.close()
        error = None if playing.cancelled() else playing.exception()
        if error is not None and not isinstance(error, StoppedError):
            raise error
        for step, mark in zip(self._steps, self.marks, strict=True):
            self._review(step, mark)
            mark.finding = mark.finding or self._cut_short
        position = self.server.sequencer.journal.position
        return Result(
            self._options,
            self.marks,
            self.server.data,
            position.head.hex(),
            position.record - 1,
            self._began_ns,
            time.time_ns(),
            self._cut_short,
        )

    async def close(self) -> None:
        await self.server.stop()

    async def _play(self) -> None:
        only = self._options.only
        for step, mark in zip(self._steps, self.marks, strict=True):
            if step.play is None or step.no_place:
                continue
            if only and step.name not in (*only, "logon", "logout"):
                mark.finding = "left out by --only"
                continue
            await self._take(step, mark)
            exam = self._exam
            if step.name != "logout" and not exam.transcript.logged_on and exam.left_s <= 0:
                self._cut_short = f"no client was logged on at the end of step {mark.number}"
                return

    async def _take(self, step: Step, mark: Mark) -> None:
        exam, transcript = self._exam, self._exam.transcript
        assert step.play is not None
        # A quick client has logged on before the first step begins.
        start, began_s = len(transcript) if mark.number > 1 else 0, time.monotonic()
        exam.begin(mark)
        if step.slot is not None:
            mark.phase = f"{clock_face(step.slot.start_s)}, {step.slot.label}"
        self._audience.began(mark)
        try:
            if step.name != "logon" and not transcript.logged_on:
                exam.instruct(Instruction("The client is not logged on. Log on again."))
                await wait_for_logon(exam, exam.reader(), "the client did not log on again")
                exam.begin(mark)
            if step.slot is not None:
                await exam.counterparty.move_to(step.slot)
            mark.finding, mark.verdict = await step.play(exam), Verdict.PASSED
        except FailedError as error:
            mark.finding, mark.verdict = str(error), Verdict.FAILED
        except NotAttemptedError as error:
            mark.finding = str(error)
        finally:
            exam.end()
            mark.seconds = time.monotonic() - began_s
            mark.evidence = transcript.items[start:]
        self._audience.ended(mark)

    def _review(self, step: Step, mark: Mark) -> None:
        """A fault stands however the examination ended; good conduct needs the whole of it."""
        if step.review is None or step.no_place:
            return
        conduct = step.review(self._exam)
        mark.evidence = sorted(set(conduct.evidence), key=lambda item: item.index)
        if conduct.faults:
            more = f" (and {len(conduct.faults) - 1} more)" if len(conduct.faults) > 1 else ""
            mark.finding, mark.verdict = conduct.faults[0] + more, Verdict.FAILED
        elif conduct.finding is None:
            mark.finding = "the client sent nothing to judge this by"
        elif not self._cut_short:
            mark.finding, mark.verdict = conduct.finding, Verdict.PASSED

    def _notice(self, item: Item) -> None:
        if note := happened(item, "logon_refused"):
            self._audience.noticed(f"A Logon was refused: {note.text}")
        elif note := happened(item, "disconnect"):
            self._audience.noticed(f"The session ended: {note.text}")
        elif note := happened(item, "garbled", "reject"):
            self._audience.noticed(f"A message was not valid: {note.text}")
