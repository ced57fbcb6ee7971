"""`vnxsim rulebooks` and `vnxsim limits` on a date."""

import csv

import pytest
from typer.testing import CliRunner

from support.files import ROOT, outside_data
from vnxsim.cli.rulebooks import commands


def run(*arguments):
    return CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def limits(tmp_path):
    def of(text, *options):
        (tmp_path / "list.csv").write_text(text, encoding="utf-8")
        return run("limits", tmp_path / "list.csv", *options)

    return of


def bounds(result):
    assert result.exit_code == 0, result.stderr
    rows = csv.DictReader(result.stdout.splitlines())
    return [(int(row["ceiling"]), int(row["floor"])) for row in rows]


def refusal(result):
    assert (result.exit_code, result.stdout) == (2, "")
    return " ".join(result.stderr.split())


def rows_of(name):
    return list(csv.DictReader(outside_data(name).read_text(encoding="utf-8").splitlines()))


def test_the_prices_of_2000_to_2012_lie_within_their_days_limits_but_for_five(limits):
    rows = rows_of("daily-2000-2012.csv")
    lines = (f"{row['date']},{row['symbol']},{row['previous_close']}\n" for row in rows)
    found = bounds(
        limits("date,symbol,reference\n" + "".join(lines), "--rulebook=hose", "--repeats")
    )
    outside = [
        f"{row['symbol']} {row['date']}"
        for row, (ceiling, floor) in zip(rows, found, strict=True)
        if int(row["high"]) > ceiling or int(row["low"]) < floor
    ]
    days = ("2001-07-11", "2002-02-01", "2002-07-16", "2003-08-01")
    assert len(rows) == 7_161
    assert sorted(outside) == ["DHG 2008-08-07", *(f"REE {day}" for day in days)]


def test_every_published_limit_follows_from_its_market_and_date(limits):
    rows = rows_of("published-limits.csv")
    text = "date,symbol,market,reference,status\n" + "".join(
        f"{r['date']},{r['symbol']},{r['rulebook'].split('-')[0]},{r['reference']},{r['status']}\n"
        for r in rows
    )
    options = [f"--rulebook={name}={name}" for name in ("hose", "hnx", "upcom")]
    found = bounds(limits(text, *options, "--repeats"))
    assert found == [(int(row["ceiling"]), int(row["floor"])) for row in rows]


THREE = "symbol,market,reference\nREE,HOSE,20000\nACB,HNX,20000\n"
DATED = "Ngày,symbol,reference\n04/04/2008,REE,20000\n07/04/2008,REE,20000\n"


def test_a_day_gives_each_market_its_rules_of_that_day(limits):
    assert bounds(limits(THREE, "--on=2008-04-10")) == [(20_400, 19_600), (20_600, 19_400)]
    assert bounds(limits(THREE, "--on=10/04/2008", "--rulebook=hose")) == [(20_400, 19_600)] * 2
    assert bounds(limits(THREE, "--rulebook=hose")) == [(21_400, 18_600)] * 2


def test_a_date_column_gives_each_row_its_day(limits):
    found = bounds(limits(DATED, "--rulebook=hose", "--repeats"))
    assert found == [(20_200, 19_800), (20_400, 19_600)]
    assert bounds(limits(DATED, "--rulebook=hose-2012", "--repeats")) == [(21_000, 19_000)] * 2


def test_a_listing_date_makes_a_first_day_only_until_it_has_passed(limits):
    text = "symbol,market,reference,listing_date\nHPG,HOSE,20000,2007-11-15\n"
    assert bounds(limits(text, "--on=2007-11-15")) == [(24_000, 16_000)]
    assert bounds(limits(text, "--on=2007-11-16")) == [(21_000, 19_000)]
    assert bounds(limits(text)) == [(21_400, 18_600)]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (THREE, "--on=2005-07-13", "hnx opened, on 2005-07-14"),
        (THREE, "--on=2008-02-30", "--on: '2008-02-30' is not a date"),
        (THREE, "--rulebook=derivatives-2025", "has only future"),
        (DATED, "--rulebook=upcom --repeats", "2008-04-07 is before"),
        (DATED, "--rulebook=hose --repeats --on=2008-04-04", "is not the 2008-04-04 of --on"),
        (DATED + ",REE,20000\n", "--rulebook=hose --repeats", "write the day, as the other"),
    ],
)
def test_a_day_that_cannot_be_is_refused(limits, text, options, words):
    assert words in refusal(limits(text, *options.split()))


def test_a_days_rules_are_shown_with_their_marks():
    text = " ".join(run("rulebooks", "hose", "--on", "2008-04-10").stdout.split())
    assert "in force since 2008-04-07" in text and "7%" not in text
    assert "band 2% either side of the reference [secondary:" in text
    assert "19,990 an order [assumed:" in text
    assert "opened, on 2009-06-24" in refusal(run("rulebooks", "upcom", "--on", "2009-06-23"))


def test_with_no_date_the_changes_are_shown():
    text = " ".join(run("rulebooks", "hnx").stdout.split())
    assert "From 2011-05-04 wide_band 30% for a new or resumed security [secondary:" in text
    assert "[assumed: the year]" in text and text.count(" From 20") == 14
    # Assumptions that change no value.
    assert "[assumed: still the whole day's mean" in text
    assert "ATO and ATC go before every LO [assumed: as on HOSE]" in text


PAGE = (ROOT / "docs" / "eras.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("market", ["HOSE", "HNX", "UPCoM"])
def test_the_manual_has_each_era_and_marks_those_with_assumptions(market):
    table = PAGE.partition(f"| {market} from |")[2].partition("\n\n")[0]
    rows = [line.split("|")[1:3] for line in table.splitlines()[2:]]
    written = {day: "(a)" in text for days, text in rows for day in days.strip().split(", ")}
    first, *eras = run("rulebooks", market.lower()).stdout.split("\nFrom ")
    assert list(written)[1:] == [era[:10] for era in eras]
    assert next(iter(written)) in first
    named = [day for days, text in rows if "`" in text for day in days.split()]
    assert all(written[era[:10]] for era in eras if "[assumed" in era and era[:10] not in named)


def test_the_manuals_amendment_holds_from_its_day(limits, tmp_path):
    (tmp_path / "own.toml").write_text(PAGE.split("```toml\n")[2].partition("```")[0], "utf-8")
    text = "date,symbol,reference\n2027-02-26,REE,20000\n2027-03-01,REE,20000\n"
    found = bounds(limits(text, "--rulebook", tmp_path / "own.toml", "--repeats"))
    assert found == [(21_400, 18_600), (22_000, 18_000)]


def test_a_history_without_repeats_is_told_of_the_option(limits):
    history = "date,symbol,reference\n2008-04-04,REE,52000\n2008-04-07,REE,52000"
    assert "give --repeats" in refusal(limits(history, "--rulebook=hose"))
