"""The life of `vnxsim certify`: listen, say where, examine, write the reports."""

import re
import tempfile
from contextlib import AsyncExitStack
from pathlib import Path

from rich.console import Console

from ..config.errors import ConfigError
from ..conformance.certification import terminal
from ..conformance.certification.checklist import checklist
from ..conformance.certification.examination import Examination, Result
from ..conformance.certification.html_report import write_html_report
from ..conformance.certification.junit_report import write_junit_report
from ..conformance.certification.options import Options
from ..conformance.certification.wording import tally
from ..journal.layout import segments
from ..journal.writer import WriteError
from ..server.event_loop import interrupted, run
from ..server.listening import PortError
from .exits import CHECK_FAILED, fail
from .logs import log_only_errors
from .ready import announced


def print_checklist(options: Options) -> None:
    marks = [step.mark(number) for number, step in enumerate(checklist(options), 1)]
    print("\n".join(terminal.checklist_lines(marks)))


def examine(options: Options, data: Path, report: Path, junit: Path) -> None:
    if segments(data):
        raise ConfigError(
            f"{data}: already holds a journal, and an examination needs a new one; "
            "give another --data"
        )
    if report.resolve() == junit.resolve():
        raise ConfigError(f"{report}: is both --report and --junit; give each its own file")
    # The checklist says all that the log would, and a log line would tear it.
    log_only_errors()
    try:
        result = run(_sit(options, data, report, junit))
    except (PortError, ConfigError) as error:
        fail(_in_flags(str(error)))
    except WriteError as error:
        fail(error, CHECK_FAILED)
    if result.outcome != "passed":
        raise SystemExit(CHECK_FAILED)


def _in_flags(text: str) -> str:
    """The exchange names the keys of a configuration file, and here there is none."""
    key = r"(?:^|(?<= ))fix\.(host|port|engine|tls_certificate|tls_key)(?=[: ])"
    return re.sub(key, lambda m: f"--{m[1].replace('_', '-')}", text.removeprefix("settings: "))


async def _sit(options: Options, data: Path, report: Path, junit: Path) -> Result:
    # A second Ctrl-C must not cost the reports, so the signals stay caught until they are written.
    with interrupted() as stop:
        async with AsyncExitStack() as stack:
            examination = Examination(options, data)
            stack.push_async_callback(examination.close)
            _check_writable(report, "--report")
            _check_writable(junit, "--junit")
            marks = examination.marks
            audience = stack.enter_context(terminal.following(marks, options.step_timeout_s))
            await examination.start(audience)
            stack.enter_context(announced(data, examination.server.fix_port, None))
            result = await examination.run(stop)
        _publish(result, report, junit)
    return result


def _check_writable(path: Path, flag: str) -> None:
    """Before the client's effort is spent."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") if path.exists() else tempfile.TemporaryFile(dir=path.parent):
            pass
    except OSError as error:
        cause = f"{path}: cannot be written ({error.strerror})"
        raise ConfigError(f"{cause}; give another {flag}") from None


def _publish(result: Result, report: Path, junit: Path) -> None:
    # The files come first: they outlast a reader of the output who has gone away.
    unwritten: list[str] = []
    written: list[str] = []
    for label, path, write in (
        ("Report", report, write_html_report),
        ("JUnit XML", junit, write_junit_report),
    ):
        try:
            write(path, result)
            written.append(f"{label}: {path}")
        except OSError as error:
            unwritten.append(f"{path}: cannot be written ({error.strerror})")
    console = Console(highlight=False, markup=False, emoji=False, soft_wrap=True)
    for line in (
        *terminal.verdict_lines(result.marks),
        f"\n{result.outcome.upper()}: {tally(result)}",
        f"Exchange: {result.options.connection_text}",
        f"Instrument: {result.options.instrument_text}",
        *written,
        f"Journal: {result.data}",
        f"Journal head: {result.head}",
    ):
        console.print(line)
    if unwritten:
        fail(f"{'; '.join(unwritten)}; the verdicts are above", CHECK_FAILED)
