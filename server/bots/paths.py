"""A day's bars as the trades that make them, each at a time when the day's phases allow it."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ...config.table_readers.bars_file import Bar
from ...rules.rulebook import Rules
from ...rules.times import DAY_S, clock_face
from ...rules.timetable import Phase, Window, describe_hours

_MOST_ORDERS = 5000  # of the largest size, in one bar
_USUAL_DONG = 2_000_000_000  # of a bar that states no volume
_TURNS = (0, 30, 65, 99)  # per cent of a bar's continuous trading: its open, extremes and close
_CONTINUOUS_WEIGHT = 6  # of a stretch between turns in a bar's volume; its open or an auction is 1
_LONG_BAR_S = 300
_UTC_OFFSET_S = 7 * 3600


class Turn(NamedTuple):
    """A trade that the path must have."""

    second: int  # at which its orders go in; for an auction, as that begins
    price: int
    total: int  # the day's volume, with this trade
    is_auction: bool
    glides: bool  # other trades may lead up to it, from the turn before


class ImpossibleBarError(Exception):
    def __init__(self, bar: Bar, text: str) -> None:
        super().__init__(text)
        self.bar = bar


class _Place(NamedTuple):
    second: int
    price: int
    is_auction: bool
    weight: int = 1


def plan_day(bars: Sequence[Bar], length_s: int, rules: Rules, from_s: int) -> list[Turn]:
    """`from_s` is when the exchange starts, if that is today. Raises `ImpossibleBarError`."""
    phases = [phase for phase in rules.phases if "LO" in phase.orders]
    if not phases:
        raise ImpossibleBarError(bars[0], "the market had deals only, and no order book; drop it")
    from_s = from_s if from_s > phases[0].start_s else 0  # an early start misses nothing
    turns: list[Turn] = []
    volume = total = 0
    for bar in bars:
        parts = _parts(bar, length_s, phases, rules, is_last=bar is bars[-1])
        if from_s:
            parts = _still_to_come(parts, phases, from_s)
        volume += bar.volume or max(_USUAL_DONG // bar.close // len(bars), rules.lot)
        if rules.max_quantity and volume - total > _MOST_ORDERS * rules.max_quantity:
            text = f"its volume needs over {_MOST_ORDERS:,} of the largest orders"
            raise ImpossibleBarError(bar, f"{text}; the column may hold values, not shares")
        is_long = bar.second is None or length_s > _LONG_BAR_S
        places, lots = _places(bar, parts, from_s), (volume - total) // rules.lot
        if not is_long or lots < len(places):
            places = [next(same) for _, same in groupby(places, key=lambda place: place.price)]
        spare, weight = max(lots - len(places), 0), sum(place.weight for place in places)
        for place in places:
            share = spare * place.weight // weight
            spare, weight = spare - share, weight - place.weight
            total += (1 + share) * rules.lot
            glides = is_long and place.weight > 1
            turn = Turn(place.second, place.price, total, place.is_auction, glides)
            shares_auction = turns and turns[-1].is_auction and turns[-1].second == turn.second
            if shares_auction and turns.pop().price != turn.price:
                raise ImpossibleBarError(bar, _one_price(1, from_s))
            turns.append(turn)
    return turns


def continuous_s(rules: Rules, start_s: int, end_s: int) -> int:
    """How much of that span is continuous trading."""
    return sum(
        max(min(phase.end_s, end_s) - max(phase.start_s, start_s), 0)
        for phase in rules.phases
        if phase.matching == "continuous"
    )


_Part = tuple[Window, bool]  # a stretch of one phase, and whether that is an auction


def _parts(
    bar: Bar, length_s: int, phases: list[Phase], rules: Rules, *, is_last: bool
) -> list[_Part]:
    """An auction belongs to the bar in which it ends, as that is when it trades."""
    span = Window(0, DAY_S) if bar.second is None else Window(bar.second, bar.second + length_s)
    parts: list[_Part] = []
    for phase in phases:
        if phase.matching == "auction":
            parts += [(phase, True)] if span.holds(phase.end_s) else []
        elif (start_s := max(phase.start_s, span.start_s)) < (
            end_s := min(phase.end_s, span.end_s)
        ):
            parts.append((Window(start_s, end_s), False))
    if parts:
        return parts
    second = span.start_s
    running = next((phase for phase in phases if phase.holds(second)), None)
    if any(phase.end_s == second for phase in phases) and not (
        running and is_last and bar.high == bar.low
    ):
        return [(Window(second - 1, second), False)]  # the last trades of continuous trading
    if running is None and phases[-1].end_s <= second <= rules.phases[-1].end_s:
        running = phases[-1]  # trades after the close are at its price
    if running is not None and running.matching == "auction":
        return [(running, True)]
    hours = describe_hours(rules.phases)
    is_utc = any(phase.holds(second + _UTC_OFFSET_S) for phase in phases)
    cure = "if it is in UTC, end it with Z" if is_utc else "check the market and its rulebook"
    raise ImpossibleBarError(bar, f"{clock_face(second)} is outside the hours, {hours}; {cure}")


def _still_to_come(parts: list[_Part], phases: list[Phase], from_s: int) -> list[_Part]:
    """What was missed is made up as soon as a phase allows."""
    if coming := [part for part in parts if part[0].end_s > from_s]:
        return [
            (w if call else Window(max(w.start_s, from_s), w.end_s), call) for w, call in coming
        ]
    phase = next(phase for phase in phases if phase.end_s > from_s)
    start_s = max(phase.start_s, from_s)
    return [(phase, True) if phase.matching == "auction" else (Window(start_s, start_s + 1), False)]


def _places(bar: Bar, parts: list[_Part], from_s: int) -> list[_Place]:
    stretches = [window for window, is_auction in parts if not is_auction]
    if not stretches:
        prices = min(map(_without_repeats, _routes(bar)), key=len)
        if len(prices) > len(parts):
            raise ImpossibleBarError(bar, _one_price(len(parts), from_s))
        prices += [bar.close] * len(parts)
        return [
            _Place(w.start_s, price, True) for (w, _), price in zip(parts, prices, strict=False)
        ]
    route = next(_routes(bar))
    route = route if bar.open else [bar.close, *route]
    length_s = sum(window.end_s - window.start_s for window in stretches)
    places = [
        _Place(_after(stretches, length_s * turn // 100), price, False, weight)
        for turn, price, weight in zip(_TURNS, route, (1, *[_CONTINUOUS_WEIGHT] * 3), strict=True)
    ]
    if parts[0][1]:
        places[0] = _Place(parts[0][0].start_s, route[0], True)
    if parts[-1][1]:
        places.append(_Place(parts[-1][0].start_s, bar.close, True))
    return places


def _routes(bar: Bar) -> Iterator[list[int]]:
    """The likelier first: a bar that rises has its low before its high."""
    extremes = [bar.low, bar.high]
    rises = bar.close >= (bar.open or (bar.low + bar.high) // 2)
    for between in (extremes, extremes[::-1]) if rises else (extremes[::-1], extremes):
        yield [*([bar.open] if bar.open else []), *between, bar.close]


def _without_repeats(prices: list[int]) -> list[int]:
    return [price for price, _ in groupby(prices)]


def _after(stretches: list[Window], elapsed_s: int) -> int:
    for window in stretches[:-1]:
        if window.holds(window.start_s + elapsed_s):
            return window.start_s + elapsed_s
        elapsed_s -= window.end_s - window.start_s
    return stretches[-1].start_s + elapsed_s


def _one_price(auctions: int, from_s: int) -> str:
    count = "one auction" if auctions == 1 else f"{auctions} auctions"
    cure = "check the market, its rulebook and the date"
    if from_s:
        cure = f"if the clock starts too late, at {clock_face(from_s)}, start it before the opening"
    return f"it has more prices than {count} can make, with no continuous trading then; {cure}"
