"""DuckDB over a journal's tables. It reaches no file but those tables, and no network."""

import importlib
import json
import re
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from ...config.errors import suggest
from ...journal.reader import end_records
from ...journal.scanner import Progress
from ..export import write_parquet
from ..filters import EVERYTHING, Filter
from ..tables import ColumnType, Row
from .sql_tables import SQL_TABLES

LONGEST_SQL = 100_000
_MEMORY = "384MB"  # beyond which it works on disk
_MOST_THREADS = 2  # each needs its share of that memory
_ROWS_AT_ONCE = 2048
_BASE_TABLE = re.compile(r'"type":"BASE_TABLE"[^{}]*"table_name":("(?:[^"\\]|\\.)*")')
_NO_SUCH_TABLE = re.compile(r"Table with name (\S+) does not exist")
# The SQL that brings a column of each DuckDB type out as a row holds it. Any other becomes text.
_AS_IS = "{}"
_INTEGERS = "tinyint smallint integer bigint hugeint utinyint usmallint uinteger ubigint uhugeint"
_FETCHED: dict[str, tuple[ColumnType, str]] = {
    **dict.fromkeys((*_INTEGERS.split(), "double", "float", "boolean"), ("total", _AS_IS)),
    "decimal": ("points", _AS_IS),
    "timestamp with time zone": (
        "time",
        "CASE WHEN {0} < '0002-01-01' OR {0} >= '9999-12-31' "
        "THEN error('the time ' || {0} || ' cannot be shown; cast it to VARCHAR') "
        "ELSE epoch_us({0})::HUGEINT * 1000 END",
    ),
}


class QueryError(Exception):
    """The SQL cannot be run; the message says why."""


class NotInstalledError(QueryError):
    """The extra is missing."""


class Result(NamedTuple):
    columns: dict[str, ColumnType]
    rows: Iterator[Row]  # read them before the next query


