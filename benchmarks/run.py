"""Runs the benchmarks in rounds, and prints medians and their ratios as Markdown tables."""

import argparse
import gc
import sys
from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import repeat
from operator import truediv
from statistics import median
from typing import NamedTuple

import stalls
from measures import MEASURES, ON_REQUEST, SUBSCRIPTIONS


class Target(NamedTuple):
    """It is a floor if its aim is above what it must reach, and otherwise a limit."""

    title: str
    figure: str
    over: str | None
    must: float
    aim: float

    def when_compiled(self, measured: Container[str]) -> Iterator["Target"]:
        """The same target against the baseline, if the compiled build ran beside it."""
        figure = self.figure.replace("asyncio", "compiled")
        if figure != self.figure and figure in measured and "baseline" in (self.over or ""):
            yield self._replace(title=f"{self.title}, compiled", figure=figure)

    def verdict(self, value: float) -> str:
        better = 1 if self.aim > self.must else -1
        if better * value >= better * self.aim:
            return "aim met"
        return "met" if better * value >= better * self.must else "MISSED"


_RESTING, _MIXED = "resting, asyncio, fsync off, /s", "mixed, asyncio, fsync off, /s"
TARGETS = (
    Target("Resting orders over the baseline", _RESTING, "resting, C++ baseline, /s", 1.6, 3),
    Target("Mixed day over the baseline", _MIXED, "mixed, C++ baseline, /s", 1.35, 3),
    Target(
        "Round trip over the baseline, p50, on one core",
        "pinned round trip p50, asyncio, µs",
        "pinned round trip p50, C++ baseline, µs",
        1.3,
        1,
    ),
    *(
        Target(
            f"One subscriber over none: {flow}, {view}",
            f"{flow}, {view}, /s",
            f"{flow}, no subscriber, /s",
            0.7,
            0.9,
        )
        for flow in ("resting", "mixed")
        for view in SUBSCRIPTIONS
    ),
    Target("Fsync on over off", "resting, asyncio, fsync on, /s", _RESTING, 0.8, 0.95),
    *(
        Target(
            f"Round trip over the baseline, {centile}",
            f"round trip {centile}, asyncio, µs",
            f"round trip {centile}, C++ baseline, µs",
            2,
            1,
        )
        for centile in ("p50", "p99")
    ),
    Target("Mixed day over resting", _MIXED, _RESTING, 0.7, 0.9),
    Target("Replay over live", "mixed, replay, /s", "mixed, live, /s", 3, 10),
    Target("Replay of ten days over live", "ten days, replay, /s", "ten days, live, /s", 3.5, 10),
    *(
        Target(
            f"{trace.capitalize()} at 1,000,000 orders over 100,000",
            f"{trace}, ten days, ms",
            f"{trace}, one day, ms",
            1.5,
            1.1,
        )
        for trace in ("first trace", "trace")
    ),
    Target(
        "Export of a day over ten", "export, one day of ten, s", "export, ten days, s", 0.2, 0.12
    ),
    Target("Bytes an order, compacted", "compacted journal, bytes an order", None, 200, 100),
    Target(
        "Time per order, 1,000,000 resting over 10,000",
        "time per order, 1,000,000 resting, µs",
        "time per order, 10,000 resting, µs",
        1.5,
        1.1,
    ),
    Target("Bytes per resting order", "memory per resting order, bytes", None, 1000, 400),
    Target(
        "Auction of 100,000 over 10,000",
        "auction of 100,000 orders, ms",
        "auction of 10,000 orders, ms",
        12,
        10,
    ),
    *(
        Target(f"Longest wait: {case}, {layout}, ms", stalls.figure(case, layout), None, 250, 50)
        for case in stalls.CASES
        for layout in stalls.LAYOUTS
    ),
    Target("200 sessions over 10", "resting, 200 sessions, /s", _RESTING, 0.7, 0.9),
    Target(
        "The QuickFIX engine over the bare binding",
        "resting, quickfix, fsync off, /s",
        "resting, bare binding, /s",
        0.5,
        0.7,
    ),
)


def main() -> None:
    names = [measure.__name__ for measure in (*MEASURES, *ON_REQUEST)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", metavar="MEASURE", help=f"any of {', '.join(names)}")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.only).difference(names):
        parser.error(f"{min(unknown)} is not one of {', '.join(names)}")

    named = [each for each in (*MEASURES, *ON_REQUEST) if each.__name__ in arguments.only]
    chosen = named or MEASURES

    gc.disable()  # the flows are large, and a collection in the client would count against a venue
    samples = defaultdict[str, list[float]](list)
    for number in range(1, arguments.rounds + 1):
        for measure in chosen:
            if number == 1 or measure not in ON_REQUEST:
                for name, value in measure():
                    print(f"round {number}: {name}: {_shown(value)}", file=sys.stderr)
                    samples[name].append(value)
                gc.collect()
    _print_tables(samples)


def _print_tables(samples: dict[str, list[float]]) -> None:
    print("| Figure | Median | Lowest | Highest |\n|---|--:|--:|--:|")
    for name, values in samples.items():
        print(f"| {name} | {' | '.join(_shown(pick(values)) for pick in (median, min, max))} |")
    print("\n| Target | Median | Range | Must | Aim | |\n|---|--:|--:|--:|--:|---|")
    for target in (build for each in TARGETS for build in (each, *each.when_compiled(samples))):
        if target.figure in samples:
            overs = samples[target.over] if target.over else repeat(1)
            ratios = sorted(map(truediv, samples[target.figure], overs))  # one for each round
            value, spread = median(ratios), f"{_shown(ratios[0])}–{_shown(ratios[-1])}"
            cells = (target.title, _shown(value), spread, target.must, target.aim)
            print(f"| {' | '.join(map(str, cells))} | {target.verdict(value)} |")


def _shown(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.{1 if value >= 10 else 2}f}"


if __name__ == "__main__":
    main()
