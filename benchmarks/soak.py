"""A hundred trading days with bots, three clients and daily compaction. Nothing may grow."""

import random
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from flows import LOT, Request
from load import Session, WrongAnswerError, utc_now
from venues import Venue, command_s, vnxsim

DAYS = 100
_CLIENTS, _ORDERS_A_DAY = 3, 500  # of each client
# The last days are compared with as many that follow the warm-up.
_WARM_UP_DAYS, _COMPARED_DAYS = 20, 20
# A connection that is closing, or a snapshot being written, holds a file for a moment.
_MOST_GROWTH = {"memory, MB": 3, "open files": 1}
_FILLED, _ENDED = "2", ("2", "4", "C")  # OrdStatus(39)

Fields = dict[str, str]


class GrowthError(Exception):
    """An exchange that went on like this would not last."""


class Client:
    """It only buys or only sells, at the day's limits, so it trades with bots and other clients."""

    def __init__(self, session: Session, number: int) -> None:
        self._session, self._number, self._chance = session, number, random.Random(number)
        self._heard = session.heard = list[bytes]()
        self._next_in = 2
        self._orders: dict[str, int] = {}  # today's quantities, by ClOrdID

    def subscribe(self, symbols: list[str]) -> None:
        named = "".join(f"55={symbol}|" for symbol in symbols)
        types = "267=3|269=0|269=1|269=2|"
        self._ask("V", f"262=m|263=1|264={self._number}|{types}146={len(symbols)}|{named}")

    def trade(self, day: int, shares: list[dict[str, Any]]) -> None:
        chance, buys, requests = self._chance, self._number != 1, list[Request]()
        self._orders = {}
        for count in range(_ORDERS_A_DAY):
            share, rests = chance.choice(shares), chance.random() < 0.7
            price = share["floor" if buys == rests else "ceiling"]
            name, quantity = f"{day}-{count}", LOT * chance.randint(1, 5)
            order = Request("new", self._number, name, share["symbol"], buys, quantity, price)
            requests.append(order)
            self._orders[name] = quantity
            if rests and chance.random() < 0.5:
                requests.append(order._replace(kind="cancel", name=f"{name}-c", previous=name))
        now = utc_now()
        self._session.write(b"".join(self._session.request(each, now) for each in requests))

    def ask_for_trades(self) -> None:
        self._ask("AD", "568=t|569=0|")

    def check_day(self) -> int:
        """Each order has ended, and its fills agree with the trade list. Returns how many."""
        filled, listed, last = Counter[str](), Counter[str](), dict[str, Fields]()
        fills = 0
        for message in self._read():
            if message["35"] == "8":
                last[name := message.get("41", message["11"])] = message
                if message["150"] == "F":
                    filled[name] += int(message["32"])
                    fills += 1
            elif message["35"] == "AE":
                listed[message["11"]] += int(message["32"])
            elif message["35"] in ("3", "j", "Y"):
                raise WrongAnswerError(f"a request was refused: {message}")
        for name, quantity in self._orders.items():
            report = last.get(name, {})
            if (
                report.get("39") not in _ENDED
                or int(report["14"]) != filled[name]
                or (report["39"] == _FILLED) != (filled[name] == quantity)
            ):
                raise WrongAnswerError(f"{name} filled {filled[name]} of {quantity}: {report}")
        if not fills or filled != listed:
            raise WrongAnswerError(f"the fills were {filled}, and the trade list has {listed}")
        return fills

    def _ask(self, msg_type: str, fields: str) -> None:
        self._session.write(self._session.message(msg_type, fields, utc_now()))

    def _read(self) -> Iterator[Fields]:
        data = b"".join(self._heard).decode("latin-1")
        self._heard.clear()
        for text in data.split("8=FIX.4.4\x01")[1:]:
            message = dict(field.split("=", 1) for field in text.split("\x01")[:-1])
            if int(message["34"]) != self._next_in:
                raise WrongAnswerError(f"message {self._next_in} was due: {message}")
            self._next_in += 1
            yield message


def soak() -> Iterator[tuple[str, float]]:
    levels: dict[str, list[float]] = {name: [] for name in _MOST_GROWTH}
    with vnxsim(sessions=_CLIENTS, edit=_with_bots) as venue:
        clients = [Client(session, number) for number, session in enumerate(venue.load.sessions)]
        for client in clients:
            client.subscribe([share["symbol"] for share in _shares(venue)])
        for day in range(1, DAYS + 1):
            fills = _run_day(venue, clients, day)
            megabytes, files = venue.memory_bytes() / 1e6, _open_files(venue)
            levels["memory, MB"].append(megabytes)
            levels["open files"].append(files)
            if not day % 5:
                state = f"{megabytes:.1f} MB, {files} open files, {fills} fills"
                print(f"day {day}: {state}", file=sys.stderr)
        if (packed := len(list(venue.data.glob("journal/*.zst")))) < DAYS:
            raise WrongAnswerError(f"only {packed} segments were compacted in {DAYS} days")
    for name, values in levels.items():
        early = median(values[_WARM_UP_DAYS:][:_COMPARED_DAYS])
        late = median(values[-_COMPARED_DAYS:])
        yield f"soak, early, {name}", early
        yield f"soak, late, {name}", late
        if late - early > _MOST_GROWTH[name]:
            raise GrowthError(f"{name}: from {early:.1f} to {late:.1f}")


def _with_bots(config: str) -> str:
    """On the sample instruments, with segments so small that each day closes one."""
    config = config.replace('instruments = "instruments.csv"\n', "")
    config = config.replace("[journal]\n", "[journal]\nsegment_bytes = 1000000\n")
    return f"{config}[bots]\nenabled = true\n"


def _run_day(venue: Venue, clients: list[Client], day: int) -> int:
    shares = _shares(venue)
    for client in clients:
        client.trade(day, shares)
    venue.load.drain()
    venue.move_clock("15:30")
    for client in clients:
        client.ask_for_trades()
    venue.load.drain()
    fills = sum(client.check_day() for client in clients)
    command_s("compact", str(venue.data))
    venue.call("/api/clock/next-day", {"market": "HOSE"})
    venue.move_clock("10:00")
    return fills


def _shares(venue: Venue) -> list[dict[str, Any]]:
    instruments = venue.call("/api/instruments")
    return [each for each in instruments if (each["market"], each["kind"]) == ("HOSE", "stock")]


def _open_files(venue: Venue) -> int:
    return len(list(Path(f"/proc/{venue.pid}/fd").iterdir()))
