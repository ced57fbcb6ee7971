import csv
import re
from collections import defaultdict
from datetime import date, datetime, timedelta
from decimal import Decimal
from random import Random

import pytest
from openpyxl import Workbook

from support.files import outside_data
from vnxsim.config.configuration import load_configuration
from vnxsim.config.errors import ConfigError
from vnxsim.core.commands import Halt, NewOrder, Resume
from vnxsim.core.events import ChangeRefused, CommandRefused, DayClosed, Rejected, Trade
from vnxsim.journal.disk import Disk
from vnxsim.rules.times import SECOND_NS, parse_time, to_datetime
from vnxsim.server.bots import attach_bots, detach_bots, rehearse
from vnxsim.server.journalled_settings import configuration_for
from vnxsim.server.startup import assemble, built_in_acceptor

HEAD = "symbol,date,open,high,low,close,volume\n"
DAILY = f"""{HEAD}HPG,2026-12-21,25100,26750,24800,26000,1234500
SHS,2026-12-21,15000,15200,13500,13500,700
ACV,2026-12-21,55000,58000,54000,54100,90000
FPT,2026-12-21,99000,99000,99000,99000,100
HPG,2026-12-22,26500,26500,24200,24250,30000000
ACV,2026-12-22,60000,66700,60000,66700,1000
FPT,2026-12-23,99000,99500,98000,98100,50000
"""
MINUTES = """symbol,time,open,high,low,close,volume
HPG,2026-12-21 09:15,25100,25200,25050,25150,10000
HPG,2026-12-21 09:16,25150,25400,25150,25400,2000
HPG,2026-12-21 11:30,24900,24900,24900,24900,100
HPG,2026-12-21 14:29,25000,25050,25000,25050,4000
HPG,2026-12-21 14:45,24700,24700,24700,24700,50000
"""
DATED = '[markets]\nHOSE = "hose"\nHNX = "hnx"\nUPCOM = "upcom"'
REE = "symbol,market,reference\nREE,HOSE,20000\n"


@pytest.fixture
def play(rig, tmp_path):
    """Every start adds its entries to one list. No bot is ever refused."""
    entries = []

    def start(bars, bots="", actions="", start="2026-12-21T08:00", **options):
        (tmp_path / "bars.csv").write_text(bars, encoding="utf-8")
        if actions:
            (tmp_path / "actions.csv").write_text(f"symbol,ex_date,type,amount\n{actions}\n")
            options["exchange"] = 'actions = "actions.csv"'
        exchange = rig(start=start, more=f'[bots]\nprices = "bars.csv"\n{bots}', **options)
        exchange.entries = entries
        exchange.sequencer.listeners.append(entries.extend)
        return exchange

    yield start
    assert all(e.buy.account != e.sell.account for e in entries if isinstance(e, Trade))
    assert [e for e in entries if isinstance(e, Rejected | ChangeRefused | CommandRefused)] == []


def closes(exchange):
    return {
        (e.symbol, str(e.day)): (e.open, e.high, e.low, e.close, e.volume)
        for e in exchange.entries
        if isinstance(e, DayClosed) and e.volume
    }


def figures(bars):
    rows = (line.split(",") for line in bars.splitlines()[1:])
    return {(symbol, day): tuple(map(int, rest)) for symbol, day, *rest in rows}


def assert_played(exchange, bars):
    wanted = figures(bars)
    assert {key: closes(exchange).get(key) for key in wanted} == wanted


def order(exchange, side, quantity, price):
    name = f"o{exchange.exchange.sequence}"
    exchange.submit(NewOrder("BROKER1", name, "HPG", side, "LO", quantity, price, "001C000001"))
    return exchange.exchange.blotter.find("BROKER1", name)


@pytest.mark.parametrize("start", ["2026-12-19T12:00", "2026-12-21T09:15", "2026-12-21T13:40"])
def test_one_jump_gives_each_day_its_bar_and_a_gap_no_trade(play, start):
    exchange = play(DAILY, start=start)
    exchange.move_clock("2027-03-01T00:00")
    assert_played(exchange, DAILY)
    assert ("FPT", "2026-12-22") not in closes(exchange)
    assert ("FPT", "2027-02-26") in closes(exchange)


