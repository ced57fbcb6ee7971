"""Turning a rulebook file's values into the engine's, and refusing those that contradict."""

import re
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import pairwise

from ...rules.order import OrderType
from ...rules.scale import Scale, inner_price
from ...rules.ticks import Ticks
from ...rules.times import DAY_S, FACE, face_second
from ...rules.timetable import Phase, Window
from ..errors import shown
from .rulebook_format import PhaseTable, ScaleTable, TickTable

Tiers = tuple[tuple[int, Decimal], ...]  # as the file has them, in dong or in points

_HOURS = re.compile(rf"\s*{FACE}\s*[-–]\s*{FACE}\s*")
_PER_CENT = re.compile(r"\s*([0-9]{1,2}(?:\.[0-9]{1,6})?)\s*%\s*")
_ONLY_IN = {"auction": {"ATO", "ATC"}, "continuous": {"MTL", "MOK", "MAK"}}


def band(written: str | float) -> Decimal | None:
    if written == "none":
        return None
    found = _PER_CENT.fullmatch(written) if isinstance(written, str) else None
    if found is None or not Decimal(found[1]):
        text = written if isinstance(written, str) else f"{written:.15g}"
        raise ValueError(
            f'{shown(text)} is not a band; write a percentage above 0 and below 100, like "7%", '
            'or "none"'
        )
    return Decimal(found[1])


def wide_band(written: str | float) -> Decimal | str | None:
    return "unlimited" if written == "unlimited" else band(written)


def tiers(tables: list[TickTable]) -> Tiers:
    found = tuple((table.start, Decimal(str(table.tick))) for table in tables)
    if tables[0].start:
        raise ValueError("the first tick must be from = 0")
    for (lower, lower_tick), (upper, upper_tick) in pairwise(found):
        if upper <= lower:
            raise ValueError(f"from = {upper} follows {lower}; list them ascending")
        if Fraction(upper) % Fraction(lower_tick) or Fraction(upper) % Fraction(upper_tick):
            raise ValueError(
                f"from = {upper} must be a multiple of both {lower_tick} and {upper_tick}"
            )
    return found


@cache
def ticks(written: Tiers, unit: Scale | None) -> Ticks:
    return Ticks(tuple((inner_price(at, unit), inner_price(tick, unit)) for at, tick in written))


def scale(table: ScaleTable) -> Scale:
    if table.multiplier % 10**table.decimals:
        raise ValueError(
            f"the last decimal must be worth whole dong; make multiplier a multiple of "
            f"{10**table.decimals}"
        )
    return Scale(table.decimals, table.multiplier)


def second_of_day(written: str) -> int:
    found = re.fullmatch(FACE, written.strip())
    if found is None or (second := face_second(found[1])) >= DAY_S:
        raise ValueError(f'{shown(written)} is not a time of day; write it like "09:15"')
    return second


def negotiation(hours: list[str]) -> tuple[Window, ...]:
    windows = tuple(map(_window, hours))
    _check_apart(windows)
    return windows


def phases(tables: list[PhaseTable]) -> tuple[Phase, ...]:
    found = tuple(phase for table in tables for phase in _repeated(table))
    _check_apart(found)
    after_close = [phase for phase in found if "PLO" in phase.orders]
    if after_close and (found[0] in after_close or after_close != list(found[-len(after_close) :])):
        raise ValueError("PLO trades at the day's close; put its phases last, after some other")
    return found


def _repeated(table: PhaseTable) -> list[Phase]:
    window = _window(table.hours)
    orders: tuple[OrderType, ...] = tuple("MTL" if o == "MP" else o for o in table.orders)
    for matching, types in _ONLY_IN.items():
        if matching != table.matching and (misplaced := sorted(types.intersection(orders))):
            text = f'{misplaced[0]} needs matching = "{matching}"'
            raise ValueError(f"{table.name}: {text}; set that, or take it out of orders")
    if "PLO" in orders and len(set(orders)) > 1:
        raise ValueError(f"{table.name}: PLO trades at the close, so give it a phase to itself")
    if table.every_minutes and table.matching != "auction":
        raise ValueError(f"{table.name}: every_minutes repeats an auction; remove it here")
    length_s = table.every_minutes * 60 or window.end_s - window.start_s
    if (window.end_s - window.start_s) % length_s:
        raise ValueError(f"{table.name}: every_minutes does not divide {window}; make it fit")
    freeze_s = table.freeze_minutes * 60
    if freeze_s > length_s:
        raise ValueError(f"{table.name}: freeze_minutes is longer than the phase; shorten it")
    return [
        Phase(start, start + length_s, table.name, table.matching, orders, table.changes, freeze_s)
        for start in range(window.start_s, window.end_s, length_s)
    ]


def _window(hours: str) -> Window:
    found = _HOURS.fullmatch(hours)
    if found is None:
        raise ValueError(f'{shown(hours)} is not a span of hours; write it like "09:00-11:30"')
    window = Window(*map(face_second, found.groups()))
    if not window.start_s < window.end_s <= DAY_S:
        raise ValueError(f"{shown(hours)} must end after it starts, and by 24:00")
    return window


def _check_apart(windows: tuple[Window, ...]) -> None:
    for earlier, later in pairwise(windows):
        if later.start_s < earlier.end_s:
            raise ValueError(
                f"{earlier} and {later} overlap or are out of order; "
                "start each no earlier than the one before it ends"
            )
