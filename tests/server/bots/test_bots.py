from datetime import datetime

import msgspec
import pytest

from support.random_flow import RULEBOOKS
from support.rig import Rig
from vnxsim.config.configuration import SAMPLE_INSTRUMENTS, demonstration
from vnxsim.config.settings import SessionSettings
from vnxsim.core.commands import AddInstrument, CancelOrder, Configure, Halt, NewOrder, Resume, Step
from vnxsim.core.events import ChangeRefused, Rejected, Trade
from vnxsim.core.exchange import Exchange
from vnxsim.journal.disk import Disk
from vnxsim.rules.instrument import Instrument
from vnxsim.rules.times import SECOND_NS, to_datetime, to_ns
from vnxsim.server.bots import SESSIONS
from vnxsim.server.startup import assemble, built_in_acceptor

SAMPLES = SAMPLE_INSTRUMENTS.read_text(encoding="utf-8")
AWKWARD = """symbol,market,reference,kind,status,foreign_room,underlying,ratio,maturity
HPG,HOSE,25000,,,,,,
TIER,HOSE,49900,,,300,,,
PENNY,HOSE,100,,,0,,,
DEAR,HOSE,3900000000,,,,,,
NEW,HOSE,10000,,new,,,,
SLOW,HOSE,8000,,restricted,,,,
STOP,HOSE,8000,,halted,,,,
BOND,HOSE,100000,bond,,,,,
ETF,HOSE,30000,etf,,,,,
CHEAP,HOSE,100,warrant,,,HPG,3,
ENDING,HOSE,1000,warrant,,,HPG,4,2026-12-25
"""


@pytest.fixture
def market(rig):
    """A rig with bots, which keeps every entry after the first batch in `entries`."""

    def make(bots="", instruments=SAMPLES, more="", **options):
        more = f"[bots]\nenabled = true\n{bots}\n{more}"
        return recording(rig(instruments=instruments, more=more, **options))

    return make


def recording(exchange):
    exchange.entries = []
    exchange.sequencer.listeners.append(exchange.entries.extend)
    return exchange


def of_type(exchange, *kinds):
    return [entry for entry in exchange.entries if isinstance(entry, kinds)]


def commands(exchange):
    return [s.command for s in of_type(exchange, Step) if hasattr(s.command, "session")]


def set_speed(exchange, speed):
    exchange.batch(lambda: exchange.sequencer.set_speed(speed))


def assert_depth(exchange, levels=3):
    for symbol, security in exchange.exchange.securities.items():
        book = security.round_lots
        assert min(len(book.bids.depth()), len(book.asks.depth())) >= levels, symbol


def buy(exchange, symbol, quantity, price, side="buy"):
    name = f"o{exchange.exchange.sequence}"
    order = NewOrder("BROKER1", name, symbol, side, "LO", quantity, price, "001C000001")
    return sum(event.quantity for event in exchange.submit(order) if isinstance(event, Trade))


def test_every_book_has_depth_and_a_last_price_from_the_first_moment(market):
    exchange = market()
    assert_depth(exchange)
    securities = exchange.exchange.securities.values()
    assert all(s.floor <= s.last <= s.ceiling for s in securities if s.ceiling)
    assert any(s.last != s.reference for s in securities)


def test_a_first_order_at_the_touch_is_filled_in_round_and_odd_lots(market):
    exchange = market()
    for symbol, security in exchange.exchange.securities.items():
        bid, ask = security.round_lots.bids.best.price, security.round_lots.asks.best.price
        for quantity in (100, 10):
            assert buy(exchange, symbol, quantity, ask) == quantity
            assert buy(exchange, symbol, quantity, bid, "sell") == quantity


