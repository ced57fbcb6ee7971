"""The checklist on a terminal: redrawn in place for a person, line by line for a log."""

import time
from collections.abc import Generator, Sequence
from contextlib import contextmanager

from rich.console import Console, ConsoleOptions, Group, RenderResult
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from ..vocabulary import plain
from .verdicts import Audience, Instruction, Mark, Verdict

_STYLES = {
    Verdict.PASSED: "green",
    Verdict.FAILED: "bold red",
    Verdict.NOT_ATTEMPTED: "yellow",
    Verdict.NOT_APPLICABLE: "dim",
}


@contextmanager
def following(marks: list[Mark], step_timeout_s: float) -> Generator[Audience]:
    """On standard error."""
    console = Console(stderr=True, highlight=False)
    if not console.is_interactive:
        yield _Log(console, len(marks))
        return
    screen = _Screen(marks, step_timeout_s)
    with Live(screen, console=console, transient=True, redirect_stdout=False):
        yield screen


def checklist_lines(marks: Sequence[Mark]) -> list[str]:
    """Before an examination: what each step asks."""
    width = max(len(mark.name) for mark in marks)
    return [
        f"{mark.number:2}  {mark.name:{width}}  "
        + (f"Not applicable: {mark.finding}." if mark.finding else mark.requirement)
        for mark in marks
    ]


def verdict_lines(marks: Sequence[Mark]) -> list[Text]:
    width = max(len(mark.name) for mark in marks)
    return [
        Text.assemble(
            f"{mark.number:2}  {mark.name:{width}}  ",
            (f"{mark.verdict:14}", _STYLES[mark.verdict]),
            f"  {plain(mark.finding)}",
        )
        for mark in marks
    ]


class _Log:
    def __init__(self, console: Console, steps: int) -> None:
        self._console, self._steps = console, steps

    def began(self, mark: Mark) -> None:
        when = f" ({mark.phase})" if mark.phase else ""
        self._say(f"Step {mark.number} of {self._steps}: {mark.title}{when}")

    def instructed(self, instruction: Instruction) -> None:
        for line in filter(None, (instruction.again, instruction.sentence, instruction.fields)):
            self._say(f"  {line}")

    def noticed(self, text: str) -> None:
        self._say(f"  {text}")

    def ended(self, mark: Mark) -> None:
        self._say(f"  {mark.verdict.upper()}: {mark.finding}")

    def _say(self, line: str) -> None:
        self._console.print(Text(plain(line)), soft_wrap=True)


class _Screen:
    def __init__(self, marks: list[Mark], step_timeout_s: float) -> None:
        self._marks, self._step_timeout_s = marks, step_timeout_s
        self._current, self._since_s = marks[0], time.monotonic()
        self._instruction, self._notice = Instruction(""), ""

    def began(self, mark: Mark) -> None:
        self._current, self._since_s = mark, time.monotonic()
        self._instruction, self._notice = Instruction(""), ""

    def instructed(self, instruction: Instruction) -> None:
        self._instruction = instruction

    def noticed(self, text: str) -> None:
        self._notice = text

    def ended(self, mark: Mark) -> None:
        """The next drawing shows it."""

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        panel = self._panel()
        # The instruction always fits; the list gives up the rows farthest from the current one.
        room = max(console.height - len(console.render_lines(panel, options)) - 1, 1)
        first = max(min(self._current.number - room // 2 - 1, len(self._marks) - room), 0)
        table = Table.grid(padding=(0, 2), expand=True)
        table.add_column(justify="right")
        table.add_column(no_wrap=True)
        table.add_column(no_wrap=True, min_width=len(Verdict.NOT_APPLICABLE))
        table.add_column(no_wrap=True, ratio=1, style="dim")
        for mark in self._marks[first : first + room]:
            style = "bold" if mark is self._current else ""
            finding = Text(plain(mark.finding))
            table.add_row(str(mark.number), mark.title, self._state(mark), finding, style=style)
        yield table
        yield panel

    def _state(self, mark: Mark) -> Text:
        if mark.finding:
            return Text(mark.verdict, _STYLES[mark.verdict])
        return Text("now", "bold cyan") if mark is self._current else Text("to come", "dim")

    def _panel(self) -> Panel:
        mark, instruction = self._current, self._instruction
        parts = (
            (instruction.again, "red"),
            (instruction.sentence, "bold"),
            (instruction.fields.replace("|", " "), "cyan"),
            (self._notice, "yellow"),
        )
        spent_s = time.monotonic() - self._since_s
        when = f" ({plain(mark.phase)})" if mark.phase else ""
        return Panel(
            Group(*(Text(plain(text), style, overflow="fold") for text, style in parts if text)),
            title=Text(f"Step {mark.number} of {len(self._marks)}{when}"),
            title_align="left",
            subtitle=f"{spent_s:.0f} s of {self._step_timeout_s:g}; Ctrl-C ends the examination",
            subtitle_align="right",
        )
