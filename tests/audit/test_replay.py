import pytest
from msgspec.structs import replace

from support.journals import audit, rewrite
from vnxsim.audit.replay import replay
from vnxsim.core import orders
from vnxsim.core.commands import Step
from vnxsim.core.events import Rejected, Replaced, Trade
from vnxsim.core.image import capture
from vnxsim.journal import snapshots, writer
from vnxsim.journal.layout import DivergenceError
from vnxsim.rules.refusal import Code, Refusal
from vnxsim.rules.times import parse_time


def changing(kind, **fields):
    return lambda entry: [replace(entry, **fields) if type(entry) is kind else entry]


def test_a_journal_replays_with_nothing_beside_it(day, tmp_path):
    (tmp_path / "vnxsim.toml").unlink()
    (tmp_path / "instruments.csv").unlink()
    result = audit("replay", day.data)
    assert result.exit_code == 0
    assert "6 commands, 11 events" in result.stdout and "of 4 orders" in result.stdout


def test_a_step_whose_events_fill_several_records_replays(day, monkeypatch):
    monkeypatch.setattr(writer, "_ENTRIES_PER_RECORD", 2)
    day.move_clock("2026-12-22T09:00:00")
    assert capture(replay(day.data).exchange) == capture(day.exchange)


@pytest.mark.parametrize(
    ("edit", "told"),
    [
        (changing(Trade, price=24_950), ["command 3,", "differs: price", "24950", "25000"]),
        (lambda e: [] if type(e) is Trade else [e], ["command 3,", "journal: nothing more"]),
        (lambda e: [e, e] if type(e) is Trade else [e], ["command 3,", "replay: nothing more"]),
        (lambda e: [] if type(e) is Replaced else [e], ["command 5,", "replay: replaced"]),
        (changing(Rejected, refusal=Refusal(Code.HALTED, "")), ["differs: refusal.code"]),
        (changing(Step, sequence=1), ["should be number 2"]),
        (lambda e: [replace(e, time_ns=1) if getattr(e, "sequence", 0) == 4 else e], ["be run"]),
    ],
)
def test_a_forged_journal_shows_its_first_difference_and_cannot_be_resumed(day, rig, edit, told):
    day.close()
    rewrite(day.data, edit)
    result = audit("replay", day.data)
    assert result.exit_code == 1
    assert all(words in result.stderr for words in told), result.stderr
    with pytest.raises(DivergenceError, match="cannot resume"):
        rig()


def test_a_refusals_wording_is_not_binding(day, rig):
    day.close()
    rewrite(day.data, changing(Rejected, refusal=Refusal(Code.PRICE_ABOVE_CEILING, "too dear")))
    assert audit("replay", day.data).exit_code == 0
    assert rig().exchange.sequence == 6


@pytest.mark.parametrize(
    ("fault", "told"),
    [
        (lambda state: setattr(state.blotter.by_id(2), "account", "X"), r"order 2\n.*: account"),
        (lambda s: s.securities["HPG"].round_lots.bids.take(s.blotter.by_id(2), 100), "the books"),
    ],
)
def test_a_change_that_no_event_tells_shows_in_the_final_state(day, monkeypatch, fault, told):
    reject = orders._reject
    monkeypatch.setattr(
        orders, "_reject", lambda state, *more: (reject(state, *more), fault(state))
    )
    with pytest.raises(DivergenceError, match=told):
        replay(day.data)


def test_a_forged_snapshot_is_found_by_replay(day):
    day.batch(day.sequencer.finish)
    day.close()
    (path,) = snapshots.by_record(day.data).values()
    assert replay(day.data).snapshots == 1
    summary, image = snapshots.load(path)
    image.orders[0].price += 50
    path.write_bytes(b"".join(snapshots.file_parts(snapshots.encode(summary, image))))
    result = audit("replay", day.data)
    assert result.exit_code == 1 and f"{path}: this snapshot differs" in result.stderr