def test_any_steps_and_restarts_give_each_day_its_bar(play):
    exchange, random = play(DAILY), Random(1)
    for day in (21, 22, 23):
        times = {f"{random.randint(8, 14):02}:{random.randrange(60):02}:00" for _ in range(6)}
        for time in sorted({*times, "09:15:00", "14:29:59", "14:30:00", "15:00:00"}):
            exchange.move_clock(f"2026-12-{day}T{time}")
            if random.randrange(6) == 0:
                exchange = play(DAILY)
    assert_played(exchange, DAILY)


@pytest.mark.parametrize("speed", [200, 20_000])
def test_a_running_clock_gives_the_day_its_bar(play, speed):
    exchange = play(DAILY, clock=f"speed = {speed}")
    while to_datetime(exchange.sequencer.time_ns).hour < 15:
        exchange.wall_ns += SECOND_NS // 5
        exchange.batch(lambda: None)
    assert_played(exchange, "\n".join(DAILY.splitlines()[:5]))


def test_each_minute_has_its_own_bar_and_the_auctions_open_and_close(play):
    exchange = play(MINUTES)
    exchange.move_clock("15:00")
    minutes = defaultdict(list)
    for trade in exchange.entries:
        if isinstance(trade, Trade) and trade.symbol == "HPG":
            minutes[f"{to_datetime(trade.time_ns):%H:%M}"].append(trade)
    prices = {minute: [t.price for t in trades] for minute, trades in minutes.items()}
    assert {
        minute: (p[0], max(p), min(p), p[-1], sum(t.quantity for t in minutes[minute]))
        for minute, p in prices.items()
    } == {time[-5:].replace("11:30", "11:29"): bar for (_, time), bar in figures(MINUTES).items()}
    assert minutes["09:15"][0].aggressor is minutes["14:45"][0].aggressor is None


def test_a_client_finds_quotes_and_is_filled_where_the_path_passes_its_order(play):
    exchange = play(DAILY)
    exchange.move_clock("09:20")
    book = exchange.exchange.securities["HPG"].round_lots
    assert min(len(book.bids.depth()), len(book.asks.depth())) >= 3
    assert order(exchange, "buy", 100, book.asks.best.price).filled == 100
    passed, missed = order(exchange, "sell", 1000, 26500), order(exchange, "buy", 1000, 24750)
    exchange.move_clock("15:00")
    assert (passed.filled, passed.value, missed.filled) == (1000, 26_500_000, 0)
    assert closes(exchange)["HPG", "2026-12-21"][:4] == (25100, 26750, 24800, 26000)


def test_bars_stop_at_the_limit_after_a_client_has_moved_the_close(play):
    exchange = play(DAILY)
    exchange.move_clock("14:40")
    order(exchange, "sell", 500_000, 23250)
    exchange.move_clock("2026-12-22T15:00")
    assert closes(exchange)["HPG", "2026-12-21"][3] == 23250
    assert closes(exchange)["HPG", "2026-12-22"][1] == 24850  # 7% up, to the tick below


def test_what_a_halt_or_a_switch_held_back_is_made_up(play):
    exchange = play(DAILY)
    sequencer, configuration = exchange.sequencer, exchange.configuration
    exchange.move_clock("09:30")
    exchange.submit(Halt("HPG"))
    exchange.move_clock("11:00")
    exchange.submit(Resume("HPG"))
    exchange.batch(lambda: detach_bots(sequencer))
    exchange.move_clock("14:00")
    script = rehearse(configuration, sequencer.journal.summary.started_ns)
    exchange.batch(lambda: attach_bots(sequencer, configuration.settings.bots, script))
    exchange.move_clock("2026-12-24T00:00")
    assert_played(exchange, DAILY)


