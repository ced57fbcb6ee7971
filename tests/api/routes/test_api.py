import pytest

from support.files import INSTRUMENTS
from support.web import ask
from vnxsim.gateway.sessions.faults import FAULT_KINDS

WARRANTS = """symbol,market,reference,kind,underlying,ratio,strike,maturity
HPG,HOSE,25000,,,,,
CHPG2601,HOSE,1500,warrant,HPG,4,20000,2026-12-24
"""


def test_status_gives_the_time_each_markets_phase_and_the_sessions(exchange):
    api = exchange(start="2026-12-21T09:05:00")
    client = api.client("BROKER2")
    status = api.get("/api/status")
    assert status["time"] == "2026-12-21T09:05:00"
    phases = {name: market["phase"] for name, market in status["markets"].items()}
    assert phases == {"HOSE": "opening_auction", "HNX": "continuous", "UPCOM": "continuous"}
    sessions = [(s["comp_id"], s["logged_on"], s["next_in"]) for s in status["sessions"]]
    assert sessions == [("BROKER1", False, 1), ("BROKER2", True, client.next_out)]
    assert api.get("/api/sessions") == status["sessions"]
    assert api.get("/api/sessions/BROKER2") == status["sessions"][1]
    assert not status["illustrative"]


def test_an_instrument_has_its_limits_and_its_book_is_round_lots_best_first(exchange):
    api = exchange()
    for side, quantity, price in [
        ("buy", 100, 24900),
        ("buy", 200, 25000),
        ("buy", 300, 25000),
        ("buy", 7, 25050),
        ("sell", 400, 25200),
        ("sell", 100, 25000),
    ]:
        api.order(side, quantity, "HPG", price)
    book = api.get("/api/books/HPG")
    assert (book["bids"], book["asks"]) == ([[25000, 400], [24900, 100]], [[25200, 400]])
    assert book["odd_lots"] == {"bids": [[25050, 7]], "asks": []}
    wanted = {"symbol": "HPG", "reference": 25000, "ceiling": 26750, "floor": 23250}
    wanted |= {"phase": "continuous", "last": 25000, "foreign_room": None, "volume": 100}
    assert api.get("/api/instruments/HPG").items() >= wanted.items()
    listed = api.get("/api/instruments")
    assert listed[0].items() >= wanted.items()
    assert len(listed) == len(INSTRUMENTS.splitlines()) - 1


def test_a_matured_warrant_has_its_settlement_price_and_payout(exchange):
    api = exchange(instruments=WARRANTS)
    api.post("/api/clock", {"to": "2026-12-25T09:00:00"})
    warrant = api.get("/api/instruments/CHPG2601")
    assert (warrant["settlement_price"], warrant["payout"]) == (25000, (25000 - 20000) / 4)


def test_the_clock_answers_once_the_auctions_reports_are_sent(exchange):
    api = exchange(start="2026-12-21T14:35:00")
    client = api.client()
    client.order("buy", 100, "HPG", 25100)
    api.order("sell", 100, "HPG", type="ATC")
    book = api.get("/api/books/HPG")
    assert (book["at_auction"]["sell"], book["indicative"]["volume"]) == (100, 100)
    assert api.post("/api/clock", {"to": "2026-12-21T14:45:00"})["time"] == "2026-12-21T14:45:00"
    client.socket.setblocking(False)
    assert client.receive()[0].has(f"150=F|32=100|31={book['indicative']['price']}")


def test_going_back_is_409_and_changes_nothing(exchange):
    api = exchange()
    refusal = api.post("/api/clock", {"to": "09:14", "speed": 60}, 409)
    assert "cannot go back" in refusal["error"]
    assert api.get("/api/status")["speed"] == 0


def test_a_running_clock_can_be_stopped_at_an_exact_time_and_the_time_shown_is_not_past(exchange):
    api = exchange()
    assert api.post("/api/clock", {"speed": 1.37})["speed"] == 1.37
    stopped = api.post("/api/clock", {"speed": 0})["time"]
    assert api.post("/api/clock", {"to": stopped, "speed": 1})["speed"] == 1
    assert api.post("/api/clock", {"to": "14:00", "speed": 0})["time"] == "2026-12-21T14:00:00"


def test_next_phase_visits_the_timetable_and_next_day_skips_the_weekend(exchange):
    api = exchange(start="2026-12-18T08:00:00")
    visited = [api.post("/api/clock/next-phase", {"market": "HOSE"})["time"] for _ in range(8)]
    friday = ["09:00", "09:15", "11:30", "13:00", "14:30", "14:45", "15:00"]
    assert visited == [*(f"2026-12-18T{t}:00" for t in friday), "2026-12-21T09:00:00"]
    assert api.post("/api/clock/next-phase")["time"] == "2026-12-21T09:15:00"
    api.post("/api/clock", {"to": "2026-12-25T10:00:00"})
    assert api.post("/api/clock/next-day")["time"] == "2026-12-28T09:00:00"


