import socket
import threading
from datetime import datetime

import pytest

from support.files import write_config
from vnxsim.config.errors import ConfigError
from vnxsim.conformance.client import Client, ClientError
from vnxsim.conformance.simulator import Quote, Simulator
from vnxsim.gateway.sessions.faults import FAULT_KINDS
from vnxsim.journal.reader import read_journal

VERSIONS = ["FIX.4.2", "FIX.4.4", "FIX.5.0SP2"]


@pytest.fixture
def simulator():
    with Simulator(sessions=[{"comp_id": v, "version": v, "password": "p"} for v in VERSIONS]) as s:
        yield s


@pytest.mark.parametrize("version", VERSIONS)
def test_an_order_is_followed_through_fills_amendments_and_its_cancel(simulator, version):
    order = simulator.client(version).buy(500, "HPG", 25_000)
    simulator.counterparty.sell(200, "HPG", 24_900)
    assert (order.status, order.fills, order.leaves) == ("live", [(200, 25_000)], 300)
    refusal = order.amend(price=25_010)
    assert (refusal.outcome, refusal.code, order.status) == ("refused", "PRICE_OFF_TICK", "live")
    assert order.amend(quantity=400).outcome == "amended"
    assert order.amend(price=24_950)["Price"] == "24950"
    simulator.counterparty.sell(100, "HPG", "MTL")
    assert order.cancel().outcome == "cancelled"
    assert (order.status, order.filled, order.leaves) == ("cancelled", 300, 0)
    assert order.cancel().code == "TOO_LATE"


@pytest.mark.parametrize("version", VERSIONS)
def test_every_order_type_is_understood_in_every_version(simulator, version):
    client, other = simulator.client(version), simulator.counterparty
    assert client.buy(100, "HPG", "ATO").code == "ORDER_TYPE_NOT_ALLOWED"
    other.sell(100, "SHS", 15_000)
    assert client.buy(200, "SHS", "MOK").fills == []
    assert client.buy(200, "SHS", "MAK").fills == [(100, 15_000)]
    other.sell(100, "SHS", 15_000)
    market = client.buy(200, "SHS", "MTL")
    assert market.amend(quantity=300).price == 15_100
    simulator.move_clock("14:30")
    assert client.buy(100, "HPG", "ATC").status == "live"
    simulator.move_clock("14:45")
    assert client.buy(100, "SHS", "PLO").reports[0].price == 15_000


def test_an_order_that_fix_itself_rejects_is_refused(simulator):
    order = simulator.client().buy(100, "HPG", 25_000, fields={"Side": "w"})
    assert (order.status, order.reports[0]["RefTagID"]) == ("refused", "54")


def test_any_message_can_be_sent_by_field_names(simulator):
    fields = {"SecurityStatusReqID": "q", 55: "HPG", "SubscriptionRequestType": 0}
    (status,) = simulator.client().send("e", fields)
    assert (status.outcome, status["HighPx"], status.all("LowPx")) == (
        "SecurityStatus",
        "26750",
        ["23250"],
    )
    with pytest.raises(KeyError, match="did you mean HighPx"):
        status["HihgPx"]


@pytest.mark.parametrize("kind", FAULT_KINDS)
def test_a_fault_is_journalled_and_changes_nothing_that_matched(simulator, kind):
    client = simulator.client("FIX.4.4")
    order = client.buy(300, "HPG", 25_000)
    simulator.fault("FIX.4.4", kind, seconds=0.05)
    for _ in range(2):
        simulator.counterparty.sell(100, "HPG", 25_000)
    if kind == "disconnect":
        with pytest.raises(ClientError, match="call reconnect"):
            client.is_connected or client.buy(100, "HPG", 25_000)
        client.reconnect()
    assert order.fills == [(100, 25_000)] * 2
    assert simulator.quote("HPG").bids == [(100, 25_000)]
    notes = [item.entry for item in read_journal(simulator.data) if item.kind == "note"]
    assert [note.text.split(":")[0] for note in notes if note.kind == "fault"] == [kind]


