import html
import re
import shutil
import tomllib

import pytest
from typer.testing import CliRunner

from support.abuse import Day, desk
from support.derivatives import FRONT, add_derivatives
from support.files import ROOT
from support.journals import audit, flip, last_segment
from vnxsim.audit.desk.alerting import definitions
from vnxsim.audit.desk.interventions import COMMANDS
from vnxsim.audit.desk.pages import TEMPLATES
from vnxsim.cli.main import app
from vnxsim.core import commands
from vnxsim.rules.refusal import Code, Refusal

MARKUP = "<script>{{7*7}}</script>"


def report(data, tmp_path, *options, status=0):
    """The page, and the text of each of its tables' rows."""
    result = desk("report", data, "--output", tmp_path / "day.html", *options)
    assert result.exit_code == status, result.stderr
    page = (tmp_path / "day.html").read_text("utf-8")
    rows = re.findall(r"<tr>.*?</tr>", page, re.DOTALL)
    return page, [" ".join(html.unescape(re.sub("<.*?>", " ", row)).split()) for row in rows]


@pytest.fixture
def day(tmp_path, monkeypatch):
    add_derivatives(monkeypatch)
    day = Day(tmp_path)
    day.cross(MARKUP, MARKUP, 1000, "HPG", 25_500)
    day.cross("A", "B", 100, "HPG", 26_000)
    day.send(commands.BustTrade(2))
    day.cross("A", "B", 2, FRONT, 19_217)
    day.send(commands.CorrectTrade(3, 19_220))
    waiting = day.order("A", "buy", 300, "FPT", 97_000)
    day.send(commands.ForceFill(waiting.order_id, commands.Party("forced fills", "OP"), 100))
    day.cancel(waiting)
    day.rig.submit(commands.NewOrder("BROKER1", "off", "HPG", "buy", "LO", 100, 25_001, "A"))
    day.send(commands.Halt("SHS"))
    day.send(commands.HaltMarket("UPCOM", True))
    day.send(commands.Override("FPT", 97_500))
    day.rig.submit(commands.RefuseNext("BROKER2", 1, Refusal(Code.OPERATOR, "no")))
    day.rig.submit(commands.Halt("NONE"))
    return day


def test_a_report_has_the_days_figures_and_acts(day, tmp_path):
    day.at("2026-12-22T08:00")
    page, rows = report(day.data, tmp_path)
    assert re.search("[0-9a-f]{64}", audit("verify", day.data).stdout)[0] in page
    assert "Journal verified" in page and "hose-2025" in page and page.count("<svg") == 2
    assert not re.search(r"<script|<link|src=|url\(", page)
    for start in (
        f"09:15:00 Self-trade self_trade HPG {MARKUP}",
        "09:15:00 Trade busted HPG Trade 2 · Quantity 100 · Price 26,000 · Buyer A · Seller B",
        f"09:15:00 Trade corrected {FRONT} Trade 3 · Quantity 2 · Price 1,922 · Was 1,921.7",
        "09:15:00 Forced fill FPT",
        "09:15:00 Halt SHS",
        "09:15:00 Market halt UPCOM",
        "09:15:00 Reference or band set FPT Reference 97,500",
        "09:15:00 Next requests to be refused BROKER2",
        "09:15:00 Halt NONE Refused UNKNOWN_SYMBOL",
        # 25,500 x 1,000 + 1,922 x 100,000 x 2 + 97,000 x 100
        "BROKER1 5 1 0 1 25.0% 3 419,600,000",
        "BROKER1 PRICE_OFF_TICK 1",
        "HPG 25,000 23,250–26,750 25,500 25,500 25,500 25,500 +2.00% 1,000 25,500,000",
        "VN30 1,000.00",
        "Settlement price 1,922",
    ):
        assert any(row.startswith(start) for row in rows), (start, rows)
    assert not any(
        "Trade busted" in row for row in report(day.data, tmp_path, "--day", "22/12/2026")[1]
    )


@pytest.mark.parametrize(
    ("date", "symbol"),
    # The first follows the configured contract, and the second one that was not configured.
    [("2026-12-23", "41I1H1000"), ("2027-01-22", "41I1H9000")],
)
def test_a_contract_that_an_expiry_lists_is_audited(tmp_path, monkeypatch, date, symbol):
    add_derivatives(monkeypatch)
    day = Day(tmp_path)
    day.at(f"{date}T10:00")
    day.cross("A", "A", 2, symbol, day.exchange.securities[symbol].reference)
    day.at("16:00")
    sql = f"SELECT market, kind, tick FROM listings WHERE symbol = '{symbol}'"
    assert desk("query", day.data, sql).stdout.split()[3:] == ["DERIVATIVES", "future", "0.1"]
    rows = report(day.data, tmp_path)[1]
    assert any(row.startswith(f"{symbol} 1,000 ") for row in rows), rows
    assert any(row.startswith(f"10:00:00 Self-trade self_trade {symbol}") for row in rows)


def test_an_open_day_says_so_in_vietnamese(day, tmp_path):
    page, rows = report(day.data, tmp_path, "--language", "vi")
    assert 'lang="vi"' in page and "Chưa đóng cửa" in page and "từ chính mình" in page
    assert "HPG 25.000 23.250–26.750 25.500 25.500 25.500 25.500 +2,00% 1.000 25.500.000" in rows


def test_a_broken_chain_gives_a_report_that_says_so_and_no_figures(day, tmp_path):
    flip(last_segment(day.data), 200)
    page, rows = report(day.data, tmp_path, status=1)
    assert "Journal not verified" in page and rows == []


@pytest.mark.parametrize("wanted", ["2026-12-20", "2027-01-01", "soon"])
def test_a_day_that_the_journal_lacks_is_refused(day, tmp_path, wanted):
    result = desk("report", day.data, "--day", wanted, "--output", tmp_path / "day.html")
    assert (result.exit_code, "--day" in result.stderr) == (2, True)
    assert not list(tmp_path.glob("day.html*"))


def test_a_released_journal_gives_the_same_report_once_compacted(tmp_path):
    data = shutil.copytree(ROOT / "tests/journal/revision_1/stopped/data", tmp_path / "data")
    page, rows = report(data, tmp_path, "--day", "2026-12-21")
    assert any(row.startswith("REE") and "2,000,000" in row for row in rows)
    assert CliRunner().invoke(app, ["compact", str(data), "--all"]).exit_code == 0
    assert report(data, tmp_path, "--day", "2026-12-21")[0] == page


def test_both_languages_have_a_word_for_every_alert_and_act():
    words = tomllib.loads((TEMPLATES / "words.toml").read_text("utf-8"))
    assert words.keys() >= {*definitions(), *(each.__struct_config__.tag for each in COMMANDS)}
    for english, vietnamese in words.values():
        assert re.findall("{.*?}", english) == re.findall("{.*?}", vietnamese)