def test_a_halted_instrument_refuses_orders_until_it_is_resumed(exchange):
    api = exchange()
    assert api.post("/api/instruments/HPG/halt")["phase"] == "halted"
    assert api.order("buy", 100, "HPG", 25000, status=422)["code"] == "HALTED"
    assert api.post("/api/instruments/HPG/resume", {})["phase"] == "continuous"
    assert api.order("buy", 100, "HPG", 25000)["status"] == "live"


def test_a_ticket_order_trades_with_a_fix_client_and_can_be_cancelled(exchange):
    api = exchange()
    client = api.client()
    [theirs] = client.order("buy", 100, "HPG", 25000)
    api.post(f"/api/orders/{theirs[11]}x/cancel", status=404)
    order = api.order("sell", 300, "HPG", 25000, cl_ord_id="lệnh 1")
    assert (order["filled"], order["leaves"], order["cl_ord_id"]) == (100, 200, "lệnh 1")
    assert client.read()[0].has("150=F|31=25000|32=100")
    assert api.get("/api/orders?symbol=HPG") == [order]
    assert [each["status"] for each in api.get("/api/orders?session=BROKER1")] == ["filled"]
    assert api.post(f"/api/orders/{order['order_id']}/cancel")["status"] == "cancelled"
    assert api.post(f"/api/orders/{order['order_id']}/cancel", status=422)["code"] == "TOO_LATE"
    [trade] = api.get("/api/trades/HPG")["trades"]
    assert (trade["price"], trade["quantity"], trade["aggressor"]) == (25000, 100, "sell")


def test_a_ticket_order_obeys_the_rules_and_is_told_why_not(exchange):
    refusal = exchange().order("buy", 100, "HPG", 26800, status=422)
    assert refusal["error"].startswith("PRICE_ABOVE_CEILING: 26800")
    assert refusal["order"]["status"] == "rejected"


def test_the_operator_overrides_lists_adjusts_and_delists(exchange):
    api = exchange()
    changed = api.post("/api/instruments/HPG/override", {"reference": 30000, "band": 10})
    assert (changed["ceiling"], changed["floor"]) == (33000, 27000)
    listing = {"symbol": "NEW", "market": "HOSE", "reference": 20000, "status": "new"}
    assert api.post("/api/instruments", listing)["ceiling"] == 24000
    assert "already listed" in api.post("/api/instruments", listing, 422)["error"]
    dividend = {"symbol": "FPT", "ex_date": "2026-12-22", "type": "cash_dividend"}
    api.post("/api/actions", dividend | {"amount": 2000.125})
    api.post("/api/instruments/SHS/delist", {"effective": "2026-12-21"}, 422)
    api.post("/api/instruments/SHS/delist", {"effective": "2026-12-22"})
    api.post("/api/clock/next-day")
    assert api.get("/api/instruments/FPT")["reference"] == 96000
    assert api.get("/api/instruments/SHS")["phase"] == "expired"


def test_a_fault_reaches_a_session_that_is_logged_on(exchange):
    api = exchange()
    client = api.client()
    api.post("/api/sessions/BROKER2/faults", {"kind": "disconnect"}, 409)
    api.post("/api/sessions/BROKER1/faults", {"kind": "disconnect"})
    assert client.receive() == []


@pytest.mark.parametrize("kind", FAULT_KINDS)
def test_every_fault_can_be_injected_and_is_journalled(exchange, kind):
    api = exchange()
    client = api.client()
    client.order("buy", 100, "HPG", 25000)
    api.post("/api/sessions/BROKER1/faults", {"kind": kind})
    notes = api.get("/api/messages?direction=note")
    assert any(note["name"] == "fault" and note["text"].startswith(kind) for note in notes)
    assert api.get("/api/books/HPG")["bids"] == [[25000, 100]]


def test_an_orders_life_is_found_by_either_id(exchange):
    api = exchange()
    [accepted] = api.client().order("buy", 100, "HPG", 25000, name="a/b c")
    api.order("sell", 100, "HPG", 25000)
    [life] = api.get("/api/trace?id=a/b+c&session=BROKER1")
    kinds = [each["kind"] for each in life["happenings"]]
    assert kinds == ["received", "accepted", "sent", "trade", "sent"]
    assert api.get(f"/api/trace?id={accepted[37]}") == [life]