@pytest.fixture
def two_days(day):
    day.move_clock("10:00")
    day.buyer.order("buy", 500, "HPG", 25_050, name="later")
    day.move_clock("2026-12-22T09:30:00")
    day.seller.order("sell", 200, "FPT", 99_000, name="tomorrow")
    return day


@pytest.mark.parametrize(
    ("until", "rows"),
    [
        ("2026-12-21T09:59:59", ["bid 25050 100 2 BROKER1, b2"]),
        ("2026-12-21T10:00:00", ["bid 25050 100 2 BROKER1, b2", "bid 25050 500 8 BROKER1, later"]),
        ("10:00", ["bid 25050 100 2 BROKER1, b2", "bid 25050 500 8 BROKER1, later"]),
        ("2026-12-21T20:00:00", []),
        ("2027-01-01T00:00:00", ["tomorrow"]),
        ("09:30", ["tomorrow"]),
    ],
)
def test_until_prints_the_books_of_that_moment_in_queue_order(two_days, until, rows):
    result = audit("replay", two_days.data, "--until", until)
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    shown = [line for line in lines if line.startswith(("bid ", "ask "))]
    assert result.exit_code == 0
    assert len(shown) == len(rows) and all(map(str.endswith, shown, rows))


def test_the_exchange_can_be_had_as_it_stood(two_days):
    exchange = replay(two_days.data, parse_time("2026-12-21T12:00:00")).exchange
    assert exchange.securities["HPG"].round_lots.bids.depth() == [(25_050, 600)]
    assert exchange.markets["HOSE"].phase == "break"


@pytest.mark.parametrize(
    ("option", "value", "told"),
    [
        ("--until", "noon", "is not a time"),
        ("--until", "2026-12-20T10:00", "before the journal begins"),
        ("--rulebook", "hose-2012", "MARKET=NAME"),
        ("--rulebook", "HOSE=hose-2013", "there is no rulebook"),
        ("--rulebook", "NYSE=hose-2012", "choose from HOSE, HNX, UPCOM"),
    ],
)
def test_a_wrong_option_is_bad_input(day, option, value, told):
    result = audit("replay", day.data, option, value)
    assert result.exit_code == 2 and told in result.stderr


def test_the_same_rules_change_nothing(two_days):
    result = audit("replay", two_days.data, "--rulebook", "HOSE=hose-2025")
    assert result.exit_code == 0
    assert result.stdout.startswith("Under these rules 0 of 6 orders would change, and 0 closes.")


def test_other_rules_show_the_orders_trades_and_closes_that_change(rig):
    # The tick at this price was 100 dong in 2012, and is 50 now.
    exchange = rig()
    buyer, seller = exchange.client("BROKER1"), exchange.client("BROKER2")
    seller.order("sell", 100, "HPG", 25_050, name="fine")
    seller.order("sell", 100, "HPG", 25_100, name="coarse")
    buyer.order("buy", 100, "HPG", 25_100, name="taker")
    buyer.order("buy", 100, "SHS", 15_000, name="elsewhere")
    exchange.move_clock("2026-12-22T08:00:00")
    lines = audit("replay", exchange.data, "--rulebook", "hose=hose-2012").stdout.splitlines()
    assert [line.removeprefix("2026-12-21 ") for line in lines] == [
        "order 2 (BROKER2 fine: sell 100 HPG LO at 25050): was filled, 100 traded for 2505000; "
        "would be rejected, PRICE_OFF_TICK",
        "order 3 (BROKER2 coarse: sell 100 HPG LO at 25100): was expired; "
        "would be filled, 100 traded for 2510000",
        "order 4 (BROKER1 taker: buy 100 HPG LO at 25100): was filled, 100 traded for 2505000; "
        "would be filled, 100 traded for 2510000",
        "trade 100 HPG at 25050, order 4 from order 2: was made; would be not made",
        "trade 100 HPG at 25100, order 4 from order 3: was not made; would be made",
        "close HPG: was close 25050, volume 100, next reference 25050; "
        "would be close 25100, volume 100, next reference 25100",
        "Under these rules 3 of 4 orders would change, and 1 close. "
        "There would be 1 trade for the journal's 1: 1 gone and 1 new.",
    ]