class Database:
    """A table is read from the journal when a query first names it, into a temporary file."""

    def __init__(self, data: Path, folder: Path, where: Filter, progress: Progress | None) -> None:
        self._data, self._folder, self._where, self._progress = data, folder, where, progress
        self._duckdb = _duckdb()
        self._connection = self._duckdb.connect(
            config={
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
                "memory_limit": _MEMORY,
                "threads": _MOST_THREADS,
                "temp_directory": str(folder / "spilled"),
            }
        )
        self._loaded: set[str] = set()
        for setting in (
            "TimeZone = 'Asia/Ho_Chi_Minh'",
            "enable_progress_bar = false",
            "python_enable_replacements = false",
            f"allowed_paths = [{', '.join(self._file_in_sql(name) for name in SQL_TABLES)}]",
            "enable_external_access = false",
            "lock_configuration = true",
        ):
            self._fetch(f"SET {setting}")
        for name in SQL_TABLES:
            self._fill(name, ())

    def check(self, sql: str) -> list[str]:
        """Finds a mistake before the journal is read. Returns the names of the columns."""
        if len(sql) > LONGEST_SQL:
            raise QueryError(f"the SQL is over the limit of {LONGEST_SQL:,} characters")
        if "\0" in sql or sql.encode(errors="ignore").decode() != sql:
            raise QueryError("the SQL is not text in UTF-8")
        with self._explaining():
            kinds = [each.type.name for each in self._connection.extract_statements(sql)]
            # DuckDB makes several statements of one PIVOT.
            if kinds not in (["SELECT"], ["MULTI"]):
                raise QueryError("give one SELECT statement; the journal can only be read")
            return self._relation(sql).columns if kinds == ["SELECT"] else []

    def run(self, sql: str) -> Result:
        self.check(sql)
        with self._explaining():
            for name in self._tables_in(sql):
                if name not in self._loaded:
                    self._fill(name, SQL_TABLES[name].rows(self._data, self._progress, self._where))
                    self._loaded.add(name)
            relation = self._relation(sql)
            forms = [_FETCHED.get(each.id, ("text", "{}::VARCHAR")) for each in relation.types]
            columns: dict[str, ColumnType] = {}
            for name, (kind, _) in zip(relation.columns, forms, strict=True):
                while name in columns:
                    name += "_"
                columns[name] = kind
            wanted = (form.format(f"#{at}") for at, (_, form) in enumerate(forms, 1))
            whole = f"SELECT {', '.join(wanted)} FROM (\n{self.without_semicolons(sql)}\n)"
            return Result(columns, self._rows(self._connection.execute(whole)))

    def without_semicolons(self, sql: str) -> str:
        """One statement, fit to stand inside another. Those in text and comments stay."""
        raw = bytearray(sql.encode())
        for offset, _ in self._duckdb.tokenize(sql):
            if raw.startswith(b";", offset):
                raw[offset] = ord(" ")
        return raw.decode()

    def interrupt(self) -> None:
        """From another thread."""
        self._connection.interrupt()

    def close(self) -> None:
        self._connection.close()

    def _relation(self, sql: str) -> Any:
        if (relation := self._connection.sql(sql)) is None:
            raise QueryError("give one SELECT statement; this gives no rows")
        return relation

    def _rows(self, answer: Any) -> Iterator[Row]:
        with self._explaining():
            while rows := answer.fetchmany(_ROWS_AT_ONCE):
                yield from rows

    def _tables_in(self, sql: str) -> list[str]:
        """Too many would only be slow, but one too few would be taken for empty."""
        [(tree,)] = self._fetch("SELECT json_serialize_sql(?)", sql)
        if re.search(r'"function_name":"(query|query_table|json_execute_serialized_sql)"', tree):
            return list(SQL_TABLES)
        named = [json.loads(name) for name in _BASE_TABLE.findall(tree)]
        if not tree.startswith('{"error":false') or len(named) != tree.count('"BASE_TABLE"'):
            named = re.findall(r"\w+", sql)
        return [name for name in SQL_TABLES if name in map(str.lower, named)]

    def _fill(self, name: str, rows: Iterable[Row]) -> None:
        """A price is one column, as in CSV: whole dong, or decimal if any of it is in points."""
        columns, source = SQL_TABLES[name].columns, f"read_parquet({self._file_in_sql(name)})"
        try:
            with self._file(name).open("wb") as file:
                write_parquet(columns, rows, file)
        except OSError as error:
            raise QueryError(
                f"{self._folder}: the table {name} cannot be kept here ({error.strerror}); "
                "set TMPDIR to a folder with room"
            ) from None
        prices = [column for column, kind in columns.items() if kind == "price"]
        counts = " + ".join(f"count({column}_points)" for column in prices) or "count(NULL)"
        [(has_points,)] = self._fetch(f"SELECT {counts} FROM {source}")
        shown = (
            f'coalesce("{each}"::DECIMAL(18, 2), {each}_points) AS "{each}"'
            if has_points and each in prices
            else f'"{each}"'
            for each in columns
        )
        self._fetch(f"CREATE OR REPLACE VIEW {name} AS SELECT {', '.join(shown)} FROM {source}")

    def _file(self, name: str) -> Path:
        return self._folder / f"{name}.parquet"

    def _file_in_sql(self, name: str) -> str:
        return "'" + self._file(name).as_posix().replace("'", "''") + "'"

    def _fetch(self, sql: str, *values: str) -> list[Row]:
        return self._connection.execute(sql, values).fetchall()

    @contextmanager
    def _explaining(self) -> Generator[None]:
        try:
            yield
        except self._duckdb.PermissionException:
            raise QueryError(
                "SQL here reads only the journal's tables, and no other file or address; "
                "to join other data, export Parquet and use DuckDB itself"
            ) from None
        except self._duckdb.Error as error:
            if found := _NO_SUCH_TABLE.search(str(error)):
                cure = suggest(found[1], SQL_TABLES)
                raise QueryError(f"there is no table {found[1]}; {cure}") from None
            raise QueryError(str(error).strip()) from None


@contextmanager
def opened(
    data: Path, where: Filter = EVERYTHING, progress: Progress | None = None
) -> Generator[Database]:
    """Every table ends at the same record, even while the exchange adds more."""
    if where.last_record is None:
        where = replace(where, last_record=end_records(data)[1].start.record)
    with (
        TemporaryDirectory(prefix="vnxsim-") as folder,
        closing(Database(data, Path(folder), where, progress)) as database,
    ):
        yield database


def _duckdb() -> Any:
    try:
        importlib.import_module("pyarrow")
        return importlib.import_module("duckdb")
    except ImportError as error:
        raise NotInstalledError(
            f"this needs the extra vnxsim[sql], and {error.name} is not installed; "
            'run `pip install ".[sql]"` in the vnxsim checkout'
        ) from None
