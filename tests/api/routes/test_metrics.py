import re

SAMPLE = re.compile(r'([a-z_]+(?:\{[a-z]+="(?:[^"\\\n]|\\["\\n])*"\})?) ([0-9.e+-]+)')


def scrape(api):
    lines = api.get("/metrics").decode().splitlines()
    samples = [SAMPLE.fullmatch(line) for line in lines if not line.startswith("# ")]
    return {sample[1].removeprefix("vnxsim_"): float(sample[2]) for sample in samples}


def test_metrics_count_orders_refusals_by_code_latency_and_journal_syncs(exchange):
    api = exchange(sessions={"BROKER1": "", 'A\\"B': ""})
    client = api.client()
    client.order("buy", 100, "HPG", 25000)
    client.order("sell", 100, "HPG", 25000)
    client.order("buy", 100, "HPG", 26800)
    client.order("buy", 100, "FPT", 200_000)
    client.send("F", f"11=c|41=none|55=HPG|54=1|38=100|60={client.now()}")
    metrics = scrape(api)
    wanted = {
        'orders_total{result="accepted"}': 2,
        'orders_total{result="rejected"}': 2,
        'refusals_total{code="PRICE_ABOVE_CEILING"}': 2,
        'refusals_total{code="UNKNOWN_ORDER"}': 1,
        'refusals_total{code="HALTED"}': 0,
        "trades_total": 1,
        "order_latency_seconds_count": 4,
        'session_logged_on{session="BROKER1"}': 1,
        'session_logged_on{session="A\\"B"}': 0,
    }
    assert {name: metrics[name] for name in wanted} == wanted
    for histogram in ("order_latency_seconds", "journal_sync_seconds"):
        buckets = [value for name, value in metrics.items() if f"{histogram}_bucket" in name]
        assert buckets == sorted(buckets)
        assert metrics[f'{histogram}_bucket{{le="+Inf"}}'] == metrics[f"{histogram}_count"] >= 4
        assert metrics[f"{histogram}_sum"] > 0