def test_the_clock_stands_until_it_is_moved_and_never_goes_back(simulator):
    assert simulator.time == datetime(2026, 12, 21, 9, 15)
    simulator.move_clock(datetime(2026, 12, 22, 9))
    assert simulator.quote("HPG").phase == "opening_auction"
    with pytest.raises(ValueError, match="cannot go back"):
        simulator.move_clock("08:00")


def test_a_halt_refuses_orders_until_it_ends(simulator):
    simulator.halt("HPG")
    assert simulator.client().buy(100, "HPG", 25_000).code == "HALTED"
    simulator.resume("HPG")
    assert simulator.client().buy(100, "HPG", 25_000).status == "live"


def test_a_wrong_argument_names_its_cause_and_the_exchange_goes_on(simulator):
    for call, cause in (
        (lambda: simulator.quote("HPGG"), "did you mean HPG"),
        (lambda: simulator.halt("NOSUCH"), "UNKNOWN_SYMBOL"),
        (lambda: simulator.client("NOBODY"), "no session NOBODY"),
        (lambda: simulator.fault("FIX.4.4", "flood"), "not a fault"),
        (lambda: simulator.fault("FIX.4.4", "delay"), "logged on"),
        (lambda: simulator.client().buy(100, "HPG", "cheap"), "not a price"),
    ):
        with pytest.raises(ValueError, match=cause):
            call()
    with pytest.raises(TimeoutError, match="did not log on"):
        simulator.wait_for_logon("FIX.4.4", 0)
    with Client(simulator.fix_port, "FIX.4.4", password="p"):
        simulator.wait_for_logon("FIX.4.4")


def test_a_configuration_file_gives_what_the_options_leave_out(tmp_path):
    config = write_config(tmp_path, start="2026-12-22T13:00:00", exchange='comp_id = "MINE"')
    actions = "symbol,ex_date,type,amount\nHPG,2026-12-23,cash_dividend,5000"
    with Simulator(config=config, markets={"hose": "hose-2012"}, actions=actions) as simulator:
        assert simulator.client().buy(10, "HPG", 25_000).reports[0]["SenderCompID"] == "MINE"
        simulator.move_clock("2026-12-23 10:00")
        assert simulator.quote("HPG") == Quote(
            20_000, 21_000, 19_000, "continuous", None, None, [], []
        )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"markets": {"HOSE": "hose-2052"}}, "did you mean hose-20"),
        ({"markets": {"HSX": "hose-2025"}}, "did you mean HOSE"),
        ({"markets": {"NYSE": "hose-2025"}}, "NYSE"),
        ({"sessions": [{"comp_id": "A", "version": "FIX.4.3"}]}, "FIX.4.3"),
        ({"sessions": [{"comp_id": "A", "pasword": "x"}]}, "did you mean password"),
        ({"instruments": "symbol,market,reference\nHPG,HOSE,dear"}, "row 2"),
    ],
)
def test_wrong_options_are_refused(options, cause):
    with pytest.raises(ConfigError, match=cause):
        Simulator(**options)


def test_closing_leaves_no_thread_port_or_folder():
    before = threading.enumerate()
    with Simulator() as simulator:
        simulator.client().buy(100, "HPG", 25_000)
        ports = simulator.fix_port, simulator.http_port
    assert [t for t in threading.enumerate() if t.name == "vnxsim" and t not in before] == []
    assert not simulator.data.exists()
    for port in ports:
        socket.create_server(("127.0.0.1", port)).close()


def test_a_repeated_cl_ord_id_leaves_the_first_order_its_reports(simulator):
    first, second = (
        simulator.client().buy(100, "HPG", 25_000, fields={"ClOrdID": "same"}) for _ in range(2)
    )
    simulator.counterparty.sell(100, "HPG", 25_000)
    assert (first.status, second.code, second.fills) == ("filled", "DUPLICATE_ORDER", [])


def test_reconnecting_to_a_session_that_resets_at_logon_repeats_no_order():
    with Simulator(sessions=[{"comp_id": "MINE", "reset_on_logon": True}]) as simulator:
        client = simulator.client()
        client.buy(100, "HPG", 25_000)
        client.reconnect()
        client.buy(100, "HPG", 25_000)
        assert [report.outcome for report in client.reports()] == ["accepted", "accepted"]
