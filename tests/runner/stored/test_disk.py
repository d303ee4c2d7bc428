"""Locks and flushes."""

import errno
import os
from pathlib import Path

import pytest

import fastss
from tests.series import walk

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs flock, and folders that flush")


def compete(out, model="naive"):
    return fastss.compete({"a": walk(20)}, [model], horizon=3, n_jobs=1, out=out)


@pytest.mark.filterwarnings("ignore:flock not supported")
@pytest.mark.parametrize("cause", [errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP])
def test_without_flock_a_soft_lock_turns_a_second_writer_away(tmp_path, monkeypatch, cause):
    def refuse(*_):
        raise OSError(cause, os.strerror(cause))

    def intruder(y, horizon):
        with pytest.raises(fastss.InputError, match="another run is writing"):
            compete(tmp_path)
        return y[-horizon:]

    monkeypatch.setattr("fcntl.flock", refuse)
    assert compete(tmp_path, intruder).failures().empty
    compete(tmp_path)
    assert fastss.open_run(tmp_path).summary()["model"].tolist() == ["naive", "intruder"]


def test_each_file_is_flushed_before_its_rename_and_its_folder_after(tmp_path, monkeypatch):
    events, rename = [], Path.replace

    def renaming(draft, path):
        events.append((draft.stat().st_ino, path.parent.stat().st_ino))
        return rename(draft, path)

    monkeypatch.setattr(os, "fsync", lambda file: events.append(os.fstat(file).st_ino))
    monkeypatch.setattr(Path, "replace", renaming)
    compete(tmp_path / "run")
    renames = [place for place, event in enumerate(events) if isinstance(event, tuple)]
    assert len(renames) >= 4
    assert all(events[place] == (events[place - 1], events[place + 1]) for place in renames)
