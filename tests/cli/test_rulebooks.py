"""`vnxsim rulebooks` and `vnxsim limits`."""

import csv
import os
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from support.files import outside_data
from vnxsim.cli.rulebooks import commands
from vnxsim.config.rulebook_readers.rulebook_files import shipped_names

HEADER = "symbol,reference,ceiling,floor\n"
THREE_MARKETS = "symbol,market,reference\nHPG,HOSE,20000\nSHS,HNX,20000\nACV,UPCOM,20000\n"


def run(*arguments):
    return CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)


def words(result):
    assert result.exit_code == 0
    return " ".join(result.stdout.split())


@pytest.fixture
def limits(tmp_path):
    def of(text, *options):
        (tmp_path / "list.csv").write_text(text, encoding="utf-8")
        return run("limits", tmp_path / "list.csv", *options)

    return of


def test_the_list_has_a_line_for_each_rulebook():
    assert [line.split()[0] for line in run("rulebooks").stdout.splitlines()] == shipped_names()


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("hose-2000", "weekdays Mon, Wed, Fri [stated: Decision 42/2000, Art. 43.1]"),
        ("hose-2000", "ticks 100; 500 from 50,000; 1,000 from 100,000 [stated: Decision 42/2000"),
        (
            "hose-2000",
            "band 1.5% either side of the reference [stated: Decision 42/2000, Art. 51.1]",
        ),
        (
            "hose-2000",
            "Art. 51.1] [assumed: the figure",
        ),
        ("hose-2012", "13:45-14:00 closing auction: LO, ATC"),
        ("hose-2012", "max_quantity 19,990 an order [stated: Decision 03/2012, section 2a]"),
        ("hose-2019", "Extends hose-2012"),
        ("hose-2019", "09:00-11:30 continuous: LO, MP"),
        ("hose-2019", "band 7% either side of the reference [secondary:"),
        ("hose-2025", "every 15 minutes; no changes in the last 5 minutes"),
        ("hnx-2025", "max_quantity no largest order [assumed:"),
        ("upcom-2011", "more than 25 sessions with no trade [stated: Decision 131, Art. 17.2]"),
        ("upcom-2013", "lot 100 [stated: 2013 amendment, Art. 14.1]"),
        ("upcom-2025", "[secondary: the formula] [assumed: rounded to the nearest tick; the room]"),
    ],
)
def test_a_rule_is_shown_with_its_source_and_how_sure_it_is(name, shown):
    assert shown in words(run("rulebooks", name))


def test_a_rule_of_your_own_is_shown_with_its_file_and_as_plain_text(tmp_path):
    path = tmp_path / "own.toml"
    path.write_text('title = "A\\u001b[2J"\nextends = "hose-2000"\nband = "2%"', encoding="utf-8")
    shown = words(run("rulebooks", path))
    assert f"band 2% either side of the reference [set in {path}] wide_band" in shown
    assert "\x1b" not in shown


def test_an_unknown_rulebook_is_bad_input_with_a_suggestion():
    result = run("rulebooks", "HOSE-2025")
    assert result.exit_code == 2
    assert "did you mean hose-2025?" in result.stderr


def test_a_terminal_without_vietnamese_letters_still_gets_the_rulebook():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    command = [sys.executable, "-m", "vnxsim", "rulebooks", "hose-2012"]
    done = subprocess.run(command, capture_output=True, env=environment, check=True)
    assert b"19,990" in done.stdout


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], ["21400,18600", "22000,18000", "23000,17000"]),
        (["--rulebook", "hose-2012"], ["21000,19000"] * 3),
        (["--rulebook", "upcom=upcom-2011"], ["21400,18600", "22000,18000", "22000,18000"]),
        (
            ["--rulebook", "HNX=upcom-2025", "--rulebook", "hose-2000"],
            ["21000,19000", "23000,17000", "21000,19000"],
        ),
    ],
)
def test_limits_use_each_market_s_rulebook_or_the_one_named(limits, options, expected):
    rows = (f"{s},20000,{pair}\n" for s, pair in zip(("HPG", "SHS", "ACV"), expected, strict=True))
    assert limits(THREE_MARKETS, *options).stdout_bytes.decode() == HEADER + "".join(rows)


def test_limits_of_warrants_bonds_and_new_listings_come_in_the_order_of_the_file(limits):
    result = limits(
        "symbol,market,reference,kind,status,underlying,ratio,maturity,issue_price,"
        "issue_underlying_reference,issue_ratio\n"
        "CMWG2610,HOSE,1240,warrant,,MWG,8:1,2026-06-01,,,\n"
        "CMWG9901,HOSE,,warrant,new,MWG,8,,2000,44650,8\n"
        "MWG,HOSE,89300,,,,,,,,\nBND,HNX,100000,bond,,,,,,,\nNEW,UPCOM,10000,,new,,,,,,\n"
    )
    assert result.stdout == HEADER + (
        "CMWG2610,1240,2010,470\nCMWG9901,4000,4770,3230\nMWG,89300,95500,83100\n"
        "BND,100000,,\nNEW,10000,14000,6000\n"
    )


def test_prices_in_thousands_need_the_flag_and_come_out_in_dong(limits):
    board = "symbol,market,reference\nHPG,HOSE,25.05\n"
    refused = limits(board)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "--price-unit thousand" in refused.stderr
    assert limits(board, "--price-unit", "thousand").stdout == f"{HEADER}HPG,25050,26800,23300\n"


def test_with_repeats_a_warrant_follows_the_nearest_row_of_its_underlying_above_it(limits):
    history = (
        "symbol,market,reference,underlying,ratio\n"
        "HPG,HOSE,20000,,\nCHPG,HOSE,1000,HPG,2\nHPG,HOSE,10000,,\nCHPG,HOSE,1000,HPG,2\n"
    )
    assert limits(history).exit_code == 2
    rows = limits(history, "--repeats").stdout.splitlines()
    assert rows[2::2] == ["CHPG,1000,1700,300", "CHPG,1000,1350,650"]


@pytest.mark.parametrize("symbol", ["=1+1", "+A1", "-A1", "@SUM(A1)"])
def test_a_symbol_that_a_spreadsheet_would_run_is_never_printed(limits, symbol):
    result = limits(f"symbol,market,reference\n{symbol},HOSE,25000\n")
    assert (result.exit_code, result.stdout) == (2, "")


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        (["--rulebook", "hose-205"], "did you mean hose-2025?"),
        (["--rulebook", "NYSE=hose-2025"], "choose from HOSE, HNX, UPCOM"),
        (["--rulebook", "HSX=hose-2025"], "did you mean HOSE?"),
        (["--rulebook", "hose-2000", "--rulebook", "hose-2012"], "keep one"),
    ],
)
def test_a_bad_rulebook_option_is_bad_input(limits, options, cure):
    result = limits(THREE_MARKETS, *options)
    assert result.exit_code == 2
    assert cure in result.stderr


def test_limits_prints_the_published_limits_of_each_rulebook(limits):
    with outside_data("published-limits.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    for rulebook in sorted({row["rulebook"] for row in rows}):
        own = [row for row in rows if row["rulebook"] == rulebook]
        given = "".join("{symbol},{reference},{status}\n".format(**row) for row in own)
        result = limits(f"symbol,reference,status\n{given}", "--repeats", "--rulebook", rulebook)
        published = ("{symbol},{reference},{ceiling},{floor}\n".format(**row) for row in own)
        assert result.stdout == HEADER + "".join(published)
