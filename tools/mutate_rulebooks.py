"""Show that no band, lot, tick or phase time of a shipped rulebook can change unnoticed.

    python tools/mutate_rulebooks.py [RULEBOOK...]

Each figure is moved a small step, down and then up, in a copy of the rulebooks, and the shipped
scenarios of that rulebook run until one fails. The exit status is 1 if any change goes unnoticed.
The rulebooks that follow the calendar are left out: a table
in tests/config/rulebook_readers/test_eras.py holds their figures.
"""

import logging
import re
import sys
import tomllib
from collections import Counter
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import msgspec
import structlog

from vnxsim.config.errors import ConfigError
from vnxsim.config.rulebook_readers.rulebook_files import SHIPPED, load_rulebook, shipped_names
from vnxsim.conformance.script import reading
from vnxsim.conformance.script.steps import Scenario
from vnxsim.conformance.script.venues import run_here
from vnxsim.rules.rulebook import Rulebook
from vnxsim.rules.times import clock_face

Table = dict[str, Any]
Place = tuple[str | int, ...]  # the keys and indexes that lead to a value

_SCENARIO_FILES = {"band": "bands", "tick": "ticks", "lot": "lots", "time": "hours"}


@dataclass(frozen=True)
class Mutant:
    rulebook: str
    kind: str  # band, lot, tick or time
    changes: tuple[tuple[Place, object], ...]

    def __str__(self) -> str:
        changes = (f"{'.'.join(map(str, place))} = {value}" for place, value in self.changes)
        return f"{self.rulebook}: {', '.join(changes)}"


def mutants(name: str) -> Iterator[Mutant]:
    file = _read(name)
    tables = [((key,), value) for key, value in file.items() if isinstance(value, dict)]
    for at, table in [((), file), *tables]:
        if at != ("sources",):
            lot = next(iter(load_rulebook(name).rulebook.kinds.values())).lot
            for kind, place, values in _figures(table, lot):
                yield from (Mutant(name, kind, (((*at, *place), value),)) for value in values)
            for key in ("phases", "negotiation"):
                yield from (Mutant(name, "time", each) for each in _times(table, at, key))


def verdict(mutant: Mutant) -> tuple[str, str]:
    """`caught` with the scenario that fails, `refused` with the loader's reason, or `missed`."""
    try:
        rulebook = _load(mutant)
    except ConfigError as error:
        return "refused", str(error).partition(".toml: ")[2]
    own = [each for each in _scenarios() if mutant.rulebook in each.rulebooks]
    likeliest = _SCENARIO_FILES[mutant.kind]
    for scenario in sorted(own, key=lambda each: not each.line.path.name.startswith(likeliest)):
        markets = scenario.configuration.markets
        markets = {m: rulebook if b.name == rulebook.name else b for m, b in markets.items()}
        changed = replace(scenario, configuration=replace(scenario.configuration, markets=markets))
        if run_here(changed).verdict == "failure" and _passes_unchanged(scenario.title):
            return "caught", scenario.title
    return "missed", ""


