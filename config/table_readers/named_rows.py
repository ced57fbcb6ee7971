"""A row's cells by column name, whether a file, a scenario or a request gave them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Protocol, TypeVar

from ..errors import ConfigError, shown, suggest
from .table_headers import Column
from .table_rows import Cell, tidy
from .table_values import UnitError

T = TypeVar("T")
NumberedCells = Iterable[tuple[int, Mapping[str, str]]]

_NOTHING = frozenset({"", "-", "--", "–", "—", "n/a", "na", "nan", "nat", "<na>", "null", "none"})


class RowError(ConfigError):
    """The faults of one row that came from no file."""

    def __init__(self, number: int, faults: list[str]) -> None:
        super().__init__("\n".join(faults))
        self.number = number


class _Source(Protocol):
    def place(self, number: int) -> str: ...
    def fault(self, number: int, column: str, text: str) -> None: ...
    def unit_fault(self, number: int, column: str, text: str) -> None: ...
    def note(self, number: int, column: str, text: str) -> None: ...


class Row:
    __slots__ = ("_cells", "_source", "is_sound", "number")

    def __init__(self, source: _Source, number: int, cells: dict[str, Cell]) -> None:
        self._source, self.number, self._cells = source, number, cells
        self.is_sound = True

    @property
    def place(self) -> str:
        return self._source.place(self.number)

    def has(self, column: str) -> bool:
        return column in self._cells

    def holds(self, column: str, test: Callable[[Cell], bool]) -> bool:
        """False if the cell is empty or wrong, which is not reported."""
        try:
            return column in self._cells and test(self._cells[column])
        except ValueError:
            return False

    def get(self, column: str, parse: Callable[[Cell], T], needed: str = "") -> T | None:
        """None if the cell is empty or wrong. `needed` is the cure, where empty is wrong."""
        cell = self._cells.get(column)
        if cell is None:
            if needed:
                self.fault(column, f"has no value; {needed}")
            return None
        try:
            return parse(cell)
        except UnitError as error:
            self.unit_fault(column, str(error))
        except ValueError as error:
            self.fault(column, str(error))
        return None

    def fault(self, column: str, text: str) -> None:
        self.is_sound = False
        self._source.fault(self.number, column, text)

    def unit_fault(self, column: str, text: str) -> None:
        self.is_sound = False
        self._source.unit_fault(self.number, column, text)

    def note(self, column: str, text: str) -> None:
        """That a cell was read in a unit which it does not state."""
        self._source.note(self.number, column, text)


class GivenRows:
    """Rows that came from no file, each with the number of its line."""

    def __init__(self, given: NumberedCells, columns: Sequence[Column]) -> None:
        self._faults: dict[int, list[str]] = {}
        self.rows: list[Row] = []
        names = [column.name for column in columns]
        for number, cells in given:
            for name in cells:
                if name not in names:
                    self._add(number, f"there is no {shown(name)}; {suggest(name, names)}")
            tidied = ((name, tidy(cell)) for name, cell in cells.items())
            self.rows.append(Row(self, number, with_values(tidied, columns)))

    def place(self, number: int) -> str:
        return f"line {number}"

    def fault(self, number: int, column: str, text: str) -> None:
        self._add(number, f"{column}: {text}")

    unit_fault = fault

    def note(self, number: int, column: str, text: str) -> None:
        """These rows have no start at which to tell it."""

    def raise_faults(self) -> None:
        """Those of the first row that has any."""
        if self._faults:
            raise RowError(*min(self._faults.items()))

    def _add(self, number: int, text: str) -> None:
        self._faults.setdefault(number, []).append(text)


def with_values(cells: Iterable[tuple[str, Cell]], columns: Sequence[Column]) -> dict[str, Cell]:
    key = columns[0].name  # NAN and NA could be symbols
    return {
        name: cell
        for name, cell in cells
        if cell != ""
        if name == key or not (isinstance(cell, str) and cell.lower() in _NOTHING)
    }
