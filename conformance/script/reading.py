"""From files to scenarios. Every fault is found here, before anything runs."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from ...config.errors import fault_lines, suggest
from ...config.text_files import read_text
from ...server.controls.lifecycle import add_session
from . import steps
from .grammar import NO_STEP, SET_UP, VERBS, Grammar
from .stage import Stage
from .steps import Scenario, Step
from .words import Line, ScenarioError

SHIPPED = Path(__file__).parent.parent / "scenarios"
SUFFIX = ".scenario"


def read_scenarios(paths: Iterable[Path]) -> list[Scenario]:
    """A folder stands for its scenario files. Raises `ConfigError`."""
    found: list[Scenario] = []
    for path in paths:
        # Notepad adds .txt to a name unless it is told not to.
        files = sorted([*path.rglob(f"*{SUFFIX}"), *path.rglob(f"*{SUFFIX}.txt")])
        if path.is_dir() and not files:
            raise ScenarioError(f"{path}: holds no *{SUFFIX} file; name a file, or another folder")
        for file in files or [path]:
            found += parse(read_text(file), file)
    return found


def parse(text: str, path: Path) -> list[Scenario]:
    """A file with no `scenario` line is one scenario, named after the file."""
    sections: list[list[Line]] = [[]]
    for number, written in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        line = Line(path, number, written.strip())
        if line.text and not line.text.startswith("#"):
            if _keyword(line) == "scenario":
                sections.append([])
            sections[-1].append(line)
    shared, *own = sections
    if not own:
        heading = Line(path, shared[0].number if shared else 1, f"scenario {path.stem}")
        return _scenarios([[heading, *shared]], Stage(), "")
    stage, cites = Stage(), ""
    for line in shared:
        if _keyword(line) == "cites":
            cites = _after_keyword(line)
        elif _keyword(line) in SET_UP:
            stage.read(line)
        else:
            Grammar(stage.start_ns).read(line)
            line.fail("this step is in no scenario; put a line above it like: scenario My title")
    return _scenarios(own, stage, cites)


def _keyword(line: Line) -> str:
    first, *rest = line.text.lower().split()
    # A party keeps its name when a later release makes a keyword of it.
    return "" if first == "index" and rest and rest[0] in VERBS else first.removesuffix(":")


def _after_keyword(line: Line) -> str:
    return " ".join(line.text.split()[1:]) or line.fail("the line ends too soon; add its text")


def _scenarios(sections: list[list[Line]], stage: Stage, cites: str) -> list[Scenario]:
    found: list[Scenario] = []
    faults: list[str] = []
    for heading, *lines in sections:
        try:
            found.append(_scenario(heading, lines, stage.fork(), cites))
        except ScenarioError as error:
            faults += [str(error), *_step_faults(lines, stage.start_ns)]
    if faults:
        # A line can be at fault twice: in both readings, or in the set-up that scenarios share.
        raise ScenarioError(fault_lines(sections[0][0].path, list(dict.fromkeys(faults))))
    return found


def _step_faults(lines: list[Line], start_ns: int) -> Iterator[str]:
    """Only of the steps that stand alone, so that one fault never shows as several."""
    for line in lines:
        if _keyword(line) not in ("clock", *NO_STEP):
            try:
                Grammar(start_ns).read(line)
            except ScenarioError as error:
                yield str(error)


def _scenario(heading: Line, lines: list[Line], stage: Stage, cites: str) -> Scenario:
    title = _after_keyword(heading)
    grammar: Grammar | None = None
    found: list[Step] = []
    for line in lines:
        if _keyword(line) == "cites":
            cites = _after_keyword(line)
        elif _keyword(line) not in SET_UP:
            grammar = grammar or Grammar(stage.start_ns)
            found += grammar.read(line)
        elif found:
            line.fail("the exchange has already started; move this line above the first step")
        else:
            stage.read(line)
    if grammar is None:
        heading.fail("the scenario has no step; add one like: A buys 100 HPG at 25000 -> accepted")
    _check_names(found)
    added = [s for s in found if isinstance(s, steps.Operate) and s.work == add_session.run]
    roles = stage.cast(grammar.parties, added, heading)
    return Scenario(title, heading, cites, stage.configuration(roles.values()), roles, found)


def _check_names(found: list[Step]) -> None:
    """A misspelt name would otherwise look like a report that never came."""
    names: dict[str, None] = {}
    for step in found:
        if isinstance(step, steps.Request | steps.Operate) and step.name:
            names[step.name] = None
        elif isinstance(step, steps.Expect) and step.name and step.name not in names:
            given = [name for name in names if not name.startswith("line-")]
            cure = suggest(step.name, given) if given else f"add `as {step.name}` to its request"
            step.line.fail(f"no earlier request is named {step.name}; {cure}")
