import os
import runpy
from typing import get_args

import pytest

from support.files import ROOT
from support.random_flow import RULEBOOKS
from vnxsim.conformance.script import steps
from vnxsim.conformance.script.reading import SHIPPED, read_scenarios
from vnxsim.conformance.script.venues import run_here
from vnxsim.gateway.sessions.faults import FAULT_KINDS
from vnxsim.rules.order import OrderType
from vnxsim.rules.refusal import Code

SCENARIOS = read_scenarios([SHIPPED])
STEPS = [step for scenario in SCENARIOS for step in scenario.steps]
EXPECTED = [step for step in STEPS if isinstance(step, steps.Expect)]


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: scenario.title)
def test_the_exchange_keeps_the_rule(scenario):
    case = run_here(scenario, timeout_s=60)
    assert case.verdict == "passed", case.message


# The engines share the core, so of the market's rules a sample will do.
ON_QUICKFIX = [
    scenario
    for place, scenario in enumerate(SCENARIOS)
    if os.getenv("VNXSIM_EXTREMES")
    or scenario.line.path.stem.startswith(("fix-", "faults", "session"))
    or place % 8 == 0
]


@pytest.mark.parametrize("scenario", ON_QUICKFIX, ids=lambda scenario: scenario.title)
def test_the_quickfix_engine_keeps_it_too(scenario):
    pytest.importorskip("quickfix")
    case = run_here(scenario, timeout_s=60, engine="quickfix")
    assert case.verdict == "passed", case.message


def test_there_are_at_least_150_each_with_its_own_title_a_source_and_a_check():
    assert len({scenario.title for scenario in SCENARIOS}) == len(SCENARIOS) >= 150
    checks = steps.Expect | steps.CheckBook | steps.CheckStatus
    for scenario in SCENARIOS:
        assert scenario.cites, scenario.title
        assert any(isinstance(step, checks) for step in scenario.steps), scenario.title


def test_they_cover_every_rulebook_and_fault():
    assert set().union(*(scenario.rulebooks for scenario in SCENARIOS)) >= set(RULEBOOKS)
    faults = {step.fault.kind for step in STEPS if isinstance(step, steps.InjectFault)}
    assert faults == set(FAULT_KINDS)


def test_every_order_type_fills_in_one_of_them():
    filled = set()
    for scenario in SCENARIOS:
        types = {s.name: s.terms.type for s in scenario.steps if isinstance(s, steps.Enter)}
        fills = [s for s in scenario.steps if isinstance(s, steps.Expect) and s.outcome == "filled"]
        filled |= {types.get(step.name) for step in fills}
    assert filled >= set(get_args(OrderType))


def test_they_expect_every_refusal_code():
    codes = {step.code for step in EXPECTED if step.outcome == "refused"}
    codes |= {step.refusal for step in STEPS if isinstance(step, steps.Operate)}
    codes |= {v.text.rstrip("*") for step in EXPECTED for tag, v in step.fields if tag == 58}
    assert set(Code) - codes == set()


@pytest.fixture(scope="module")
def mutation():
    return runpy.run_path(str(ROOT / "tools" / "mutate_rulebooks.py"))


@pytest.mark.parametrize(
    ("rulebook", "kind"),
    [("hose-2000", "band"), ("hose-2012", "lot"), ("hose-2025", "tick"), ("upcom-2013", "time")],
)
def test_a_changed_figure_fails_a_scenario(mutation, rulebook, kind):
    sample = [each for each in mutation["mutants"](rulebook) if each.kind == kind][:2]
    assert [mutation["verdict"](each)[0] for each in sample] == ["caught", "caught"]


def test_a_change_that_changes_nothing_is_reported_as_missed(mutation):
    same = mutation["Mutant"]("upcom-2013", "lot", ((("lot",), 100),))
    assert mutation["verdict"](same) == ("missed", "")
