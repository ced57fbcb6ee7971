"""Indices and futures as a user writes them: the example of docs/futures.md, and its faults."""

import re
from datetime import date, datetime
from decimal import Decimal

import pytest

from support.files import ROOT, write_config
from support.in_process import invoke
from support.web import Api
from vnxsim.config.configuration import demonstration, load_configuration
from vnxsim.config.errors import ConfigError
from vnxsim.conformance.simulator import Simulator
from vnxsim.rules.times import to_ns
from vnxsim.server.journalled_settings import configuration_for

MANUAL = (ROOT / "docs" / "futures.md").read_text(encoding="utf-8")
TOML, CSV = re.findall(r"```(?:toml|csv)\n(.*?)```", MANUAL, re.DOTALL)
VN30 = TOML[TOML.index("[[indices]]") :]
FRONT, START = "41I1H1000", "2026-12-22T09:15:00"


def options(old="", new="", **more):
    assert old in CSV + VN30
    edited = {"instruments": CSV.replace(old, new), "more": VN30.replace(old, new)}
    return {"start": START, **edited, **more}


@pytest.fixture
def simulator(tmp_path):
    (tmp_path / "vnxsim.toml").write_text(TOML, encoding="utf-8")
    (tmp_path / "instruments.csv").write_text(CSV, encoding="utf-8")
    with Simulator(config=tmp_path / "vnxsim.toml") as made:
        yield made


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("VN30,2027-01-21", ",2027-01-21", "column underlying: has no value"),
        ("VN30,2027-01-21", "VN100,2027-01-21", "VN100, and there is no such index"),
        ("2027-01-21", "", "column maturity: has no value"),
        ("2027-01-21", "2026-12-17", "has passed"),
        ("2027-01-21", "2027-01-22", "is no last trading day.*write 2027-01-21"),
        ("DERIVATIVES,1921.7", "HNX,1921.7", "does not trade on HNX; write DERIVATIVES"),
        ("DERIVATIVES,1921.7,future,,,VN30,2027-01-21", "HNX,1921.7,,,,,", "future"),
        ("HPG,HOSE", "HPG,DERIVATIVES", "HPG is a stock"),
        ("1921.7", "1921.75", "1921.75 has too many decimals"),
        ("1921.7", "1921700", "write index points"),
        ('"VNM"]', '"VNN"]', "VN30 has VNN, not among the instruments"),
        ('"VNM"]', '"HPG"]', "HPG more than once"),
        ('"VNM"]', '"41I1H1000"]', "is in no index"),
        ("2100000000", "", "VN30 has no shares for VNM"),
        ('"50%"', '"33%"', "takes 4 members, and it has 3"),
        ('"50%"', '"0%"', "the cap of VN30"),
        ('"50%"', "10", 'like "10%"'),
        ("base = 1900", "base = nan", "the base of VN30"),
        ("base = 1900", "base = 1900.123", "two decimals"),
        ("base = 1900", 'market = "HOSE"', "market or symbols; give one"),
        ('symbols = ["HPG", "FPT", "VNM"]', 'market = "HNX"', "has no members"),
        ('name = "VN30"', 'name = "hpg"', "both an index and an instrument"),
        ('cap = "50%"', VN30, "several indices"),
        ("55%", "135%", "is not a free float"),
        ("55%", "0", "is not a free float"),
        ("55%,,\nFPT,HOSE,98000,stock,1700000000,85%", "55,,\nFPT,HOSE,98000,stock,1,1", "with %"),
    ],
)
def test_a_wrong_index_or_future_is_refused_with_its_cause(rig, old, new, cause):
    with pytest.raises(ConfigError, match=cause):
        rig(**options(old, new))


@pytest.mark.parametrize("written", ["0.55", "55%", "55", '"0,55"', "55.0 %"])
def test_a_free_float_is_a_part_or_per_cent(tmp_path, written):
    loaded = load_configuration(write_config(tmp_path, **options("55%", written)))
    assert loaded.instruments[0].free_float == Decimal("0.55")


