"""Starting afresh in the same data folder. It can be killed at any instant, and loses nothing.

The new journal is written beside the old one. Moving the old one to its archive is the step that
decides: before it a start goes on with the old journal, and after it with the new.
"""

import shutil
from contextlib import closing, suppress
from importlib.metadata import version
from itertools import count
from pathlib import Path

from ..config.configuration import Configuration
from ..core.commands import Configure, Step
from ..core.exchange import Exchange
from ..core.revisions import REVISION
from ..gateway.sessions.passwords import PASSWORDS_FILE
from ..journal import layout
from ..journal.disk import Disk
from ..journal.entries import ClockSpeed, Numbers, Run, SessionAdded
from ..journal.layout import JournalError, journal_folder
from ..journal.log import Journal
from ..journal.snapshots import Summary, snapshot_folder
from ..rules.times import date_of
from .journalled_settings import encode_settings, staging_folder
from .sequencer import Sequencer


def start_afresh(configuration: Configuration, old: Sequencer, wall_ns: int) -> Path:
    """`old` has finished and closed its journal. Returns the data folder that now holds that."""
    data, disk = old.journal.data, old.journal.disk
    archive = _new_archive(data)
    try:
        finish_reset(data, disk)
        _write_beginning(configuration, old, wall_ns)
        disk.make_folder(archive)
        copy_passwords(data, archive, disk)
        if snapshot_folder(data).exists():
            disk.rename(snapshot_folder(data), snapshot_folder(archive))
        disk.rename(journal_folder(data), journal_folder(archive))
    except OSError as error:
        raise _failure(data, error) from error
    finish_reset(data, disk)
    return archive


def finish_reset(data: Path, disk: Disk) -> None:
    """Before a start: complete a reset that was decided, or clear away one that was not."""
    staging = staging_folder(data)
    try:
        if layout.segments(staging) and not journal_folder(data).exists():
            disk.rename(journal_folder(staging), journal_folder(data))
        if staging.exists():
            shutil.rmtree(staging)
    except OSError as error:
        raise _failure(data, error) from error


def copy_passwords(data: Path, to: Path, disk: Disk) -> None:
    """Without their hashes, the sessions that were added with a password could not log on."""
    with suppress(FileNotFoundError):
        hashes = (data / PASSWORDS_FILE).read_bytes()
        with disk.whole_file(to / PASSWORDS_FILE) as file:
            Path(file.name).chmod(0o600)
            file.write(hashes)


def _write_beginning(configuration: Configuration, old: Sequencer, wall_ns: int) -> None:
    summary, last = old.journal.summary, old.exchange
    time_ns = configuration.start_ns(wall_ns)
    setup = configuration.setup(date_of(time_ns).year)
    command = Configure(setup, REVISION, last.sequence, last.last_trade_id)
    step = Step(last.sequence + 1, time_ns, command)
    staging = staging_folder(old.journal.data)
    with closing(Journal(staging, Summary(), old.journal.disk, fsync=True)) as journal:
        journal.batch += (
            Run("start", version("vnxsim"), encode_settings(configuration)),
            *map(SessionAdded, summary.added_sessions),
            step,
            *Exchange().apply(step),
            ClockSpeed(configuration.settings.clock.starting_speed),
            *(Numbers(n, s.epoch, s.next_in, s.next_out) for n, s in summary.sessions.items() if n),
            Run("stop"),
        )
        journal.commit(wall_ns, time_ns)


def _new_archive(data: Path) -> Path:
    folders = (data.absolute() / "archived" / f"{number:04}" for number in count(1))
    return next(folder for folder in folders if not folder.exists())


def _failure(data: Path, error: OSError) -> JournalError:
    return JournalError(
        f"{error.filename or data}: the reset cannot be finished ({error.strerror}); nothing is "
        "lost, so mend the disk and start the exchange again"
    )
