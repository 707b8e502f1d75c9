"""The lock on an output folder."""

import errno
import types
from pathlib import Path

import filelock
import pytest

import fishframe as ff
from fishframe.io.folders.lock import claimed


def test_a_claim_leaves_nothing_behind_and_a_refused_one_does_not_free_the_folder(tmp_path):
    (tmp_path / ".fishframe-killed").mkdir()
    with claimed(tmp_path):
        for _ in range(2):
            with pytest.raises(ff.InputError, match="in use by another run"), claimed(tmp_path):
                pass
    assert not list(tmp_path.iterdir())


def test_the_lock_file_is_removed_where_an_open_file_cannot_be(tmp_path, monkeypatch):
    """This imitates Windows."""
    locks, make_lock, unlink = [], filelock.FileLock, Path.unlink

    def noted_lock(*arguments, **options):
        locks.append(make_lock(*arguments, **options))
        return locks[-1]

    def unlink_unless_open(path):
        if locks[-1].is_locked:
            raise PermissionError
        unlink(path)

    with monkeypatch.context() as patch:
        patch.setattr("fishframe.io.folders.lock.sys", types.SimpleNamespace(platform="win32"))
        patch.setattr(filelock, "FileLock", noted_lock)
        patch.setattr(Path, "unlink", unlink_unless_open)
        with claimed(tmp_path):
            assert list(tmp_path.iterdir())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_disk_without_locks_can_be_used_even_after_a_killed_run(tmp_path, monkeypatch, code):
    def no_locks(*_):
        raise OSError(code, "no locks")

    fcntl = pytest.importorskip("fcntl", reason="Windows locks files in another way")
    monkeypatch.setattr(fcntl, "flock", no_locks)
    (tmp_path / ".fishframe.lock").touch()
    with claimed(tmp_path):
        pass
    assert not list(tmp_path.iterdir())
