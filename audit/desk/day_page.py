"""A day's report as a page."""

import tomllib
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from ...rules.rulebook import Rules
from ...rules.scale import outer_price
from ...rules.times import clock_face, date_of, to_datetime
from .day import Day, Listed
from .interventions import MOST_OF_A_KIND
from .pages import TEMPLATES, render

_WIDTH, _HEIGHT, _MARGIN = 200, 36, 3
_VIETNAMESE_MARKS = str.maketrans(",.", ".,")


class Chart(NamedTuple):
    path: str
    reference_y: float
    end: tuple[float, float]


class MarketPart(NamedTuple):
    name: str
    rulebook: str
    since: date | None
    assumed: tuple[str, ...]
    rules: dict[Rules, list[str]]  # with the kinds that share them
    listed: list[Listed]
    hours: tuple[int, int]  # the seconds of the day that its charts span


class Language:
    def __init__(self, code: str) -> None:
        self.code = code
        words = tomllib.loads((TEMPLATES / "words.toml").read_text("utf-8"))
        self._words: dict[str, str] = {key: both[code == "vi"] for key, both in words.items()}

    def say(self, key: str, **values: object) -> str:
        """A name from a user's own rulebook or alert stays as it is."""
        return self._words[key].format(**values) if key in self._words else key

    def number(self, value: Any, form: str = "") -> str:
        if isinstance(value, date):
            return f"{value:%d/%m/%Y}" if self.code == "vi" else value.isoformat()
        if not isinstance(value, int | float | Decimal):
            return value or ""
        if isinstance(value, Decimal) and not form:
            value, form = value.normalize(), ",f"
        text = format(value, form or ",")
        return text.translate(_VIETNAMESE_MARKS) if self.code == "vi" else text


def day_page(day: Day, data: Path, code: str) -> bytes:
    language = Language(code)
    figures = [each.figures for each in day.listed]
    return render(
        "day.html",
        language=code,
        say=language.say,
        number=language.number,
        day=day,
        data=data.resolve().name,
        markets=list(_markets(day)),
        is_open=day.date == date_of(day.last_ns) and not all(f["is_closed"] for f in figures),
        trades=sum(each.get("trades", 0) for each in figures),
        value=sum(each.get("whole_value", 0) for each in figures),
        most=MOST_OF_A_KIND,
        chart=_chart,
        clock=_clock,
        clock_face=clock_face,
        outer_price=outer_price,
    )


def _markets(day: Day) -> Iterator[MarketPart]:
    for name, whole in day.markets.items():
        listed = [each for each in day.listed if each.instrument.market == name]
        if not listed or day.date is None:
            continue
        rulebook, shared = whole.on(day.date), dict[Rules, list[str]]()
        for instrument in (each.instrument for each in listed):
            rules, kind = rulebook.rules_for(instrument), instrument.kind
            label = kind if rules == rulebook.kinds[kind] else "restricted"
            labels = shared.setdefault(rules, [])
            if label not in labels:
                labels.append(label)
        edges = [s for rules in shared for p in rules.phases for s in (p.start_s, p.end_s)]
        since = max((era.start for era in whole.eras if era.start <= day.date), default=None)
        hours = (min(edges, default=0), max(edges, default=1))
        yield MarketPart(name, whole.name, since, rulebook.assumed, shared, listed, hours)


def _chart(listed: Listed, hours: tuple[int, int]) -> Chart:
    """A price holds until the next trade, so the line goes in steps."""
    reference = listed.figures.get("reference") or listed.line[0][1]
    prices = [float(price) for price in (reference, *(price for _, price in listed.line))]
    low, high = min(prices), max(prices)
    reference_y, *ys = (
        round(
            _MARGIN + ((high - p) / (high - low) if high > low else 0.5) * (_HEIGHT - 2 * _MARGIN)
        )
        for p in prices
    )
    xs = [
        round(_MARGIN + (second - hours[0]) / (hours[1] - hours[0]) * (_WIDTH - 2 * _MARGIN))
        for second, _ in listed.line
    ]
    steps = (f"H{xs[at]}V{ys[at]}" for at in range(1, len(xs)) if ys[at] != ys[at - 1])
    return Chart(f"M{xs[0]} {ys[0]}{''.join(steps)}H{xs[-1]}", reference_y, (xs[-1], ys[-1]))


def _clock(time_ns: int) -> str:
    return f"{to_datetime(time_ns):%H:%M:%S}"
