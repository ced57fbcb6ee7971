"""The tester's controls as HTTP, the fixture, a viewed journal and a recording show them."""

from decimal import Decimal

import aiohttp
import pytest

from support.clients.deals import propose_to_operator
from support.in_process import invoke
from support.web import Api, ask
from vnxsim.conformance.simulator import Simulator
from vnxsim.core.commands import Step
from vnxsim.journal.scanner import Scanner
from vnxsim.rules.refusal import Code
from vnxsim.rules.scale import Scale
from vnxsim.server.controls.control import ControlError
from vnxsim.server.controls.prices import read_price

FIGURES = ("open", "high", "low", "last", "last_quantity", "volume", "value")


@pytest.fixture
def simulator(tmp_path):
    with Simulator(data=tmp_path / "data") as started:
        yield started


@pytest.fixture
def api(simulator):
    return Api(simulator.http_port)


def trade(simulator, price, quantity=100):
    simulator.lay_book("HPG", asks=[(price, quantity)])
    simulator.place_order("buy", quantity, "HPG", price)


def shown(api, query=""):
    instrument, tape = api.get(f"/api/instruments/HPG{query}"), api.get(f"/api/trades/HPG{query}")
    return [instrument[key] for key in FIGURES], [point[1:] for point in tape["chart"]]


def test_the_figures_tape_and_chart_follow_a_bust_live_and_in_a_journal(simulator, api, viewer):
    for minute, price in enumerate((25_000, 26_000, 25_500)):
        simulator.move_clock(f"10:0{minute}")
        trade(simulator, price)
    before, step = shown(api), api.get("/api/status")["step"]
    assert api.post("/api/trades/2/bust")["status"] == "busted"
    api.post("/api/trades/3/correct", {"price": 24_000})
    simulator.fill_order(simulator.client().buy(500, "HPG", 23_500).order_id)
    figures = [25_000, 25_000, 24_000, 24_000, 100, 200, 4_900_000]
    past = Api(viewer(simulator.data).http_port)
    for each in (api, past):
        assert shown(each) == (figures, [[25_000, 100], [24_000, 100]])
        trades = each.get("/api/trades/HPG")["trades"]
        assert [(t["trade_id"], t["board"], t["price"], t["status"]) for t in trades] == [
            (4, "forced", 23_500, "done"),
            (3, "round", 24_000, "corrected"),
            (2, "round", 26_000, "busted"),
            (1, "round", 25_000, "done"),
        ]
    assert shown(past, f"?step={step}") == before
    assert past.post("/api/trades/1/bust", status=403)
    assert "/api/deals" in past.get("/api/openapi.json")["paths"]
    metrics = api.get("/metrics").decode()
    assert 'vnxsim_trade_changes_total{status="busted"} 1' in metrics


def test_the_chart_loses_a_busted_trade_that_has_left_the_tape(simulator, api):
    simulator.lay_book("HPG", asks=[(25_000, 100)] * 150)
    simulator.place_order("buy", 15_000, "HPG", 25_000)
    assert shown(api)[1] == [[25_000, 15_000]]
    simulator.bust_trade(1)
    assert shown(api)[1] == [[25_000, 14_900]]


async def test_the_stream_sends_the_tape_again_after_a_bust(simulator, api):
    trade(simulator, 25_000)
    async with aiohttp.ClientSession() as session:
        socket = await session.ws_connect(f"http://127.0.0.1:{api.port}/api/stream")

        async def status():
            for _ in range(50):
                await socket.send_json({"symbol": "HPG"})
                if "tape" in (frame := await socket.receive_json()):
                    return frame["tape"]["trades"][0]["status"]
            return None

        assert await status() == "done"
        simulator.bust_trade(1)
        assert await status() == "busted"


def test_a_halted_market_shows_in_the_status_and_the_metrics(simulator, api):
    api.post("/api/markets/HOSE/halt")
    markets = api.get("/api/status")["markets"]
    assert [(markets[m]["phase"], markets[m]["halted"]) for m in ("HOSE", "HNX")] == [
        ("halted", True),
        ("continuous", False),
    ]
    assert 'vnxsim_market_halted{market="HOSE"} 1' in api.get("/metrics").decode()
    api.post("/api/markets/HOSE/resume")
    assert api.get("/api/status")["markets"]["HOSE"]["phase"] == "continuous"