@pytest.mark.parametrize(
    ("written", "tenths"),
    [('"1,921.7"', 19217), ('"1.921,70"', 19217), ("1.900", 19000), ("950.500", 9505)],
)
def test_a_futures_price_is_points_whatever_the_files_unit(tmp_path, written, tenths):
    text = re.sub(r"HOSE,(\d\d)000", r"HOSE,\1", CSV).replace("1921.7", written)
    given = options(instruments=text, exchange='price_unit = "thousand"')
    listed = load_configuration(write_config(tmp_path, **given)).instruments
    assert (listed[0].reference, listed[3].reference) == (25_000, tenths)


@pytest.mark.parametrize("maturity", ["2026-02-13", "2026-02-19"])
def test_a_maturity_in_a_holiday_may_be_written_either_way(rig, maturity):
    exchange = rig(**options("2027-01-21", maturity, start="2026-02-13T09:15:00"))
    exchange.move_clock("2026-02-23T09:00")
    assert exchange.exchange.securities[FRONT].standing == "expired"


def test_with_no_index_there_are_three_markets_and_no_weights():
    with Simulator() as simulator:
        api = Api(simulator.http_port)
        assert list(api.get("/api/status")["markets"]) == ["HOSE", "HNX", "UPCOM"]
        assert api.get("/api/indices") == []
        with pytest.raises(ValueError, match=r"no such index; define it under \[\[indices"):
            simulator.add_instrument(FRONT, "DERIVATIVES", underlying="VN30", maturity="2027-01-21")


def test_the_demonstration_has_the_four_contracts_of_its_day():
    setup = demonstration(to_ns(datetime(2026, 12, 22, 20))).setup(2026)
    futures = [each.symbol for each in setup.instruments if each.future]
    assert futures == ["41I1H1000", "41I1H2000", "41I1H3000", "41I1H6000"]
    assert [index.market for index in setup.indices] == ["HOSE", "", "HNX", "UPCOM"]


def test_limits_are_printed_in_points(tmp_path):
    path = tmp_path / "instruments.csv"
    path.write_text(CSV.replace("DERIVATIVES,,", "DERIVATIVES,2015,"), encoding="utf-8")
    printed = invoke("limits", path).stdout.splitlines()
    assert printed[1] == "HPG,25000,26750,23250"
    assert printed[4:] == [f"{FRONT},1921.7,2056.2,1787.2", "41I1H2000,2015.0,2156.0,1874.0"]
    path.write_text(CSV, encoding="utf-8")
    assert "41I1H2000 has no reference" in invoke("limits", path).stderr


def test_the_client_the_fixture_and_the_routes_speak_in_points(simulator):
    api, price = Api(simulator.http_port), Decimal("1921.8")
    offer = simulator.counterparty.sell(3, FRONT, 1921.9)
    assert offer.amend(price=price).price == price
    assert simulator.client().buy(2, FRONT, "1,921.8").fills == [(2, price)]
    quote = simulator.quote(FRONT)
    assert (quote.last, quote.asks, quote.open_interest) == (price, [(1, price)], 2)
    assert type(simulator.quote("HPG").reference) is int
    shown = api.get(f"/api/instruments/{FRONT}")
    assert (shown["last"], shown["value"], shown["basis"]) == (1921.8, 384_360_000, 21.8)
    assert (shown["open_interest"], shown["settlement_price"]) == (2, None)
    sent = invoke(
        "send", "buy", 1, FRONT, "1921.8", "--port", simulator.fix_port, "--session", "BROKER2"
    )
    assert "filled 1 at 1921.8" in sent.stdout
    simulator.move_clock("15:00")
    assert simulator.quote(FRONT).settlement_price == price


def test_a_future_at_a_whole_price_is_still_a_decimal_and_a_stock_is_not(simulator):
    client = simulator.client()
    simulator.counterparty.sell(1, FRONT, 1922)
    order = client.buy(1, FRONT, 1922)
    assert repr(order.fills) == "[(1, Decimal('1922.0'))]"
    assert repr(order.reports[0].price) == "Decimal('1922.0')"
    for price in (25_000, 99_000):  # the second is refused, and repeated as it was sent
        assert repr(client.buy(100, "HPG", float(price)).reports[0].price) == str(price)


