"""`vnxsim compact`."""

from typing import Annotated

import typer

from .audit.commands import Data

commands = typer.Typer()


@commands.command()
def compact(
    data: Data,
    everything: Annotated[
        bool, typer.Option("--all", help="Close the last segment too. Stop the exchange first.")
    ] = False,
) -> None:
    """Compress a journal's closed segments, also while its exchange runs."""
    from ..journal import compaction
    from ..journal.disk import Disk
    from .audit.reading import reading

    disk, done = Disk(), list[compaction.Compacted]()
    with reading(data) as progress:
        if everything:
            compaction.close_last_segment(data, disk)
        for each in compaction.compact(data, disk):
            done.append(each)
            if progress is not None:
                progress(sum(each.plain_bytes for each in done))
    if done:
        before, after = (sum(each[column] for each in done) for column in (1, 2))
        segments = "1 segment" if len(done) == 1 else f"{len(done):,} segments"
        print(f"Compressed {segments} from {before:,} to {after:,} bytes. Heads are unchanged.")
    else:
        last = "" if everything else " With the exchange stopped, --all closes the last one too."
        print(f"No closed segment is left to compress.{last}")
