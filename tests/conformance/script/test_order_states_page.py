"""docs/order-states.md lists just the cases that have a scenario."""

import re

from support.files import ROOT
from vnxsim.conformance.script.reading import SHIPPED, read_scenarios


def test_the_page_and_the_scenarios_name_the_same_cases():
    page = (ROOT / "docs" / "order-states.md").read_text(encoding="utf-8")
    table = page.partition("## Departures")[0].partition("|---")[2]
    listed = re.findall(r"\b[A-L]\.\d\.[a-f]\b|(?<=\*\*)D\d+", table)
    titles = [scenario.title for scenario in read_scenarios([SHIPPED / "order-states"])]
    assert listed
    assert set(listed) == {case for title in titles for case in title.split(":")[0].split(", ")}
