"""`python -m support.seeded_day FOLDER` trades one seeded day over FIX, and names its build."""

import random
import sys
from pathlib import Path

from vnxsim.cli.banner import build_name

from .rig import Rig

_SESSIONS = {"BROKER1": "", "BROKER2": 'version = "FIX.4.2"', "BROKER3": 'version = "FIX.5.0SP2"'}
_PRICES = {"HPG": (25_000, 50), "SHS": (15_000, 100)}
_UNPRICED = ("40=1|59=2", "40=1|59=7", "40=1|59=3", "40=1|59=4", "40=K")


def trade(folder):
    chance, rig = random.Random(1), Rig(folder, start="2026-12-21T09:00:00", sessions=_SESSIONS)
    clients, sent = [rig.client(name) for name in _SESSIONS], []
    for until in ("09:20:00", "14:35:00", "15:30:00"):
        for _ in range(400):
            rig.wall_ns += 10**6
            client, symbol = chance.choice(clients), chance.choice(list(_PRICES))
            side, quantity = chance.choice(("buy", "sell")), chance.choice((7, 100, 150, 300, 900))
            reference, tick = _PRICES[symbol]
            price, name = reference + tick * chance.randint(-4, 4), f"n{rig.wall_ns}"
            kind = chance.choices(("limit", "unpriced", "F", "G"), (6, 1, 2, 2))[0]
            if kind == "unpriced":
                client.order(side, quantity, symbol, more=chance.choice(_UNPRICED))
            elif kind == "limit" or not sent:
                client.order(side, quantity, symbol, price, name=name)
                sent.append(
                    (client, f"41={name}|55={symbol}|54={1 if side == 'buy' else 2}", price)
                )
            else:
                client, aim, price = chance.choice(sent[-20:])
                terms = f"|21=1|40=2|44={price}" if kind == "G" else ""
                client.send(kind, f"11={name}|{aim}|60={client.now()}|38={quantity}{terms}")
        rig.move_clock(until)
    clients[0].send("2", "7=1|16=0")
    rig.batch(rig.sequencer.finish)
    rig.close()


if __name__ == "__main__":
    trade(Path(sys.argv[1]))
    print(build_name())
