"""How many planted abuses the alerts find, and how many orders of honest bots they name.

    python benchmarks/alerts.py [SEEDS [RATE]]

Each seed is two whole days of bots on the sample instruments, one honest and one with the forms of
tests/support/abuse.py. RATE is the bots' commands in a second.
"""

import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import structlog

from vnxsim.audit.desk.alerting import find_alerts
from vnxsim.audit.desk.database import opened

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.abuse import Day, plant

STEP_S = 60


def measure(seed: int, rate: float, folder: Path) -> Counter[str]:
    honest = Day(folder / "honest", seed=seed, rate=rate, start="2026-12-21T08:59:00")
    honest.at("15:00", STEP_S)
    honest.close()
    with opened(honest.data) as database:
        false = list(find_alerts(database))
        [(orders,)] = database.run("SELECT count(DISTINCT order_id) FROM order_events").rows
    abused = Day(folder / "abused", seed=seed, rate=rate, start="2026-12-21T08:59:00")
    planted = plant(abused, STEP_S)
    abused.close()
    with opened(abused.data) as database:
        found = {(each.kind, each.symbol, each.account) for each in find_alerts(database)}
    for label, items in (("false", false), ("missed", planted - found), ("also", found - planted)):
        for item in items:
            print(f"seed {seed} {label}: {item}", flush=True)
    named = len({order_id for alert in false for order_id in alert.order_ids})
    return Counter(orders=orders, named=named, planted=len(planted), found=len(planted & found))


if __name__ == "__main__":
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory())
    seeds, bots_rate = (*sys.argv[1:], *("10", "0.3")[len(sys.argv) - 1 :])
    total = Counter[str]()
    for each_seed in range(1, int(seeds) + 1):
        with TemporaryDirectory() as name:
            total += measure(each_seed, float(bots_rate), Path(name))
    print(f"Found {total['found']} of {total['planted']} planted.")
    print(f"Named {total['named']} of {total['orders']:,} honest orders.")
