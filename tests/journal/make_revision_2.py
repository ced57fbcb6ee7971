"""Writes revision_2/: a journal, partly compressed, with each kind that version_1/ lacks.

Every later release must open what a released one wrote, so never run this to mend a failing test.

    PYTHONPATH=tests python tests/journal/make_revision_2.py
"""

import shutil
import tempfile
from datetime import date
from decimal import Decimal
from pathlib import Path

from support.rig import Rig
from vnxsim.audit.verify import verify
from vnxsim.core import commands
from vnxsim.journal.compaction import compact
from vnxsim.journal.disk import Disk
from vnxsim.journal.entries import BotsSwitched, SessionAdded
from vnxsim.rules.instrument import Action
from vnxsim.rules.refusal import Code, Refusal

INSTRUMENTS = """\
symbol,market,reference,kind,shares,foreign_room,underlying,ratio,strike,maturity
HPG,HOSE,25000,,1000000,50000,,,,
SHS,HNX,15000,,2000000,,,,,
CHPG,HOSE,1200,,,,HPG,4,20000,2027-06-30
41I1GC000,DERIVATIVES,1000.5,future,,,VN30,,,2026-12-17
"""
ACTIONS = """\
symbol,ex_date,type,ratio,market,last_day
HPG,2026-12-18,stock_dividend,25%,,
SHS,2026-12-18,transfer,,HOSE,2026-12-16
"""
RULEBOOK = 'extends = "hose-2025"\n[[amendments]]\nfrom = 2026-12-18\nband = "10%"\n'
OPTIONS = {
    "start": "2026-12-16T09:30:00",
    "instruments": INSTRUMENTS,
    "exchange": 'actions = "actions.csv"',
    "sessions": {"BROKER1": "news = true", "BROKER2": ""},
    "journal": "fsync = false\nsegment_bytes = 16384",
    "more": '[markets]\nHOSE = "own.toml"\n[[indices]]\nname = "VN30"\nsymbols = ["HPG", "SHS"]',
}


def first_run(rig):
    buyer, seller = rig.client("BROKER1"), rig.client("BROKER2")
    for symbol, quantity, price in (("HPG", 100, 25_100), ("41I1GC000", 3, "1001.2")) * 2:
        seller.order("sell", quantity, symbol, price)
        buyer.order("buy", quantity, symbol, price)
    order_id = int(buyer.order("buy", 300, "HPG", 24_000, account="001F000001")[0][37])
    action = Action("HPG", date(2027, 1, 4), "cash_dividend", Decimal(500))
    for command in (
        commands.ForceFill(order_id, commands.Party("forced fills", "999P000001", "P"), 100),
        commands.ForceCancel(order_id),
        commands.BustTrade(1),
        commands.CorrectTrade(2, 10_015),
        commands.SetRoom("HPG", 40_000),
        commands.AddAction(action),
        commands.WithdrawAction(action),
        commands.HaltMarket("HNX", True),
        commands.RefuseNext("BROKER2", 2, Refusal(Code.OPERATOR, "asked for")),
        commands.Revise(2),
    ):
        rig.submit(command)
    seller.order("sell", 100, "HPG", 25_000)
    rig.batch(lambda: rig.sequencer.journal.keep(SessionAdded('{"comp_id": "ADDED"}')))
    rig.batch(lambda: rig.sequencer.journal.keep(BotsSwitched(False)))
    rig.batch(rig.sequencer.finish)


def second_run(rig):
    rig.move_clock("2026-12-18T09:30:00")
    for number in range(3):
        terms = ("HPG", "buy", "LO", 100, 20_000, "001C000001")
        rig.submit(commands.NewOrder("BROKER1", f"r{number}", *terms))
    # It ends in the middle of work that was put off.
    rig.submit(commands.CancelAll("BROKER1", "all", slice=2))


def make(target):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "actions.csv").write_text(ACTIONS, encoding="utf-8")
        (folder / "own.toml").write_text(RULEBOOK, encoding="utf-8")
        for run in (first_run, second_run):
            rig = Rig(folder, **OPTIONS)
            run(rig)
            rig.close()
        list(compact(rig.data, Disk()))
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(rig.data, target, ignore=shutil.ignore_patterns("*lock"))
    (target / "head.txt").write_text(verify(target).end.head.hex() + "\n", encoding="ascii")


if __name__ == "__main__":
    make(Path(__file__).parent / "revision_2")