def test_a_restart_with_no_configuration_reads_the_bars_again_or_says_why_not(play, tmp_path):
    exchange = play(DAILY)
    exchange.move_clock("10:30")
    exchange.close()
    configuration = configuration_for(None, exchange.data, 0)
    sequencer, _ = assemble(configuration, exchange.data, Disk(), lambda: 0, built_in_acceptor)
    sequencer.listeners.append(exchange.entries.extend)
    sequencer.move_clock(parse_time("2026-12-24T00:00"))
    sequencer.commit()
    sequencer.journal.close()
    assert_played(exchange, DAILY)
    (tmp_path / "bars.csv").unlink()
    with pytest.raises(ConfigError, match=r"(?s)restore the file.*bars\.csv"):
        configuration_for(None, exchange.data, 0)


@pytest.mark.parametrize(
    ("day", "bar"),
    [
        ("2001-03-05", "20400,20400,20400,20400,5000"),  # one auction
        ("2004-03-01", "20400,20400,19800,19800,5000"),  # two
        ("2006-10-02", "20000,20400,19800,19800,5000"),  # three
        ("2008-04-10", "20000,20400,19600,20100,500000"),
    ],
)
def test_bars_play_under_the_phases_of_their_era(play, day, bar):
    bars = f"{HEAD}REE,{day},{bar}"
    exchange = play(bars, DATED, start=f"{day}T07:00", instruments=REE)
    exchange.move_clock("16:00")
    assert_played(exchange, bars)


EX_RIGHTS = (
    f"{HEAD}HPG,2026-12-21,25000,25000,25000,25000,100\nHPG,2026-12-22,22000,22000,21000,21500,900"
)


def test_an_action_explains_an_ex_rights_day(play):
    exchange = play(EX_RIGHTS, actions="HPG,2026-12-22,cash_dividend,3000")
    exchange.move_clock("2026-12-23T00:00")
    assert_played(exchange, EX_RIGHTS)


@pytest.mark.parametrize("column", ["reference", "previous_close"])
def test_a_column_of_references_bridges_a_gap(play, column):
    exchange = play(f"symbol,date,high,low,close,{column}\nHPG,2026-12-23,42800,40000,41000,40000")
    exchange.move_clock("2026-12-24T00:00")
    assert closes(exchange)["HPG", "2026-12-23"][1:4] == (42800, 40000, 41000)


FLAT = "HPG,2026-12-21,25000,25000,25000,25000,100\n"


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("HPG,2026-12-21,25000,26800,25000,25000,900", "row 2: .*26800 .*ceiling of 26750.*first"),
        ("HPG,2026-12-21,25000,25130,25000,25000,900", "row 2: .*off the tick of 50.*adjusted"),
        ("HPG,2026-12-21,25000,25130.5,25000,25000,900", "row 2, .*fraction.*adjusted"),
        ("HPG,2026-12-21,25.1,25.1,25.1,25.1,900", r'row 2, .*"thousand" under \[bots\]'),
        ("HPG,2026-12-26,25000,25000,25000,25000,900", "row 2: .*closed on that Saturday"),
        ("HPG,2027-01-01,25000,25000,25000,25000,900", "row 2: .*closed on that Friday"),
        ("HPG,2026-12-21 12:00,25000,25000,25000,25000,900", "row 2: .*12:00 is outside the hours"),
        ("HPG,2026-12-21 02:15,25000,25000,25000,25000,900", "row 2: .*UTC"),
        ("HPG,2026-12-21 14:45,25000,25100,25000,25000,900", "row 2: .*one auction.*; check the"),
        ("XYZ,2026-12-21,25000,25000,25000,25000,900", "row 2, .*XYZ is not in the instruments"),
        ("HPG,2026-12-21,25000,24000,25000,25000,900", "row 2, .*swapped"),
        ("HPG,2026-12-21,25000,25000,25000,25000,9000000000000", "row 2: .*values, not shares"),
        ("HPG,2026-12-18,25000,25000,25000,25000,900", 'set start = "2026-12-18T08:00"'),
        (f"{FLAT}HPG,2026-12-22,22000,22000,22000,22000,900", "row 3: .*floor.*ex-rights"),
        (f"{FLAT}HPG,2026-12-24,30000,30000,30000,30000,900", "row 3: .*since 2026-12-21"),
        (f"{FLAT}HPG,2026-12-21,25100,25100,25100,25100,900", "row 3, .*on row 2"),
        ("", "has no bar"),
        (f"{FLAT}HPG,2026-12-22,,25000,25000,25000,900", "row 3, column open: has no value"),
        (
            "".join(FLAT.replace("-21", f"-21 {time}") for time in ("09:15", "12:15")),
            "row 3: .*12:15 is outside the hours",
        ),
    ],
)
def test_an_impossible_bar_is_named_with_its_row_and_cause(play, tmp_path, rows, words):
    with pytest.raises(ConfigError, match=rf"bars\.csv: .*{words}"):
        play(HEAD + rows)
    assert not list(tmp_path.glob("data/journal/*"))