ORDER = {"symbol": "HPG", "side": "buy", "quantity": 100, "price": 25000}
BAD_REQUESTS = [
    ("POST /api/clock", b"{", 400, "not JSON"),
    ("POST /api/clock", b'{"to": "\xff"}', 400, "UTF-8"),
    ("POST /api/clock", b'{"speed": NaN}', 400, "not JSON"),
    ("POST /api/clock", b'{"speed": 1e999}', 400, "speed"),
    ("POST /api/clock", [], 400, "object"),
    ("POST /api/clock", {}, 400, '"to"'),
    ("POST /api/clock", {"sped": 1}, 400, "did you mean speed?"),
    ("POST /api/clock", {"a` - at `$.b": 1}, 400, "unknown key"),
    ("POST /api/clock", {"a` - at `$.to": 1}, 400, "unknown key"),
    ("POST /api/clock", {"speed": -1}, 400, "speed"),
    ("POST /api/clock", {"speed": True}, 400, "speed"),
    ("POST /api/clock", {"to": "teatime"}, 400, "14:45"),
    ("POST /api/clock", {"to": ":"}, 400, "14:45"),
    ("POST /api/clock", {"to": "9999-01-01T00:00:00"}, 400, "outside the years"),
    ("POST /api/clock", b" " * (1024 * 1024 + 1), 413, "1 MiB"),
    ("POST /api/clock/next-day", {"market": "NYSE"}, 404, "HOSE"),
    ("POST /api/clock/next-phase", {"market": "HSX"}, 404, "did you mean HOSE?"),
    ("GET /api/clock", None, 405, "POST"),
    ("GET /api/nothing", None, 404, "no route"),
    ("GET /api/%ff", None, 404, "no route"),
    ("GET /static/missing.js", None, 404, "no route"),
    ("GET /api/instruments/XYZ", None, 404, "'XYZ'"),
    ("GET /api/instruments/%ff", None, 404, "not listed"),
    ("GET /api/books/H%C3%92A", None, 404, "'HÒA'"),
    ("GET /api/trades/XYZ", None, 404, "XYZ"),
    ("GET /api/status?at=09:00", None, 400, "vnxsim view"),
    ("GET /api/messages?limit=0", None, 400, "limit"),
    ("GET /api/messages?sesion=A", None, 400, "did you mean session?"),
    ("GET /api/sessions/NOBODY", None, 404, "NOBODY"),
    ("GET /api/trace", None, 400, "id"),
    ("GET /api/trace?id=never", None, 404, "never"),
    ("GET /api/stream", None, 400, "WebSocket"),
    ("POST /api/instruments/XYZ/halt", None, 404, "XYZ"),
    ("POST /api/instruments/HPG/halt", {"why": 1}, 400, "takes none"),
    ("POST /api/instruments/HPG/override", {"band": 100}, 400, "band"),
    ("POST /api/instruments/HPG/delist", {"effective": "soon"}, 400, "effective"),
    ("POST /api/instruments", {"symbol": "A", "market": "HOSE", "refrence": 1}, 400, "reference"),
    ("POST /api/instruments", {"symbol": "A", "market": "HOSE", "reference": 2**70}, 400, "range"),
    ("POST /api/instruments", {"symbol": ["A"]}, 400, "array"),
    (
        "POST /api/actions",
        {"symbol": "HPG", "ex_date": "2027-01-04", "type": "split"},
        400,
        "ratio",
    ),
    ("POST /api/orders", ORDER | {"quantity": 2**64}, 400, "quantity"),
    ("POST /api/orders", ORDER | {"price": 25000.5}, 400, "price"),
    ("POST /api/orders", ORDER | {"price": None}, 400, "price"),
    ("POST /api/orders", ORDER | {"type": "MTL"}, 400, "price"),
    ("POST /api/orders", ORDER | {"side": "short"}, 400, "side"),
    ("POST /api/orders", ORDER | {"account": "a\x0155=FPT"}, 400, "account"),
    ("POST /api/orders", ORDER | {"account": "\ud800"}, 400, "not JSON"),
    ("POST /api/orders/x/cancel", None, 404, "'x'"),
    ("POST /api/sessions/BROKER1/faults", {"kind": "fire"}, 400, "skip_sequence"),
    ("POST /api/sessions/NOBODY/faults", {"kind": "delay"}, 404, "NOBODY"),
]


def test_a_bad_request_gets_its_cause_as_json_and_never_reaches_the_journal(exchange):
    api = exchange()
    before = api.get("/api/status")
    for request, body, status, cause in BAD_REQUESTS:
        answer = ask(api.port, *request.split(), body)
        assert (answer.status, cause in answer.body["error"]) == (status, True), answer.body
    assert api.get("/api/status") == before


@pytest.mark.parametrize(
    "body", [b'{"speed": 2}'.ljust(1024 * 1024), b'\xef\xbb\xbf{"speed": 2}'], ids=["1 MiB", "BOM"]
)
def test_a_body_may_fill_the_limit_or_come_from_notepad(exchange, body):
    assert exchange().post("/api/clock", body)["speed"] == 2
