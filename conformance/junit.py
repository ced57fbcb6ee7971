"""Results as JUnit XML, which CI servers read. Jenkins's junit-10.xsd allows all that is here."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

Verdict = Literal["passed", "failure", "error", "skipped"]

# XML 1.0 has no way to write these, not even as character references.
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@dataclass(frozen=True)
class Case:
    suite: str
    name: str
    verdict: Verdict = "passed"
    message: str = ""  # its first line is the summary
    seconds: float = 0
    output: str = ""
    file: str = ""
    line: int = 0


def write_junit(
    path: Path, name: str, cases: Iterable[Case], properties: Mapping[str, str] | None = None
) -> None:
    """Each suite gets the `properties`. Raises `OSError` if the file cannot be written."""
    cases = list(cases)
    suites: dict[str, list[Case]] = {}
    for case in cases:
        suites.setdefault(case.suite, []).append(case)
    root = Element("testsuites", _totals(name, cases))
    for suite, members in suites.items():
        skipped = sum(case.verdict == "skipped" for case in members)
        element = SubElement(root, "testsuite", _totals(suite, members), skipped=str(skipped))
        if properties:
            SubElement(element, "properties").extend(
                Element("property", name=_text(key), value=_text(value))
                for key, value in properties.items()
            )
        element.extend(map(_element, members))
    indent(root)
    path.parent.mkdir(parents=True, exist_ok=True)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _totals(name: str, cases: list[Case]) -> dict[str, str]:
    verdicts = [case.verdict for case in cases]
    return {
        "name": _text(name),
        "tests": str(len(cases)),
        "failures": str(verdicts.count("failure")),
        "errors": str(verdicts.count("error")),
        "time": f"{sum(case.seconds for case in cases):.3f}",
    }


def _element(case: Case) -> Element:
    element = Element(
        "testcase", classname=_text(case.suite), name=_text(case.name), time=f"{case.seconds:.3f}"
    )
    if case.verdict != "passed":
        message = _text(case.message)
        place = f"\nat {_text(case.file)}:{case.line}" if case.file else ""
        summary = message.partition("\n")[0]
        SubElement(element, case.verdict, message=summary).text = message + place
    if case.output:
        SubElement(element, "system-out").text = _text(case.output)
    return element


def _text(text: str) -> str:
    """FIX's separator shows as a bar, and any other forbidden character as its escape."""
    return _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], text.replace("\x01", "|"))
