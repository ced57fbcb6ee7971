"""Writes version_1/, a journal and snapshot with every kind of entry, command and event.

Every later release must open what a released one wrote, so never run this to mend a failing test.
A new format version gets a folder of its own.

    PYTHONPATH=tests python tests/journal/make_version_1.py
"""

import shutil
import tempfile
from datetime import date
from decimal import Decimal
from pathlib import Path

from support.journals import as_sent
from support.rig import Rig
from vnxsim.audit.verify import verify
from vnxsim.core import commands
from vnxsim.core.commands import Party
from vnxsim.rules.instrument import Action, Instrument, Warrant

INSTRUMENTS = "symbol,market,reference,foreign_room\nHPG,HOSE,25000,50000\nSHS,HNX,15000,\n"
OPTIONS = {"instruments": INSTRUMENTS, "journal": "fsync = false\nsegment_bytes = 16384"}
SELLER, BUYER = Party("BROKER2", "002C000002"), Party("BROKER1", "001F000001", "F")


def trade(rig):
    buyer, seller = rig.client("BROKER1"), rig.client("BROKER2")
    about = f"55=HPG|54=1|60={buyer.now()}|38=300"
    seller.order("sell", 100, "HPG", 25_000, name=as_sent("lệnh 1"))
    buyer.order("buy", 300, "HPG", name="mtl", account="001F000001", more="40=K")
    buyer.send("G", f"11=moved|41=mtl|{about}|40=2|44=24900")
    buyer.send("F", f"11=lost|41=nothing|{about}")
    buyer.send("F", f"11=gone|41=moved|{about}")
    buyer.order("buy", 100, "HPG", 99_000, name="dear")
    seller.order("sell", 100, "SHS", 15_500, name="all")
    rig.submit(commands.CancelAll("BROKER2", "mass"))
    seller.order("sell", 100, "HPG", 25_500, name="expires")
    buyer.send("2", "7=2|16=2")


def negotiate(rig):
    for name in ("taken", "withdrawn"):
        rig.submit(commands.ProposeDeal(name, "HPG", "sell", 20_000, 25_000, SELLER, BUYER))
    rig.submit(commands.AnswerDeal("yes", min(rig.exchange.negotiation.deals), True, BUYER))
    rig.submit(commands.WithdrawDeal("BROKER2", "no", "withdrawn"))
    rig.submit(commands.WithdrawDeal("BROKER2", "what", "nothing"))
    for _ in range(2):
        rig.submit(commands.Advertise("BROKER2", "offer", "HPG", "sell", 20_000, 25_000))


def operate(rig):
    warrant = Warrant("HPG", Decimal(4), 20_000, date(2026, 12, 22))
    for command in (
        commands.Halt("SHS"),
        commands.Resume("SHS"),
        commands.Halt("NOPE"),
        commands.Override("SHS", 15_100, Decimal("12.5")),
        commands.AddInstrument(Instrument("CHPG", "HOSE", 1_200, "warrant", warrant=warrant)),
        commands.AddAction(Action("HPG", date(2026, 12, 22), "cash_dividend", Decimal(1_000))),
        commands.Delist("SHS", date(2026, 12, 22)),
    ):
        rig.submit(command)


def make(target):
    with tempfile.TemporaryDirectory() as folder:
        first = Rig(Path(folder), **OPTIONS)
        for work in (trade, negotiate, operate):
            work(first)
        first.batch(first.sequencer.finish)
        first.close()
        # A second run gives the snapshot a tail.
        second = Rig(Path(folder), **OPTIONS)
        second.move_clock("2026-12-22T09:30:00")
        second.submit(
            commands.NewOrder("BROKER1", "rests", "HPG", "buy", "LO", 100, 24_000, "001C000001")
        )
        second.close()
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(second.data, target)
    (target / "head.txt").write_text(verify(target).end.head.hex() + "\n", encoding="ascii")


if __name__ == "__main__":
    make(Path(__file__).parent / "version_1")