def test_what_cannot_be_done_has_its_status_and_code_and_changes_nothing(simulator, api):
    trade(simulator, 25_000)
    simulator.lay_book("HPG", bids=[(24_000, 100)])
    order = simulator.client().buy(200, "HPG", 24_500).order_id
    state = ("/api/books/HPG", "/api/trades/HPG", "/api/instruments", "/api/orders?session=BROKER1")
    before = [api.get(path) for path in state]
    for path, body, status, code in [
        (f"orders/{order}/fill", {"quantity": 300}, 422, "QUANTITY_TOO_LARGE"),
        (f"orders/{order}/fill", {"price": 24_550}, 422, "INVALID_COMMAND"),
        (f"orders/{order}/fill", {"price": 24_000.5}, 400, None),
        (f"orders/{order}/fill", {"price": "24000"}, 400, None),
        (f"orders/{order}/fill", b'{"price": 1e999999999}', 400, None),
        (f"orders/{order}/fill", b'{"price": 1e-999999999}', 400, None),
        (f"orders/{order}/fill", b'{"price": 1e99999999999999999999999}', 400, None),
        ("orders/999/fill", {}, 404, "UNKNOWN_ORDER"),
        ("trades/1/correct", {"price": 26_800}, 422, "PRICE_ABOVE_CEILING"),
        ("trades/2/bust", {}, 404, "UNKNOWN_TRADE"),
        (f"trades/{10**30}/bust", {}, 400, None),
        ("books/HPG", {"bids": [[24_000, 100], [24_010, 100]]}, 422, "PRICE_OFF_TICK"),
        ("books/HPG", {"bids": [[24_000, 100]] * 201}, 400, None),
        ("books/NOPE", {}, 404, "UNKNOWN_SYMBOL"),
        ("instruments/HPG/room", {}, 400, None),
        ("instruments/HPG/room", {"foreign_room": -1}, 400, None),
        ("markets/NYSE/halt", {}, 404, None),
        ("sessions/BROKER1/faults", {"kind": "reject", "code": "NOPE"}, 400, None),
        ("sessions/BROKER1/faults", {"kind": "reject", "text": "a\x0155=X"}, 400, None),
        ("sessions/BROKER1/faults", {"kind": "duplicate", "count": 2}, 400, None),
    ]:
        answer = ask(api.port, "POST", f"/api/{path}", body)
        assert (answer.status, answer.body.get("code")) == (status, code), (path, answer.body)
    assert [api.get(path) for path in state] == before


def test_a_book_is_laid_in_one_batch(simulator):
    simulator.lay_book("HPG", [(24_000, 100)])
    answer = simulator.lay_book("HPG", [(24_900, 100), (24_900, 50)], [(25_100, 300)])
    assert (answer["bids"], answer["asks"]) == ([(24_900, 100)], [(25_100, 300)])
    assert [order["board"] for order in answer["orders"]] == ["round", "odd", "round"]
    batches = [[e for e in r.decode().entries if type(e) is Step] for r in Scanner(simulator.data)]
    kinds = [type(step.command).__name__ for step in [each for each in batches if each][-1]]
    assert kinds == ["ForceCancel", *["NewOrder"] * 3]


def test_a_book_may_be_laid_crossed_in_an_auction_and_laid_again(simulator, api):
    simulator.move_clock("14:35")
    for price in (25_100, 25_200):
        simulator.lay_book("HPG", [(price, 100)], [(price, 300)])
    assert api.get("/api/books/HPG")["indicative"] == {"price": 25_200, "volume": 100}


@pytest.mark.parametrize("version", ["FIX.4.2", "FIX.4.4", "FIX.5.0SP2"])
def test_the_client_follows_busts_and_corrections_and_takes_any_reject(version):
    with Simulator(sessions=[{"comp_id": "BROKER1", "version": version}]) as simulator:
        client = simulator.client()
        order = client.buy(300, "HPG", 25_000)
        first, second = (simulator.fill_order(order.order_id, 100)["trade_id"] for _ in range(2))
        simulator.correct_trade(first, 24_900)
        simulator.correct_trade(first, 24_800)
        simulator.bust_trade(second)
        assert (order.fills, order.leaves, order.status) == ([(100, 24_800)], 100, "live")
        for code in Code:
            simulator.fault("BROKER1", "reject", count=2, code=code, text="tạm dừng")
            assert (client.buy(100, "HPG", 25_000).code, order.cancel().code) == (code, code)


