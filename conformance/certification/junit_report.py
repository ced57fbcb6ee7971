"""The result as JUnit XML: a test case for each step."""

from pathlib import Path

from .. import junit
from ..vocabulary import plain
from .examination import Result
from .verdicts import Mark, Verdict
from .wording import evidence_text

# A CI server lets a skipped case through, so a step that was not attempted must be an error.
_VERDICTS: dict[Verdict, junit.Verdict] = {
    Verdict.PASSED: "passed",
    Verdict.FAILED: "failure",
    Verdict.NOT_ATTEMPTED: "error",
    Verdict.NOT_APPLICABLE: "skipped",
}


def write_junit_report(path: Path, result: Result) -> None:
    options = result.options
    properties = {
        "outcome": result.outcome,
        "comp_id": options.comp_id,
        "fix_version": options.version,
        "rulebook": options.rulebook.rulebook.name,
        "symbol": options.symbol,
        "engine": options.engine,
        "tls": "true" if options.tls_certificate else "false",
        "journal_head": result.head,
    }
    junit.write_junit(path, "vnxsim certify", map(_case, result.marks), properties)


def _case(mark: Mark) -> junit.Case:
    finding = f"{mark.verdict}: {plain(mark.finding)}"
    mistakes = [f"asked again: {plain(mistake)}" for mistake in mark.mistakes]
    output = "\n".join([finding, *mistakes, evidence_text(mark)]).rstrip()
    verdict = _VERDICTS[mark.verdict]
    return junit.Case("certification", mark.name, verdict, finding, mark.seconds, output)
