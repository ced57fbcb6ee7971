"""Telling which of a table's columns is which."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property, lru_cache

from ..errors import shown
from .table_rows import Cell

_NOTE = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_NOT_ALPHANUMERIC = re.compile(r"[^a-z0-9]+")
_NUMBER = re.compile(r"[0-9][0-9., ]*")
_LONGEST_HEADING = 100
_GROUP = "listing"  # begins a score of a feed's headings, and so makes none like another


@dataclass(frozen=True)
class Column:
    name: str
    aliases: tuple[str, ...] = ()  # the likeliest first
    required: bool = False
    # "Sàn" is both the market and the floor price, so its values must tell.
    holds_words: bool = False
    may_be_per_cent: bool = False  # if its heading says so

    @cached_property
    def keys(self) -> tuple[str, ...]:
        """Its name and then its aliases, folded."""
        return tuple(map(fold, (self.name, *self.aliases)))


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Without accents, case, spaces or punctuation."""
    plain = unicodedata.normalize("NFKD", text[:_LONGEST_HEADING].lower().replace("đ", "d"))
    return _NOT_ALPHANUMERIC.sub("", plain)


def note_in(heading: str) -> str:
    """What a heading has in brackets, such as its unit, or else its per cent sign."""
    note = " ".join(_NOTE.findall(heading[:_LONGEST_HEADING]))
    return note or "%" * ("%" in heading)


def _key(heading: Cell) -> str:
    return fold(_NOTE.sub("", str(heading)[:_LONGEST_HEADING]))


def resemblance(cells: Sequence[Cell], columns: Sequence[Column]) -> int:
    """How many of the columns a row names."""
    keys = set(map(_key, cells))
    return sum(not keys.isdisjoint(column.keys) for column in columns)


class Header:
    def __init__(
        self, cells: Sequence[Cell], columns: Sequence[Column], below: Sequence[Sequence[Cell]]
    ) -> None:
        """`below` is the first few rows under it."""
        self.headings = [str(cell) for cell in cells]
        self.places: dict[str, int] = {}
        self.faults: list[str] = []
        self._keys = [_key(cell) for cell in cells]
        self._known = {key for column in columns for key in column.keys}
        for column in columns:
            places = self._places_of(column, below)
            if len(places) > 1:
                numbers = " and ".join(str(place + 1) for place in places)
                self.faults.append(f"column {column.name}: is both columns {numbers}; keep one")
            if places:
                self.places[column.name] = places[0]
            else:
                self._note_absence(column)

    def is_repeated_by(self, cells: Sequence[Cell]) -> bool:
        return all(p < len(cells) and cells[p] == self.headings[p] for p in self.places.values())

    def _places_of(self, column: Column, below: Sequence[Sequence[Cell]]) -> list[int]:
        for name in column.keys:
            places = [place for place, key in enumerate(self._keys) if key == name]
            if column.holds_words and name != fold(column.name):
                places = [place for place in places if not _holds_numbers(place, below)]
            if places:
                return places
        return []

    def _note_absence(self, column: Column) -> None:
        """A misspelt optional column must not pass for an extra one, or its values are lost."""
        likeness, heading = max(
            (
                (_likeness(key, column), heading)
                for key, heading in zip(self._keys, self.headings, strict=True)
                if key not in self._known
            ),
            default=(0, ""),
        )
        if likeness >= (0.6 if column.required else 0.8):
            self.faults.append(
                f"column {shown(heading)}: there is no such column; did you mean {column.name}?"
                + ("" if column.required else " If not, give it a name less like that")
            )
        elif column.required:
            also = f" (or {', '.join(column.aliases[:3])})" if column.aliases else ""
            self.faults.append(
                f"column {column.name}: is missing; add a column {column.name}{also}"
            )


def _likeness(key: str, column: Column) -> float:
    names = column.keys if column.required else column.keys[:1]
    near = [name for name in names if len(name) > 3 and abs(len(name) - len(key)) <= 2]
    if key.startswith(_GROUP):
        key, near = key.removeprefix(_GROUP), [name.removeprefix(_GROUP) for name in near]
    if any(sorted(name) == sorted(key) for name in near):
        return 1
    return max((SequenceMatcher(None, key, name).ratio() for name in near), default=0)


def _holds_numbers(place: int, rows: Sequence[Sequence[Cell]]) -> bool:
    return any(place < len(row) and _NUMBER.fullmatch(str(row[place])) for row in rows)
