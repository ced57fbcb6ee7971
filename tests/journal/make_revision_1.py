"""Writes revision_1/: journals that go through each rule that the core has since corrected.

Only commit 384504e can write them, so copy this into a checkout of that commit to run it there:

    PYTHONPATH=tests python tests/journal/make_revision_1.py

One exchange is stopped and the other killed. Each is kept with its configuration, and with what
that commit made of it: its tables, and its books and limits at the end.
"""

import json
import shutil
import tempfile
from pathlib import Path

from support.files import write_config
from support.process import Process, vnxsim
from support.requests import proposal

INSTRUMENTS = """\
symbol,market,reference,kind,status,foreign_room,underlying,ratio,strike,maturity,listing_date,\
issue_price,issue_underlying_reference,issue_ratio
HPG,HOSE,25000,,,50000,,,,,,,,
FPT,HOSE,107000,,,10000,,,,,,,,
SSI,HOSE,30000,,,,,,,,,,,
GOV,HOSE,100000,bond,,,,,,,,,,
E1VFVN30,HOSE,35770,,,,,,,,,,,
CHPG,HOSE,,,,,HPG,4,20000,2027-06-30,,1000,25000,4
CFPT,HOSE,2000,,,,FPT,5,130000,2027-06-30,,,,
CSSI,HOSE,1500,,,,SSI,2,28000,2027-06-30,,,,
CGOV,HOSE,1500,,,,GOV,2,90000,2026-12-01,,,,
REE,HNX,20000,,,,,,,,,,,
NEW,UPCOM,10000,,new,,,,,,,,,
SOON,UPCOM,10000,,,,,,,,2026-12-22,,,
LATE,UPCOM,10000,,,,,,,,2027-02-02,,,
OIL,UPCOM,11000,,,,,,,,,,,
"""
ACTIONS = """\
symbol,ex_date,type,amount,ratio,price
FPT,2026-12-22,cash_dividend,25800,,
HPG,2026-12-22,stock_dividend,,0.25,
OIL,2026-12-22,cash_dividend,540,,
REE,2026-12-23,cash_dividend,500,,
"""
OPTIONS = {
    "start": "2026-12-21T08:00:00",
    "exchange": 'actions = "actions.csv"',
    "journal": "fsync = false\nsnapshot_every = 0",
    "more": '[markets]\nHNX = "hose-2000"\nUPCOM = "upcom-2013"',
}
FOREIGNER = "001F000001"


def post(exchange, path, **body):
    status, answer = exchange.http(f"/api/{path}", body)
    assert status == 200, answer


def first_days(exchange):
    buyer, seller = exchange.client("BROKER1"), exchange.client("BROKER2")

    def trade(quantity, symbol, price):
        seller.order("sell", quantity, symbol, price)
        buyer.order("buy", quantity, symbol, price)

    post(exchange, "instruments/HPG/override", reference=24_000)
    exchange.move_clock("09:30")
    trade(100, "NEW", 10_000)
    buyer.order("buy", 7, "NEW", 10_000)
    seller.send("AE", proposal().replace("55=HPG", "55=NEW").replace("25000", "10000"))
    trade(400, "OIL", 10_900)
    trade(600, "OIL", 11_000)
    trade(100, "REE", 20_000)
    post(exchange, "instruments/SSI/halt")
    trade(100, "CSSI", 1_500)
    buyer.order("buy", 1_000, "HPG", 23_000, account=FOREIGNER)
    buyer.order("buy", 100, "HPG", 23_000, account=FOREIGNER.lower())
    buyer.order("buy", 100, "HPG", 23_000, name="twice", more="18=G|111=100")
    buyer.order("buy", 100, "HPG", 23_000, name="twice")
    for _ in range(2):
        dividend = {"type": "cash_dividend", "amount": 2_000, "ex_date": "2026-12-23"}
        post(exchange, "actions", symbol="E1VFVN30", **dividend)
    post(exchange, "instruments/GOV/delist", effective="2026-12-22")
    exchange.move_clock("2026-12-23T09:30")
    post(exchange, "instruments/GOV/delist", effective="2027-06-01")
    buyer.order("buy", 100, "REE", 19_900)
    seller.order("sell", 100, "REE", 19_400)
    post(exchange, "instruments/HPG/delist", effective="2026-12-25")


def last_days(exchange):
    buyer, seller = exchange.client("BROKER1", log_on=False), exchange.client("BROKER3")
    exchange.move_clock("2026-12-25T09:30")
    seller.order("sell", 100, "CHPG", 1_000)
    exchange.move_clock("2027-02-01T09:30")
    post(exchange, "instruments/SSI/resume")
    seller.order("sell", 300, "FPT", 82_000, name="rests")
    seller.order("buy", 100, "FPT", 82_000, account=FOREIGNER)
    seller.order("buy", 500, "FPT", 80_000, account=FOREIGNER, name="foreign")
    seller.order("sell", 200, "CSSI", 1_600, name="warrant")
    post(exchange, "instruments/SSI/halt")
    buyer.socket.close()


def make(target, end):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "actions.csv").write_text(ACTIONS, encoding="utf-8")
        config = write_config(folder, instruments=INSTRUMENTS, **OPTIONS)
        exchange = Process(config, folder / "data")
        first_days(exchange)
        exchange.stop()

        # An edited status, which ends the operator's halt of SSI at midnight.
        edited = INSTRUMENTS.replace("SSI,HOSE,30000,,", "SSI,HOSE,30000,,restricted")
        sessions = dict.fromkeys(("BROKER1", "BROKER2", "BROKER3"), "")
        options = OPTIONS | {"journal": "fsync = false\nsnapshot_every = 150"}
        config = write_config(folder, instruments=edited, sessions=sessions, **options)
        exchange = Process(config, folder / "data")
        exchange.move_clock("2026-12-24T08:00")
        post(exchange, "instruments/SSI/halt")
        last_days(exchange)
        symbols = [line.partition(",")[0] for line in INSTRUMENTS.splitlines()[1:]]
        seen = {
            symbol: exchange.http(f"/api/instruments/{symbol}")[1]
            | exchange.http(f"/api/books/{symbol}")[1]
            for symbol in symbols
        }
        getattr(exchange, end)()

        shutil.rmtree(target, ignore_errors=True)
        leave_out = shutil.ignore_patterns("*.log", "ready.json", "lock", "*.lock")
        shutil.copytree(folder, target, ignore=leave_out)
    keys = ("reference", "ceiling", "floor", "foreign_room", "bids", "asks")
    books = {symbol: {key: each[key] for key in keys} for symbol, each in seen.items()}
    (target / "books.json").write_text(json.dumps(books) + "\n", encoding="utf-8")
    for table in ("trades", "orders", "daily"):
        exported = vnxsim("export", target / "data", table).stdout
        (target / f"{table}.csv").write_text(exported, encoding="utf-8")


if __name__ == "__main__":
    for name, end in (("stopped", "stop"), ("killed", "kill")):
        make(Path(__file__).parent / "revision_1" / name, end)