@pytest.mark.parametrize(
    "bars",
    [
        "<Ticker>,<DTYYYYMMDD>,<CloseFixed>,<Volume>,<Open>,<High>,<Low>,<Close>\n"
        "HPG,20261221,11.11,5000,25.1,25.5,24.95,25.2",
        "code,date,time,floor,basicPrice,open,high,low,close,adOpen,nmVolume,ptVolume\n"
        "HPG,2026-12-21,15:10:03,HOSE,25,25.1,25.5,24.95,25.2,11.1,5000.0,70000",
        "Mã;Ngày;Giá mở cửa;Giá cao nhất;Giá thấp nhất;Giá đóng cửa;Khối lượng khớp lệnh\n"
        "hpg;21/12/2026;25,1;25,5;24,95;25,2;5.000",
        "time,open,high,low,close,volume,ticker\n2026-12-21 07:00:00,25.1,25.5,24.95,25.2,5000,HPG",
        "Symbol,TradingDate,RefPrice,OpenPrice,HighestPrice,LowestPrice,ClosePrice,TotalMatchVol\n"
        "HPG,21/12/2026,25,25.1,25.5,24.95,25.2,5000",
        "date,symbol,priceHigh,priceLow,priceOpen,priceClose,priceBasic,totalVolume,dealVolume\n"
        "2026-12-21T00:00:00,HPG,25.5,24.95,25.1,25.2,25,75000,5000",
        "Mã,Ngày,Lần cuối,Mở,Cao,Thấp,KL\nHPG,21/12/2026,25.2,25.1,25.5,24.95,5.00K",
        f"{HEAD}HPG,2026-12-21,25.100000381469727,25.5,24.950000762939453,25.200000000000003,5000",
        f"{HEAD}HPG,2026-12-21T02:00:00Z,25.1,25.5,24.95,25.2,5000",
        "symbol,t,o,h,l,c,v\nHPG,1797811200,25.1,25.5,24.95,25.2,5000",
        "symbol,time,open,high,low,close,volume\nHPG,2026-12-21T03:00:00Z,25.1,25.5,24.95,25.2,5000",
        "ticker,date,time,open,high,low,close,vol\nHPG,20261221,093000,25.1,25.5,24.95,25.2,5050",
        f"{HEAD}HPG,21/12/2026 1:30 PM,25.1,25.5,24.95,25.2,5000\nTotal,,25.1,25.5,24.95,25.2,5000",
    ],
)
def test_the_headings_and_units_of_public_feeds_are_read(play, bars):
    exchange = play(bars, 'price_unit = "thousand"')
    exchange.move_clock("15:00")
    assert closes(exchange)["HPG", "2026-12-21"] == (25100, 25500, 24950, 25200, 5000)


@pytest.mark.parametrize("stamp", ["09:00", "09:15", "14:45"])
def test_rows_that_have_the_same_time_every_day_are_whole_days(play, stamp):
    exchange = play(re.sub(r"(-12-2[0-9])", rf"\1 {stamp}", DAILY))
    exchange.move_clock("09:20")
    assert exchange.exchange.securities["HPG"].high < 26750
    exchange.move_clock("2026-12-24T00:00")
    assert_played(exchange, DAILY)