def _figures(table: Table, lot: int) -> Iterator[tuple[str, Place, list[object]]]:
    for key in ("band", "wide_band"):
        if table.get(key) == "none":
            yield "band", (key,), ["50%"]
        elif key in table:
            band = Decimal(table[key].removesuffix("%"))
            yield "band", (key,), [f"{band + Decimal(step)}%" for step in ("-0.1", "0.1")]
    for key in ("settlement_minutes", "final_samples", "final_dropped"):
        if key in table:
            yield "time", (key,), [table[key] - 1, table[key] + 1]
    if "lot" in table:
        yield "lot", ("lot",), _half_and_double(table["lot"])
    if (largest := table.get("max_quantity")) is not None:
        values = [10_000_000] if largest == "none" else [largest - lot, largest + lot]
        yield "lot", ("max_quantity",), list(values)
    if (smallest := table.get("deal_minimum")) is not None:
        # Up to a lot, a minimum means nothing where odd lots may be negotiated.
        yield "lot", ("deal_minimum",), [smallest - 1, smallest + 1] if smallest > 1 else [2 * lot]
    for index, tier in enumerate(table.get("ticks", ())):
        start, tick = tier["from"], tier["tick"]
        yield "tick", ("ticks", index, "tick"), _half_and_double(tick)
        if start:
            yield "tick", ("ticks", index, "from"), [start - tick, start + tick]
    for index, phase in enumerate(table.get("phases", ())):
        if minutes := phase.get("every_minutes"):
            yield "time", ("phases", index, "every_minutes"), [minutes // 3, minutes * 3]
        if minutes := phase.get("freeze_minutes"):
            yield "time", ("phases", index, "freeze_minutes"), [minutes - 1, minutes + 1]


def _half_and_double(number: float) -> list[object]:
    half = number // 2 if isinstance(number, int) else number / 2
    return [each for each in (half, number * 2) if each]


def _times(table: Table, at: Place, key: str) -> Iterator[tuple[tuple[Place, object], ...]]:
    """Each start and end alone and, where two phases meet, both together."""
    entries: list[Any] = table.get(key, [])
    is_phases = key == "phases"
    places = [(*at, key, n, "hours") if is_phases else (*at, key, n) for n in range(len(entries))]
    spans = [_span(entry["hours"] if is_phases else entry) for entry in entries]
    # A repeated auction must divide its hours, so they move by a whole auction.
    steps = [60 * entry.get("every_minutes", 0) or 1 if is_phases else 1 for entry in entries]

    def moved(index: int, start_by: int, end_by: int) -> tuple[Place, object]:
        start, end = spans[index]
        return places[index], f"{clock_face(start + start_by)}-{clock_face(end + end_by)}"

    for index, (_, end) in enumerate(spans):
        for sign in (-1, 1):
            yield (moved(index, sign * steps[index], 0),)
            yield (moved(index, 0, sign * steps[index]),)
            if index + 1 < len(spans) and spans[index + 1][0] == end:
                by = sign * max(steps[index : index + 2])
                yield moved(index, 0, by), moved(index + 1, by, 0)


def _span(hours: str) -> tuple[int, int]:
    start, end = (3600 * int(h) + 60 * int(m) for h, m in re.findall(r"(\d+):(\d+)", hours))
    return start, end


def _load(mutant: Mutant) -> Rulebook:
    file = deepcopy(_read(mutant.rulebook))
    for (*way, last), value in mutant.changes:
        table: Any = file
        for key in way:
            table = table[key]
        table[last] = value
    with TemporaryDirectory() as folder:
        path = Path(folder) / f"{mutant.rulebook}.toml"
        path.write_text("\n".join(_pairs(file)), encoding="utf-8")
        return load_rulebook(str(path)).rulebook


def _pairs(table: Table) -> list[str]:
    return [f"{key} = {_toml(value)}" for key, value in table.items()]


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return msgspec.json.encode(value).decode()


@cache
def _read(name: str) -> Table:
    return tomllib.loads((SHIPPED / f"{name}.toml").read_text(encoding="utf-8"))


@cache
def _scenarios() -> list[Scenario]:
    return reading.read_scenarios([reading.SHIPPED])


@cache
def _passes_unchanged(title: str) -> bool:
    """A scenario that fails anyway shows nothing."""
    return all(run_here(each).verdict == "passed" for each in _scenarios() if each.title == title)


def main(names: list[str]) -> int:
    known = [name for name in shipped_names() if not load_rulebook(name).rulebook.eras]
    if unknown := set(names) - set(known):
        print(f"{', '.join(unknown)}: choose from {', '.join(known)}", file=sys.stderr)
        return 2
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
    counts = Counter[str]()
    for name in names or known:
        for mutant in mutants(name):
            outcome, why = verdict(mutant)
            counts[outcome] += 1
            print(f"{outcome:8}{mutant}  [{why}]", flush=True)
    print(
        f"{counts.total()} changes: {counts['caught']} fail a scenario, "
        f"{counts['refused']} are refused as the rulebook loads, {counts['missed']} go unnoticed"
    )
    return 1 if counts["missed"] else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
