"""Reading a table as people save one: CSV or Excel, with titles, gaps and extra columns."""

import re
from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path

from ..errors import all_faults, shown, some
from . import table_values as values
from .named_rows import Row, with_values
from .table_headers import Column, Header, fold, note_in
from .table_rows import MOST_ROWS, Cell, too_many_rows
from .table_search import find_header

_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A|[0-9])|```")  # but not #REF! or #1
_FOOTNOTE = re.compile(
    r"(?i)(totals?|sources?|notes?|generated|exported|tổng|cộng|nguồn|ghi chú|đơn vị)(\W|$)"
)
_UNIT = re.compile(r"(?i)[(\[].*[)\]]|[%$]|(x? ?1[.,]?000 ?|nghìn )?(vn[dđ]|đồng|cp)?|-")
_MOST_NOTES = 20


class Table:
    """The first of `columns` says what a row is about. Faults gather until `raise_faults`."""

    def __init__(self, path: Path, columns: Sequence[Column]) -> None:
        self._columns = columns
        self._faults: list[tuple[int, str]] = []
        self._wrong_units: dict[str, tuple[str, list[int]]] = {}
        self._notes: list[str] = []
        sheet, (self._header_row, cells), rows = find_header(path, columns)
        self._source = f"{path}: sheet {shown(sheet.name)}" if sheet.name else path
        if sheet.length - self._header_row > MOST_ROWS:
            raise too_many_rows(path)
        first = list(islice(rows, 5))
        self._header = Header(cells, columns, [cells for _, cells in first])
        self._faults += [(0, f"row {self._header_row}, {text}") for text in self._header.faults]
        # Its cells would all be reported as empty.
        self._missing = {c.name for c in columns if c.required} - self._header.places.keys()
        # What each column's heading says in brackets.
        self.units = {c: note_in(self._header.headings[p]) for c, p in self._header.places.items()}
        self.per_cent = [
            c.name
            for c in columns
            if c.may_be_per_cent and self.units.get(c.name, "").strip() == "%"
        ]
        self.rows: list[Row] = []
        for count, (number, cells) in enumerate(chain(first, rows)):
            if count == MOST_ROWS:
                raise too_many_rows(path)
            if self._is_remark(cells) or not self._fits(number, cells, sheet.separator):
                continue
            if not count and _is_units(cells):
                cure = "put each unit in its heading, like TC (VND), and delete the row"
                self._faults.append((number, f"row {number}: looks like a row of units; {cure}"))
            else:
                self.rows.append(self._row(number, self._named(cells)))

    def notes(self) -> list[str]:
        """Which columns were read and which passed over, and each unit that was inferred."""
        headings, places = self._header.headings, self._header.places
        lines = [f"read the columns {', '.join(map(self._label, places))}"]
        others = [h for place, h in enumerate(headings) if h and place not in places.values()]
        lines.append(f"passed over {', '.join(map(shown, others)) or 'no column'}")
        lines += self._notes[:_MOST_NOTES]
        if len(self._notes) > _MOST_NOTES:
            lines.append(f"and {len(self._notes) - _MOST_NOTES:,} more such cells")
        return [f"{self._source}: {line}" for line in lines]

    def note(self, number: int, column: str, text: str) -> None:
        self._notes.append(f"row {number}, column {self._label(column)}: read {text}")

    def place(self, number: int) -> str:
        return f"row {number}"

    def header_fault(self, column: str, text: str) -> None:
        self.fault(self._header_row, column, text)

    def fault(self, number: int, column: str, text: str) -> None:
        if column not in self._missing:
            self._faults.append((number, f"row {number}, column {self._label(column)}: {text}"))

    def unit_fault(self, number: int, column: str, text: str) -> None:
        """One setting mends a whole column, so it is reported once."""
        self._wrong_units.setdefault(column, (text, []))[1].append(number)

    def raise_faults(self) -> None:
        for column, (text, (first, *others)) in self._wrong_units.items():
            if others:
                text += f". Likewise {some(list(map(self.place, others)), most=5)}"
            self.fault(first, column, text)
        if self._faults:
            self._faults.sort(key=lambda fault: fault[0])
            raise all_faults(self._source, [text for _, text in self._faults])

    def _label(self, column: str) -> str:
        place = self._header.places.get(column)
        heading = column if place is None else self._header.headings[place]
        return column if fold(heading) == fold(column) else f"{column} ({shown(heading)})"

    def _row(self, number: int, cells: dict[str, Cell]) -> Row:
        row = Row(self, number, cells)
        for column in self.per_cent:
            if row.holds(column, values.is_given) and row.holds(column, values.is_bare):
                if row.holds(column, _is_fraction):
                    text = f"{shown(cells[column])} is ambiguous under a heading in per cent"
                    row.fault(column, f"{text}; write it with its sign, like 15% or 0.15%")
                cells[column] = f"{cells[column]}%"
        return row

    def _named(self, cells: list[Cell]) -> dict[str, Cell]:
        places = self._header.places.items()
        return with_values(
            ((name, cells[p]) for name, p in places if p < len(cells)), self._columns
        )

    def _is_remark(self, cells: list[Cell]) -> bool:
        """A comment, the header again, a total or a footnote."""
        if _COMMENT.match(str(cells[0])) or self._header.is_repeated_by(cells):
            return True
        first = next(cell for cell in cells if cell != "")
        if not _FOOTNOTE.match(str(first)):
            return False
        # A company's name can begin with "Tổng" too, but its row has a symbol and a market.
        named, (key, second) = self._named(cells), self._columns[:2]
        return named.get(key.name, first) == first and second.name not in named

    def _fits(self, number: int, cells: list[Cell], separator: str) -> bool:
        """Whether a line of text was cut where its writer meant."""
        width = len(self._header.headings)
        if not separator:
            return True
        if any(cells[width:]):
            text = (
                f"has {len(cells)} cells, but the header has {width}; put quotes around a value "
                f'that contains {separator!r}, like "25{separator}050", or name the extra column'
            )
        elif any(_swallows_rows(cell, separator, width) for cell in cells):
            text = 'a quote (") runs on into the next rows; close it or remove it'
        else:
            return True
        self._faults.append((number, f"row {number}: {text}"))
        return False


def _is_units(cells: list[Cell]) -> bool:
    return all(_UNIT.fullmatch(str(cell)) for cell in cells if cell != "")


def _is_fraction(cell: Cell) -> bool:
    return values.number(cell, small=True) < 1


def _swallows_rows(cell: Cell, separator: str, width: int) -> bool:
    return isinstance(cell, str) and "\n" in cell and cell.count(separator) >= max(width - 1, 2)
