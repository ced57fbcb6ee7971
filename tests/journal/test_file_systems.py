import errno
import os
import stat

import pytest
from structlog.testing import capture_logs

from vnxsim.cli.ready import announced
from vnxsim.journal import disk
from vnxsim.journal.layout import START, JournalError
from vnxsim.journal.lock import FolderLock
from vnxsim.journal.writer import WriteError, Writer

pytestmark = pytest.mark.skipif(os.name != "posix", reason="only POSIX syncs folders")


def failing(code):
    def call(*_):
        raise OSError(code, os.strerror(code))

    return call


def start_journal(data):
    writer = Writer(data, START, disk.Disk(), fsync=True, segment_bytes=1)
    writer.append(0, 0, [])
    writer.close()


@pytest.fixture
def synced(monkeypatch):
    """The status of each file or folder, as it is synced."""
    seen = []
    for name in ("os.fsync", "vnxsim.journal.disk._sync"):
        monkeypatch.setattr(name, lambda descriptor: seen.append(os.fstat(descriptor)))
    return seen


def test_every_folder_on_the_way_to_a_new_journal_is_synced(tmp_path, synced):
    data = tmp_path / "a" / "b" / "data"
    FolderLock(data).close()
    start_journal(data)
    folders = [tmp_path, tmp_path / "a", data.parent, data, data / "journal"]
    assert {folder.stat().st_ino for folder in folders} <= {each.st_ino for each in synced}


@pytest.mark.parametrize("code", [errno.EINVAL, errno.ENOTSUP])
def test_a_file_system_that_syncs_no_folders_gets_one_warning(tmp_path, monkeypatch, code):
    monkeypatch.setattr("vnxsim.journal.disk._sync", lambda _: None)
    monkeypatch.setattr("os.fsync", failing(code))
    disk._warn_of_unsynced_folders.cache_clear()
    with capture_logs() as logs, announced(tmp_path, 1, 2):
        start_journal(tmp_path)
    assert ["cannot sync a folder" in line["event"] for line in logs] == [True]


@pytest.mark.parametrize(
    ("call", "code", "cure"),
    [
        ("os.fsync", errno.EIO, "Mend the disk"),
        ("vnxsim.journal.disk._sync", errno.EINVAL, "Mend the disk"),
        ("vnxsim.journal.disk._sync", errno.ENOSPC, "Make room"),
        ("os.open", errno.EMFILE, "ulimit -n"),
    ],
)
def test_any_other_failure_stops_the_journal_with_its_cure(tmp_path, monkeypatch, call, code, cure):
    with monkeypatch.context() as patch, pytest.raises(WriteError, match=cure):
        patch.setattr(call, failing(code))
        start_journal(tmp_path)


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EIO])
def test_a_lock_that_cannot_be_had_gives_its_real_cause(tmp_path, monkeypatch, code):
    monkeypatch.setattr("fcntl.flock", failing(code))
    with pytest.raises(JournalError, match=os.strerror(code)) as raised:
        FolderLock(tmp_path)
    assert "in use" not in str(raised.value)


def test_a_whole_file_is_synced_and_then_its_folder(tmp_path, synced):
    with disk.Disk().whole_file(tmp_path / "trades.csv") as file:
        file.write(b"12345")
        assert not (tmp_path / "trades.csv").exists()
    assert [stat.S_ISDIR(each.st_mode) for each in synced] == [False, True]
    assert synced[0].st_size == 5


def test_an_interrupted_file_leaves_the_old_one_and_nothing_else(tmp_path):
    path = tmp_path / "trades.csv"
    path.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), disk.Disk().whole_file(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]