@pytest.mark.parametrize("today", ["2026-12-21T03:00", "2027-02-07T12:00", "2041-06-14T23:00"])
def test_the_readmes_first_trade_fills_through_a_demonstrations_first_hour(tmp_path, today):
    wall = [to_ns(datetime.fromisoformat(today))]
    configuration = demonstration(wall[0])
    journal = msgspec.structs.replace(configuration.settings.journal, fsync=False)
    msgspec.structs.force_setattr(configuration.settings, "journal", journal)
    sequencer, _ = assemble(configuration, tmp_path, Disk(), lambda: wall[0], built_in_acceptor)
    assert {s.standing for s in sequencer.exchange.securities.values()} == {"listed"}
    for minute in range(60):
        sequencer.begin()
        order = NewOrder("BROKER1", f"o{minute}", "HPG", "buy", "MTL", 100, 0, "001C000001")
        trades = [event for event in sequencer.submit(order) if isinstance(event, Trade)]
        sequencer.commit()
        assert sum(trade.quantity for trade in trades) == 100, minute
        wall[0] += 60 * SECOND_NS
    sequencer.journal.close()


@pytest.mark.parametrize("instruments", [SAMPLES, AWKWARD], ids=["samples", "awkward"])
@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_bots_trade_and_are_never_refused_under_any_rulebook(market, rulebook, instruments):
    markets = "".join(f'{name} = "{rulebook}"\n' for name in ("HOSE", "HNX", "UPCOM"))
    exchange = market(
        instruments=instruments, start="2026-12-21T07:00:00", more=f"[markets]\n{markets}"
    )
    for to in ("09:10", "13:50", "14:40", "14:58", "2026-12-23T10:00", "2026-12-28T16:00"):
        exchange.move_clock(to)
    assert of_type(exchange, Rejected, ChangeRefused) == []
    securities = exchange.exchange.securities
    tradable = {name for name, each in securities.items() if each.rules.phases} - {"STOP"}
    assert {trade.symbol for trade in of_type(exchange, Trade)} == tradable
    for trade in of_type(exchange, Trade):
        assert trade.buy.account != trade.sell.account
        assert not trade.buy.session == trade.sell.session == "bot maker"


def test_bots_trade_in_both_auctions_and_after_the_close(market):
    exchange = market(start="2026-12-21T08:59:00")
    for to in ("09:15", "14:45", "15:00"):
        exchange.move_clock(to)
    securities = exchange.exchange.securities
    hose = {name for name, each in securities.items() if each.instrument.market == "HOSE"}
    calls = [trade for trade in of_type(exchange, Trade) if trade.aggressor is None]
    for end in ("09:15", "14:45"):
        assert hose <= {t.symbol for t in calls if f"{to_datetime(t.time_ns):%H:%M}" == end}
    orders = [command for command in commands(exchange) if isinstance(command, NewOrder)]
    assert {order.type for order in orders} == {"LO", "ATO", "ATC", "MTL", "MOK", "MAK", "PLO"}
    assert {order.session for order in orders} == set(SESSIONS)


def test_the_same_seed_and_clock_moves_give_the_same_market(tmp_path):
    def run(folder, seed, wall_ns):
        more = f"[bots]\nenabled = true\nseed = {seed}"
        exchange = recording(Rig(tmp_path / folder, more=more, wall_ns=wall_ns))
        for to in ("10:00", "2027-01-15T14:40"):
            exchange.move_clock(to)
        exchange.close()
        return of_type(exchange, Step, Trade)

    assert run("a", 7, 10**18) == run("b", 7, 2 * 10**18) != run("c", 8, 10**18)


def test_a_running_clock_gives_the_same_market_however_real_time_is_cut_up(tmp_path):
    def run(ticks):
        more = "[bots]\nenabled = true"
        exchange = recording(Rig(tmp_path / str(ticks), more=more, clock="speed = 10"))
        for _ in range(ticks):
            exchange.wall_ns += 10 * SECOND_NS // ticks
            exchange.batch(lambda: None)
        exchange.close()
        return of_type(exchange, Step)

    assert len(run(10)) > 100
    assert run(20) == run(200)


def test_bots_commands_replay_without_the_bots(market):
    exchange = market(start="2026-12-21T08:00:00")
    copy = Exchange()
    copy.apply(Step(1, exchange.sequencer.time_ns, Configure(exchange.exchange.setup)))
    exchange.move_clock("09:30")
    events = [event for step in of_type(exchange, Step) for event in copy.apply(step)]
    assert [e for e in events if isinstance(e, Trade)] == of_type(exchange, Trade) != []


