from xml.etree import ElementTree

from vnxsim.conformance.junit import Case, write_junit


def test_totals_count_each_verdict_by_suite(tmp_path):
    path = tmp_path / "reports" / "junit.xml"
    cases = [
        Case("one", "a", seconds=0.5),
        Case("one", "b", "failure", "short\nlong", file="one.scenario", line=7),
        Case("two", "c", "skipped", "why"),
        Case("two", "d", "error", "how"),
    ]
    write_junit(path, "all", cases)
    root = ElementTree.parse(path).getroot()
    counts = [[e.get(k) for k in ("tests", "failures", "errors", "skipped")] for e in (root, *root)]
    assert counts == [[*"411", None], list("2100"), list("2011")]
    failed = root[0][1]
    assert (failed[0].get("message"), failed[0].text) == ("short", "short\nlong\nat one.scenario:7")


def test_it_has_only_the_attributes_that_jenkins_allows(tmp_path):
    """By junit-10.xsd of Jenkins's xUnit plugin, which fails a build for any other."""
    totals = {"name", "tests", "failures", "errors", "time"}
    allowed = {
        "testsuites": totals,
        "testsuite": totals | {"skipped"},
        "testcase": {"name", "classname", "time"},
        "property": {"name", "value"},
        "properties": set(),
        "system-out": set(),
    } | {verdict: {"message"} for verdict in ("failure", "error", "skipped")}
    verdicts = ("passed", "failure", "error", "skipped")
    cases = [Case("one", each, each, "why", 1234.5, "said", "one.scenario", 7) for each in verdicts]
    write_junit(tmp_path / "junit.xml", "all", cases, {"head": "ab"})
    found = [(e.tag, set(e.attrib)) for e in ElementTree.parse(tmp_path / "junit.xml").iter()]
    assert dict(found) == allowed
    assert all(names == allowed[element] for element, names in found)


def test_any_text_stays_valid_xml(tmp_path):
    text = '<a href="x">&]]> 35=8\x01\x00\x1b\ud800\uffff Hòa'
    write_junit(tmp_path / "junit.xml", text, [Case(text, text, "failure", text, output=text)])
    case = ElementTree.parse(tmp_path / "junit.xml").getroot()[0][0]
    shown = '<a href="x">&]]> 35=8|\\x00\\x1b\\ud800\\uffff Hòa'
    assert {case.get("name"), case[0].text, case[1].text} == {shown}


def test_properties_come_before_the_cases(tmp_path):
    write_junit(tmp_path / "junit.xml", "all", [Case("one", "a")], {"head": "ab\x00"})
    properties, _ = ElementTree.parse(tmp_path / "junit.xml").getroot()[0]
    assert properties[0].attrib == {"name": "head", "value": "ab\\x00"}
