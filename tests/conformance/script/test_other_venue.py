"""`--connect`, against exchanges that the tests start."""

import re
import socket

import pytest

from support.in_process import invoke
from vnxsim.conformance.simulator import Simulator

TRADE = """instrument HPG 25000
A sells 200 HPG at 25000 as s -> accepted
B buys 100 HPG at 25000 as b -> accepted, filled 100 at 25000 ClOrdID=b
A gets s filled 100 at 25000
asks HPG 100 at 25000
"""


def connect(venue, *options):
    return invoke("scenario", "run", "--connect", f"127.0.0.1:{venue.fix_port}", "-v", *options)


@pytest.fixture
def mine(tmp_path):
    def write(text):
        (tmp_path / "mine.scenario").write_text(text, encoding="utf-8")
        return tmp_path

    return write


def test_the_shipped_scenarios_that_suit_a_venue_pass_one_after_another():
    with Simulator() as venue:
        result = connect(venue)
        assert re.findall(r"FAILED.*?\n\n", result.stdout, re.DOTALL) == []
        assert venue.quote("HPG").bids == venue.quote("HPG").asks == []
    assert int(re.search(r"(\d+) passed, 0 failed", result.stdout)[1]) >= 60
    for reason in ("it moves the clock", "does not list XYZ", "with phase opening_auction"):
        assert reason in result.stdout


def test_a_venue_with_other_names_and_settings_takes_the_same_scenario_twice(mine):
    sessions = [{"comp_id": name, "version": "FIX.4.2", "password": "p"} for name in ("X1", "X2")]
    options = ["--session", "A=X1", "--session", "B=X2", "--fix-version", "4.2", "--password", "p"]
    with Simulator(sessions=sessions) as venue:
        for _ in range(2):
            assert "1 passed" in connect(venue, mine(TRADE), *options).stdout
        refused = connect(venue, mine(TRADE))
    assert refused.exit_code == 1
    assert "refused the Logon of BROKER1" in refused.stdout


def test_a_venue_that_breaks_a_rule_fails():
    with Simulator(markets={"HOSE": "hose-2012"}) as venue:
        result = connect(venue, "-k", "hose-2025: the band is 7%")
    assert result.exit_code == 1
    assert re.search(r"! ceiling +26750 +26200", result.stdout)


def test_a_run_in_which_all_are_skipped_is_no_pass(mine):
    with Simulator() as venue:
        result = connect(venue, mine(f"{TRADE}clock 10:00"))
    assert result.exit_code == 1
    assert "0 passed, 0 failed, 1 skipped" in result.stdout


def test_an_address_where_nothing_listens_is_bad_input(mine):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        result = invoke("scenario", "run", "--connect", address, mine(TRADE))
    assert result.exit_code == 2
    assert "nothing listens" in result.stderr


def test_only_shipped_scenarios_insist_on_an_empty_book(mine):
    with Simulator() as venue:
        venue.counterparty.buy(100, "HPG", 24_000)
        assert "it needs an empty book in HPG" in connect(venue, "-k", "resting order").stdout
        assert "1 passed" in connect(venue, mine(TRADE)).stdout
