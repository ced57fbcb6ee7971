"""The measurements. Each runs its venues once, and yields named figures."""

import os
import statistics
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager

import flows
import layers
from flows import Flow
from history import history
from load import WrongAnswerError
from soak import soak
from stalls import stalls
from subscriber import Subscriber
from venues import COMPILED, OPENING_AUCTION, TRADING_DAYS, Venue, baseline, command_s, vnxsim

Figures = Iterator[tuple[str, float]]

ORDERS = 200_000
SUBSCRIPTIONS = {"full depth": 0, "top of book": 1}
_TURNS = 10
_MEGABYTE = 1_000_000


def throughput() -> Figures:
    resting, mixed = flows.resting(ORDERS), flows.mixed(ORDERS)
    with ExitStack() as stack:
        start, runs = stack.enter_context, dict[str, tuple[Venue, Flow]]()
        for name, flow in (("resting", resting), ("mixed", mixed)):
            runs[f"{name}, C++ baseline, /s"] = start(baseline()), flow
            runs[f"{name}, asyncio, fsync off, /s"] = start(vnxsim()), flow
            runs[f"{name}, asyncio, fsync on, /s"] = start(vnxsim(fsync=True)), flow
            if COMPILED:
                runs[f"{name}, compiled, fsync off, /s"] = start(vnxsim(compiled=True)), flow
        runs["resting, 200 sessions, /s"] = start(vnxsim(sessions=200)), flows.resting(ORDERS, 200)
        yield from ((name, ORDERS / elapsed_s) for name, elapsed_s in _in_turns(runs).items())


def market_data() -> Figures:
    for name, flow in (("resting", flows.resting(ORDERS)), ("mixed", flows.mixed(ORDERS))):
        with ExitStack() as stack:
            # The flows use ten sessions, and the eleventh subscribes.
            venues = {
                view: stack.enter_context(vnxsim(sessions=11))
                for view in ("no subscriber", *SUBSCRIPTIONS)
            }
            readers = [Subscriber(venues[view].load, n) for view, n in SUBSCRIPTIONS.items()]
            elapsed_s = _in_turns({view: (venue, flow) for view, venue in venues.items()})
            for reader in readers:
                reader.check(flows.trades_due(flow))
        yield from ((f"{name}, {view}, /s", ORDERS / s) for view, s in elapsed_s.items())


def quickfix_engine() -> Figures:
    size = ORDERS // 10
    for name, flow in (("resting", flows.resting(size)), ("mixed", flows.mixed(size))):
        with ExitStack() as stack:
            start = stack.enter_context
            runs = {f"{name}, bare binding, /s": (start(baseline(in_python=True)), flow)}
            for fsync in (False, True):
                label = f"{name}, quickfix, fsync {'on' if fsync else 'off'}, /s"
                runs[label] = start(vnxsim(engine="quickfix", fsync=fsync)), flow
            yield from ((label, size / s) for label, s in _in_turns(runs, size).items())


def layer() -> Figures:
    for name, flow in (("resting", flows.resting(ORDERS)), ("mixed", flows.mixed(ORDERS))):
        yield f"{name}, liquibook, /s", ORDERS / layers.liquibook_books(flow)
        yield f"{name}, core, /s", ORDERS / layers.core(flow)
        yield f"{name}, core and journal, /s", ORDERS / layers.core_and_journal(flow)


def latency() -> Figures:
    yield from _round_trips("round trip")
    with _on_one_core():
        yield from _round_trips("pinned round trip")


@contextmanager
def _on_one_core() -> Generator[None]:
    """This process, and those that it starts meanwhile."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def _round_trips(title: str) -> Figures:
    flow, warm_up, turn = flows.resting(21_000, sessions=1), 1000, 500
    venues = {"C++ baseline": baseline(sessions=1), "asyncio": vnxsim(sessions=1)}
    if COMPILED:
        venues["compiled"] = vnxsim(sessions=1, compiled=True)
    with ExitStack() as stack:
        runs = {name: (stack.enter_context(each), list[float]()) for name, each in venues.items()}
        for first in range(0, len(flow), turn):
            for venue, times_s in runs.values():
                times_s += venue.load.round_trips(flow[first : first + turn])
    for name, (_, times_s) in runs.items():
        centiles = statistics.quantiles(times_s[warm_up:], n=100)
        yield f"{title} p50, {name}, µs", centiles[49] * 1e6
        yield f"{title} p99, {name}, µs", centiles[98] * 1e6


def replay() -> Figures:
    flow = flows.mixed(size := 3 * ORDERS)
    with vnxsim() as venue:
        yield "mixed, live, /s", size / venue.load.send(flow, flows.trades_due(flow))
        yield "mixed, replay, /s", size / command_s("replay", str(venue.data))


def depth() -> Figures:
    with vnxsim() as shallow, vnxsim() as deep:
        before = deep.memory_bytes()
        for seed in range(10):
            shallow.load.send(flows.resting(1000, seed=seed))
            deep.load.send(flows.resting(100_000, seed=seed))
        yield "memory per resting order, bytes", (deep.memory_bytes("VmHWM") - before) / 1_000_000
        flow = flows.churn(ORDERS)
        runs = {"10,000": (shallow, flow), "1,000,000": (deep, flow)}
        for size, elapsed_s in _in_turns(runs).items():
            yield f"time per order, {size} resting, µs", elapsed_s / ORDERS * 1e6


def auction() -> Figures:
    for size in (10_000, 100_000):
        with vnxsim(start=OPENING_AUCTION) as venue:
            venue.load.send(flows.auction(size))
            elapsed_s, reports = venue.load.reports_of(lambda: venue.move_clock("09:15:00"))
        if not size * 0.9 < reports[b"F"] < size * 1.1:
            raise WrongAnswerError(f"about {size} fills were due, and these came: {reports}")
        yield f"auction of {size:,} orders, ms", elapsed_s * 1e3


def days() -> Figures:
    with vnxsim() as venue:
        for number, day in enumerate(TRADING_DAYS, 1):
            flow = flows.mixed(ORDERS // 2)
            venue.load.send(flow, flows.trades_due(flow))
            following = TRADING_DAYS[number] if number < len(TRADING_DAYS) else day + 3
            to = f"2026-03-{following:02}T10:00:00"
            venue.load.reports_of(lambda to=to: venue.move_clock(to))
            yield f"memory after day {number}, MB", venue.memory_bytes() / _MEGABYTE


def start_up() -> Figures:
    yield "vnxsim --help, s", command_s("--help")


def _in_turns(runs: dict[str, tuple[Venue, Flow]], size: int = ORDERS) -> dict[str, float]:
    """Each venue's seconds. They take short turns, as a shared machine's speed drifts."""
    elapsed_s, trades = dict.fromkeys(runs, 0.0), dict.fromkeys(runs, 0)
    turn = size // _TURNS
    for end in range(turn, size + 1, turn):
        for name, (venue, flow) in runs.items():
            before, trades[name] = trades[name], flows.trades_due(flow[:end]) * venue.matches
            elapsed_s[name] += venue.load.send(flow[end - turn : end], trades[name] - before)
    return elapsed_s


MEASURES = (
    throughput,
    market_data,
    quickfix_engine,
    layer,
    latency,
    replay,
    depth,
    auction,
    days,
    history,
    stalls,
    start_up,
)
ON_REQUEST = (soak,)  # run only when named, and once