def test_every_control_is_recorded_in_words_and_plays_again(simulator, api, tmp_path):
    client = simulator.client()
    simulator.lay_book("HPG", [(24_900, 100), (24_800, 200)], [(25_100, 100)])
    laid = simulator.lay_book("HPG", asks=[(25_000, 100), (25_200, 200), (25_300, 100)])["orders"]
    order = client.buy(400, "HPG", 25_000)
    simulator.fill_order(order.order_id, 100, 24_900)
    simulator.fill_order(laid[1]["order_id"], 100)
    simulator.cancel_order(laid[2]["order_id"])
    simulator.fill_order(simulator.place_order("buy", 100, "HPG", 24_000)["order_id"])
    simulator.correct_trade(1, 24_950)
    simulator.bust_trade(2)
    simulator.fault("BROKER1", "reject", count=2, text='thử "lại"')
    assert (order.cancel().code, client.buy(100, "HPG", 25_000).code) == ("OPERATOR", "OPERATOR")
    simulator.cancel_order(order.order_id)
    simulator.withdraw_deal(
        simulator.propose_deal("HPG", "buy", 20_000, 25_000, "BROKER1")["deal_id"]
    )
    for answer in (simulator.decline_deal, simulator.accept_deal):
        propose_to_operator(client, client.new_id())
        deal = answer(simulator.deals()[0]["deal_id"])
    assert (deal["side"], deal["counterparty"]) == ("buy", "BROKER1")
    simulator.bust_trade(deal["trade_id"])
    assert [each["status"] for each in api.get("/api/deals")] == ["busted", "declined", "withdrawn"]
    simulator.set_room("HPG", None)
    simulator.halt_market("HNX")
    simulator.resume_market("HNX")
    simulator.lay_book("HPG", asks=[(25_000, 100)])
    with pytest.raises(ValueError, match="TOO_LATE"):
        simulator.bust_trade(2)
    simulator.move_clock("15:00")
    recorded = tmp_path / "day.scenario"
    invoke("scenario", "record", simulator.data, "-o", recorded)
    result = invoke("scenario", "run", recorded)
    assert result.exit_code == 0, result.output
    keywords = [line.split()[0] for line in recorded.read_text("utf-8").splitlines() if line]
    wanted = "lay_book fill_order cancel_order correct_trade bust_trade fault set_room halt_market"
    wanted += " resume_market propose_deal withdraw_deal decline_deal accept_deal"
    assert set(wanted.split()) <= set(keywords)
    assert (keywords.count("lay_book"), keywords.count("operator")) == (3, 0)


def test_bots_go_on_when_their_orders_and_trades_are_changed(simulator, api):
    simulator.bots(True)
    for minute in range(16, 22):
        simulator.move_clock(f"09:{minute}")
        quotes = api.get("/api/orders?session=bot%20maker&symbol=HPG")
        for number, order in enumerate(each for each in quotes if each["status"] == "live"):
            (simulator.fill_order if number % 2 else simulator.cancel_order)(order["order_id"])
        for each in api.get("/api/trades/HPG")["trades"]:
            if each["status"] == "done":
                simulator.bust_trade(each["trade_id"])
    assert simulator.quote("HPG").last is None
    simulator.move_clock("09:30")
    quote = simulator.quote("HPG")
    assert quote.last
    assert min(len(quote.bids), len(quote.asks)) >= 3
    refusals = [line for line in api.get("/metrics").decode().splitlines() if "{code=" in line]
    assert all(line.endswith(" 0") for line in refusals)


def test_a_price_in_points_is_read_exactly():
    points = Scale(1, 100_000)
    assert [read_price(p, points) for p in (Decimal("1921.7"), 1921, Decimal("1921.70"))] == [
        *(19_217, 19_210, 19_217)
    ]
    for price in ("1921.75", "NaN", "-1", "4e9"):
        with pytest.raises(ControlError):
            read_price(Decimal(price), points)
