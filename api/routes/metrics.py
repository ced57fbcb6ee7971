"""Prometheus metrics. A batch costs one glance at each entry; the rest is worked out on demand."""

import time
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import Any

from aiohttp import web

from ...core import events
from ...journal.entries import Entry
from ...rules.refusal import Code
from ...server.runtime import Server

_BOUNDS_US = (25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 25_000, 100_000, 250_000, 1_000_000)
_BOUNDS_NS = tuple(1000 * bound for bound in _BOUNDS_US)
_REFUSING = frozenset(
    {
        events.Rejected,
        events.ChangeRefused,
        events.MassCancelled,
        events.DealRefused,
        events.AdvertisementRefused,
        events.CommandRefused,
    }
)


class _Histogram:
    def __init__(self) -> None:
        self._counts = [0] * (len(_BOUNDS_NS) + 1)
        self._sum_ns = 0

    def add(self, duration_ns: int, times: int = 1) -> None:
        self._counts[bisect_left(_BOUNDS_NS, duration_ns)] += times
        self._sum_ns += duration_ns * times

    def samples(self) -> dict[str, float]:
        bounds = [*(f"{bound / 1e9:f}".rstrip("0").rstrip(".") for bound in _BOUNDS_NS), "+Inf"]
        totals = zip(bounds, accumulate(self._counts), strict=True)
        buckets: dict[str, float] = {f'_bucket{{le="{bound}"}}': n for bound, n in totals}
        return buckets | {"_sum": self._sum_ns / 1e9, "_count": sum(self._counts)}


class Metrics:
    """Counts from the moment that `count` is made a listener of the sequencer."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._first_trade_id = server.sequencer.exchange.last_trade_id
        self._accepted = self._rejected = 0
        self._refusals = Counter(dict.fromkeys(Code, 0))
        self._changes = Counter(busted=0, corrected=0)
        self._latency, self._sync = _Histogram(), _Histogram()

    def count(self, entries: list[Entry]) -> None:
        sequencer, kinds = self._server.sequencer, list(map(type, entries))
        self._sync.add(sequencer.last_write_ns)
        orders = kinds.count(events.Accepted)
        self._accepted += orders
        if not _REFUSING.isdisjoint(kinds):
            orders += self._count_refusals(entries)
        if events.TradeChanged in kinds:
            self._changes.update(e.status for e in entries if type(e) is events.TradeChanged)
        if orders:
            self._latency.add(max(time.time_ns() - sequencer.wall_ns, 0), orders)

    def _count_refusals(self, entries: list[Any]) -> int:
        refusing = [entry for entry in entries if type(entry) in _REFUSING and entry.refusal]
        self._refusals.update(entry.refusal.code for entry in refusing)
        rejected = sum(type(entry) is events.Rejected for entry in refusing)
        self._rejected += rejected
        return rejected

    async def serve(self, _: web.Request) -> web.Response:
        body = "".join(f"{line}\n" for family in self._families() for line in family).encode()
        content_type = "text/plain; version=0.0.4; charset=utf-8"
        return web.Response(body=body, headers={"Content-Type": content_type})

    def _families(self) -> Iterator[Iterator[str]]:
        sequencer = self._server.sequencer
        results = _by("result", {"accepted": self._accepted, "rejected": self._rejected})
        yield _family("orders_total", "counter", "New orders.", results)
        refusals = _by("code", {code.value: count for code, count in self._refusals.items()})
        yield _family("refusals_total", "counter", "Refused requests of any kind.", refusals)
        trades = sequencer.exchange.last_trade_id - self._first_trade_id
        yield _family("trades_total", "counter", "Trades and negotiated deals.", {"": trades})
        changes = _by("status", self._changes)
        yield _family("trade_changes_total", "counter", "Busts and corrections.", changes)
        about = "From the start of an order's batch until its reports were sent."
        yield _family("order_latency_seconds", "histogram", about, self._latency.samples())
        about = "Writing one batch to the journal, and syncing it."
        yield _family("journal_sync_seconds", "histogram", about, self._sync.samples())
        logged_on = _by("session", {s.comp_id: int(s.logged_on) for s in self._server.sessions()})
        yield _family("session_logged_on", "gauge", "1 while a FIX client is there.", logged_on)
        exchange = sequencer.exchange
        halts = _by("market", {m: int(m in exchange.halted_markets) for m in exchange.markets})
        yield _family("market_halted", "gauge", "1 while the whole market is halted.", halts)
        now = {"": sequencer.time_ns / 1e9}
        yield _family("exchange_time_seconds", "gauge", "The exchange clock, as Unix time.", now)


def _by(label: str, values: Mapping[str, float]) -> dict[str, float]:
    escapes = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})
    return {f'{{{label}="{key.translate(escapes)}"}}': value for key, value in values.items()}


def _family(name: str, kind: str, about: str, samples: Mapping[str, float]) -> Iterator[str]:
    yield f"# HELP vnxsim_{name} {about}"
    yield f"# TYPE vnxsim_{name} {kind}"
    yield from (f"vnxsim_{name}{suffix} {value}" for suffix, value in samples.items())
