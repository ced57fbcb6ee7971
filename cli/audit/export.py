"""Where `export` writes."""

import codecs
import os
import sys
from collections.abc import Generator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO

from ...audit.export import WRITERS, ExportError
from ...audit.tables import TABLES
from ...journal.disk import Disk
from ...journal.layout import journal_folder
from ...journal.snapshots import snapshot_folder
from ...journal.text import readable_message
from ..exits import bad_input, fail
from .reading import reading, say


def export_table(data: Path, name: str, form: str, output: Path | None, *, bom: bool) -> None:
    table, on_terminal = TABLES[name], output is None and sys.stdout.isatty()
    if form == "fix" and name != "messages":
        fail(f"--format fix: only messages make a FIX log; export {name} as csv, jsonl or parquet")
    if form == "parquet" and on_terminal:
        fail(f"--format parquet: it is not text; add --output {name}.parquet")
    if bom and form != "csv":
        fail(f"--bom: only a CSV file takes it, not {form}; leave it out")
    if output and output.resolve().parent in (
        folder(data).resolve() for folder in (journal_folder, snapshot_folder)
    ):
        fail(f"--output: {output} is among the journal's own files; write it somewhere else")
    with bad_input(ExportError), reading(data, prints=output is None) as progress:
        rows = table.rows(data, progress)
        # The first row is read before anything is written, so a wrong folder leaves no header.
        first = list(islice(rows, 1))
        if form == "fix" and on_terminal:
            for row in chain(first, rows):
                say(readable_message(row[-1]))
            return
        with _destination(output) as file:
            file.write(codecs.BOM_UTF8 if bom else b"")
            WRITERS[form](table.columns, chain(first, rows), file)


@contextmanager
def _destination(output: Path | None) -> Generator[BinaryIO]:
    """A file appears only once it is whole."""
    try:
        if output is None:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif output.is_symlink() or (output.exists() and not output.is_file()):
            with output.open("wb") as file:
                yield file
        else:
            with Disk().whole_file(output, f".{os.getpid()}.partial") as file:
                yield file
    except BrokenPipeError:
        raise  # the reader has had enough, and the command line ends quietly
    except OSError as error:
        raise ExportError(
            f"{output or 'standard output'}: cannot be written ({error.strerror}); "
            "give --output a file in a folder that exists and has room"
        ) from None