def test_after_a_restart_bots_take_up_their_quotes_and_repeat_no_id(market):
    first = market()
    first.move_clock("09:40")
    left = {s: [o.order_id for o in e.live_orders()] for s, e in first.exchange.securities.items()}
    second = market()
    securities = second.exchange.securities
    assert {s: [o.order_id for o in e.live_orders()] for s, e in securities.items()} == left
    second.move_clock("11:29")
    assert of_type(second, Rejected, ChangeRefused) == []
    old_ids = {order_id for ids in left.values() for order_id in ids}
    cancels = [c for c in commands(second) if isinstance(c, CancelOrder)]
    find = second.exchange.blotter.find
    assert old_ids & {find(c.session, c.orig_cl_ord_id).order_id for c in cancels}
    assert max(len(s.round_lots.bids.depth()) for s in securities.values()) == 4


@pytest.mark.parametrize("rate", [1, 5, 200])
def test_the_rate_is_the_commands_in_a_second(market, rate):
    exchange = market(f"rate = {rate}", clock="speed = 1")
    seconds = 600 // rate
    exchange.wait(seconds)
    assert len(commands(exchange)) == pytest.approx(rate * seconds, rel=0.15)


def test_the_board_is_alive_within_seconds(market):
    exchange = market(clock="speed = 1")
    exchange.wait(5)
    assert len({trade.symbol for trade in of_type(exchange, Trade)}) >= 5


def test_a_move_over_years_costs_a_bounded_number_of_commands_and_ends_with_depth(market):
    exchange = market()
    exchange.move_clock("2028-06-14T10:00")
    assert len(commands(exchange)) < 15_000
    assert of_type(exchange, Rejected, ChangeRefused) == []
    assert_depth(exchange, 1)
    shares = [s for s in exchange.exchange.securities.values() if s.instrument.kind == "stock"]
    changes = sorted(share.reference / share.instrument.reference for share in shares)
    assert 0.3 < changes[0] < 0.95 and 1.05 < changes[-1] < 3


@pytest.mark.parametrize(("speed", "most"), [(60, 120), (3600, 500), (25_000, 3000), (10**6, 1000)])
def test_a_fast_clock_does_not_swamp_the_loop_and_a_pause_finds_depth(market, speed, most):
    exchange = market(clock=f"speed = {speed}\nskip_closed = true")
    exchange.wait(3)
    assert 50 < len(commands(exchange)) / 3 < most
    set_speed(exchange, 0)
    quoting = [s for s in exchange.exchange.securities.values() if "LO" in s.slot.orders]
    assert quoting and all(s.round_lots.bids and s.round_lots.asks for s in quoting)


def test_bots_leave_a_halted_symbol_alone_and_come_back_to_it(market):
    exchange = market()
    exchange.submit(Halt("HPG"))
    exchange.move_clock("09:30")
    assert "HPG" not in {getattr(command, "symbol", "") for command in commands(exchange)}
    exchange.submit(Resume("HPG"))
    exchange.move_clock("09:45")
    assert "HPG" in {trade.symbol for trade in of_type(exchange, Trade)}


def test_bots_quote_an_instrument_that_is_listed_during_the_day(market):
    exchange = market()
    exchange.submit(AddInstrument(Instrument("LATE", "HNX", 12000)))
    exchange.move_clock("09:16")
    assert_depth(exchange)


def test_bots_leave_a_small_foreign_room_to_the_tester(market):
    exchange = market(instruments="symbol,market,reference,foreign_room\nHPG,HOSE,25000,5000\n")
    exchange.move_clock("2026-12-30T11:00")
    assert exchange.exchange.securities["HPG"].foreign_room == 5000


def test_a_client_hears_of_its_own_fill_and_nothing_of_the_bots(market):
    exchange = market()
    client = exchange.client()
    exchange.move_clock("09:20")
    assert client.read() == []
    assert buy(exchange, "HPG", 100, 26750) == 100
    assert [report[150] for report in client.read()] == ["0", "F"]


@pytest.mark.parametrize("name", SESSIONS)
def test_no_client_can_have_a_bots_name(name):
    with pytest.raises(msgspec.ValidationError):
        msgspec.convert({"comp_id": name}, SessionSettings)
