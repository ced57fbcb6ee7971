"""`vnxsim reconcile`. It only reads the journal and the log."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..exits import CHECK_FAILED, fail
from .commands import Data

if TYPE_CHECKING:
    from ...audit.reconciling.comparison import Comparison

commands = typer.Typer()


@commands.command()
def reconcile(
    data: Data,
    log: Annotated[
        Path, typer.Argument(metavar="LOG", help="The message log of the broker's FIX engine.")
    ],
    session: Annotated[
        str | None, typer.Option(metavar="COMP_ID", help="Else each session that the log has.")
    ] = None,
) -> None:
    """Compare a broker's own FIX log with the journal."""
    import sqlite3
    from contextlib import closing

    from ...audit.reconciling.comparison import Comparison
    from ...audit.reconciling.log_file import LogError
    from ...journal.scanner import Scanner
    from ...journal.text import printable
    from .reading import reading, working

    comparison = Comparison(log, session)
    try:
        with closing(comparison.ledger):
            with reading(data):
                Scanner(data).check_present()
            with working("Reading the log", comparison.log.size) as progress:
                comparison.read_log(progress)
            with reading(data) as progress:
                comparison.read_journal(data, progress)
            with working("Comparing", comparison.ledger.size) as progress:
                comparison.compare(progress)
            _tell(comparison)
    except LogError as error:
        fail(printable(str(error)))
    except sqlite3.OperationalError as error:
        fail(f"the temporary file cannot be written ({error}); set TMPDIR to a folder with room")


def _tell(comparison: "Comparison") -> None:
    from ...audit.reconciling.summary import what_was_compared
    from .reading import say

    for line in what_was_compared(comparison):
        say(line)
    counts = Counter[str]()
    for session, verdict, text in comparison.findings():
        if not counts:
            say()
        counts[verdict] += 1
        say(f"{verdict:<10}{session} {text}")
    say()
    if counts:
        totals = ", ".join(f"{count:,} {verdict}" for verdict, count in sorted(counts.items()))
        say(f"The log and the journal disagree: {totals}.")
        raise SystemExit(CHECK_FAILED)
    say("The log and the journal agree in what was compared.")