def test_a_price_between_two_ticks_is_refused_over_http_as_over_fix(simulator):
    api, order = Api(simulator.http_port), {"symbol": FRONT, "side": "buy", "quantity": 1}
    for route, body in (
        ("/api/orders", order | {"price": 1921.75}),
        ("/api/deals", order | {"price": 1921.75, "counterparty": "BROKER1"}),
        (f"/api/books/{FRONT}", {"bids": [[1921.75, 1]]}),
    ):
        assert api.post(route, body, 422)["code"] == "PRICE_OFF_TICK"
    api.post("/api/orders", order | {"symbol": "HPG", "price": 25.05}, 400)


def test_a_month_whose_code_is_taken_is_listed_all_the_same(simulator):
    simulator.add_instrument("41I1H3000", "HOSE", 10_000, kind="stock")
    simulator.move_clock("2027-01-22 09:30")
    assert Api(simulator.http_port).get("/api/instruments/VN30F2703")["maturity"] == "2027-03-18"


def test_an_index_follows_its_capped_members(simulator):
    # FPT is worth 141,610 billion, HPG 104,500 and VNM 52,080, so none is over half.
    simulator.counterparty.sell(100, "HPG", 26_000)
    simulator.client().buy(100, "HPG", 26_000)
    value = round(1900 * (1 + 4180 / 298_190), 2)
    [index] = Api(simulator.http_port).get("/api/indices")
    assert (index["name"], index["value"], index["reference"]) == ("VN30", value, 1900)
    assert index["line"] == [["09:15", value]]
    assert simulator.indices()[0]["value"] == Decimal(str(value))


def test_a_future_is_added_at_run_time_with_the_same_checks(simulator):
    api = Api(simulator.http_port)
    row = {"symbol": "41I1H3000", "market": "DERIVATIVES", "reference": 1930.1}
    row |= {"underlying": "VN30", "maturity": "2027-03-18"}
    for change, status, cause in (
        ({"reference": 1930.15}, 400, "too many decimals"),
        ({"maturity": "2027-03-19"}, 422, "no last trading day"),
        ({"underlying": "VN100"}, 422, "no such index"),
        ({"symbol": "VN30"}, 422, "both an index"),
    ):
        assert cause in api.post("/api/instruments", row | change, status)["error"]
    assert api.post("/api/instruments", row)["reference"] == 1930.1
    added = simulator.add_instrument(
        "41I1H6000", "DERIVATIVES", Decimal("1940.3"), underlying="VN30", maturity=date(2027, 6, 17)
    )
    assert added["reference"] == Decimal("1940.3")


def test_a_restart_with_no_file_keeps_the_indices(rig):
    first = rig(**options())
    first.close()
    assert configuration_for(None, first.data, 0).setup(2026) == first.exchange.setup


def test_indices_and_futures_can_be_added_to_a_running_exchange(rig):
    rig(start=START, instruments=CSV[: CSV.index(FRONT)]).close()
    resumed = rig(**options())
    assert not resumed.exchange.indices
    resumed.move_clock("2026-12-23T09:00")
    assert resumed.exchange.indices["VN30"].value == 1900
    assert resumed.exchange.securities["41I1H2000"].reference == 19_000


def test_a_changed_base_and_the_loss_of_a_futures_index_are_refused(rig):
    first = rig(**options())
    first.move_clock("2027-01-22T09:00")
    first.close()
    with pytest.raises(ConfigError, match="it started at 1900"):
        rig(**options("base = 1900", "base = 2000"))
    with pytest.raises(ConfigError, match="the future 41I1H3000 is on it"):
        rig(start=START, instruments=CSV[: CSV.index(FRONT)])
    resumed = rig(**options(', "VNM"]', "]"))
    resumed.move_clock("2027-01-25T09:00")
    level = resumed.exchange.indices["VN30"]
    assert (list(level.weights), level.value) == (["HPG", "FPT"], 1900)


def test_a_future_that_never_traded_can_be_removed_with_its_index(rig):
    text = CSV.replace("maturity\n", "maturity,listing_date\n").replace("02-18", "02-18,2027-01-04")
    rig(**options(instruments=text)).close()
    resumed = rig(start=START, instruments=CSV[: CSV.index(FRONT)])
    resumed.move_clock("2027-02-22T09:00")
    futures = [each for each in resumed.exchange.securities.values() if each.instrument.future]
    assert [each.standing for each in futures] == ["expired", "expired"]
