import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.in_process import invoke
from support.process import wait_for


def test_two_brokers_trade_and_a_killed_exchange_resumes_their_orders(serve):
    exchange = serve()
    buyer, seller = exchange.client("BROKER1"), exchange.client("BROKER2")
    [accepted] = buyer.order("buy", 300, "HPG", 25000)
    assert accepted.has("35=8|150=0|39=0|151=300|60=20261221-02:15:00.000")
    assert seller.order("sell", 100, "HPG", 24900)[1].has("150=F|39=2|31=25000|32=100")
    [fill] = buyer.read()
    exchange.kill()
    for command in (["clock"], ["send", "buy", "100", "HPG", "25000"]):
        assert "is stale" in invoke(*command, "--data", exchange.data).output

    exchange = serve()
    assert exchange.http("/api/books/HPG")[1]["bids"] == [[25000, 200]]
    buyer.connect(exchange.fix_port)
    assert [message[35] for message in buyer.log_on()] == ["A"]
    [resent] = buyer.send("2", f"7={fill[34]}|16={fill[34]}")
    assert resent.has(f"43=Y|122={fill[52]}|17={fill[17]}|151=200")
    exchange.move_clock("15:00")
    assert buyer.read()[0].has("150=C|39=C|151=0|14=100")


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_logs_clients_out(serve, name):
    exchange = serve()
    client = exchange.client()
    exchange.popen.send_signal(getattr(signal, name))
    assert client.receive()[0].has("35=5|58=the exchange is shutting down")
    client.socket.close()
    assert exchange.popen.wait(timeout=60) == 0
    assert not (exchange.data / "ready.json").exists()


def test_a_signal_ends_a_jump_whose_request_is_told_how_far_it_came(serve):
    exchange = serve()
    with ThreadPoolExecutor() as pool:
        jump = pool.submit(exchange.http, "/api/clock", {"to": "2036-01-01T10:00:00"})
        wait_for(lambda: exchange.http("/api/status")[1]["time"] > "2026-12-22", "the jump")
        exchange.popen.send_signal(signal.SIGTERM)
        status, answer = jump.result()
    assert status == 409 and answer["error"].startswith("the clock was stopped at 20")
    assert exchange.popen.wait(timeout=60) == 0