def test_a_floats_noise_is_no_fraction_of_a_dong(play):
    exchange = play(f"{HEAD}HPG,2026-12-21,25100.000000000004,25499.999999999996,24950,25200,5000")
    exchange.move_clock("15:00")
    assert closes(exchange)["HPG", "2026-12-21"] == (25100, 25500, 24950, 25200, 5000)


def test_a_workbook_keeps_the_times_of_its_bars(rig, tmp_path):
    book = Workbook()
    head, *rows = (line.split(",") for line in MINUTES.splitlines())
    book.active.append(head)
    for symbol, time, *numbers in rows:
        book.active.append([symbol, datetime.fromisoformat(time), *map(int, numbers)])
    book.save(tmp_path / "bars.xlsx")
    exchange = rig(start="2026-12-21T08:00", more='[bots]\nprices = "bars.xlsx"')
    exchange.move_clock("10:00")
    security = exchange.exchange.securities["HPG"]
    assert (security.last, security.volume) == (25400, 12000)


def test_a_sample_takes_its_bars_price_and_its_warrant_follows(tmp_path):
    (tmp_path / "HPG.csv").write_text(
        "date,open,high,low,close\n01/12/2026,40000,42800,40000,42800"
    )
    config = tmp_path / "vnxsim.toml"
    config.write_text('[clock]\nstart = "2026-12-01T14:35"\n[bots]\nprices = "HPG.csv"')
    with pytest.raises(ConfigError, match="clock starts too late"):
        assemble(load_configuration(config), tmp_path / "d", Disk(), lambda: 0, built_in_acceptor)
    config.write_text(config.read_text().replace("14:35", "14:29:59"))
    configuration = load_configuration(config)
    assert any("day first, as 2026-12-01" in note for note in configuration.notes)
    sequencer, _ = assemble(configuration, tmp_path / "d", Disk(), lambda: 0, built_in_acceptor)
    sequencer.journal.close()
    share = sequencer.exchange.securities["HPG"]
    assert (share.reference, share.open, share.last) == (40000, 40000, 42800)
    warrants = sequencer.exchange.warrants_on(share)
    assert warrants and all(each.last > each.reference * 1.05 for each in warrants)


def test_real_minute_bars_end_with_the_files_figures(play):
    text, days = outside_data("minute-bars.csv").read_text(encoding="utf-8"), defaultdict(list)
    for row in csv.DictReader(text.splitlines()):
        prices = [int(Decimal(row[name]) * 1000) for name in ("open", "high", "low", "close")]
        days[row["symbol"]].append((*prices, int(row["volume"])))
    listed = "".join(f"{symbol},HOSE,{bars[0][0]}\n" for symbol, bars in days.items())
    exchange = play(
        text,
        'price_unit = "thousand"',
        start="2026-07-03T08:00",
        instruments=f"symbol,market,reference\n{listed}",
    )
    exchange.move_clock("15:00")
    assert len(days) == 3
    for symbol, bars in days.items():
        opens, highs, lows, lasts, volumes = zip(*bars, strict=True)
        wanted = (opens[0], max(highs), min(lows), lasts[-1], sum(volumes))
        assert closes(exchange)[symbol, "2026-07-03"] == wanted


def test_real_daily_bars_play_through_the_four_bands_of_2008(play):
    head, *lines = outside_data("daily-2000-2012.csv").read_text().splitlines()
    rows = [line.split(",") for line in lines if "2008-03" <= line < "2008-08"]
    listed = "".join(f"{symbol},HOSE,50000\n" for symbol in {row[1] for row in rows})
    exchange = play(
        "\n".join([head, *map(",".join, rows)]),
        DATED,
        start="2008-03-01T00:00",
        instruments=f"symbol,market,reference\n{listed}",
    )
    exchange.move_clock(f"{date.fromisoformat(max(rows)[0]) + timedelta(1)}T00:00")
    played = closes(exchange)
    assert len(rows) > 200
    for day, symbol, _, *prices in rows:
        assert played[symbol, day][1:4] == tuple(map(int, prices))
