"""The cache of parsed files saves time, and whatever happens to it changes nothing else."""

import os
import shutil
from pathlib import Path

import pytest

import fastss
from fastss.data.competitions import cache
from fastss.data.formats import m4_layout

TRAIN = 'V1,V2,V3,V4\nY1,1.5,,2\n"Łódź, 2",3,0.1,\n'
TEST = 'V1,V2,V3,V4,V5,V6,V7\n"Łódź, 2",7,8,9,10,11,12\nY1,1,2,3,4,5,6\n'
VALUES = "[[1.5, nan, 2.0], [3.0, 0.1]]"
EXPECTED = (["Y1", "Łódź, 2"], VALUES, [[1, 2, 3, 4, 5, 6], [7, 8, 9, 10, 11, 12]])


@pytest.fixture
def train(tmp_path, monkeypatch):
    """The training file of a small m4-yearly, with an empty cache."""
    monkeypatch.setattr(cache, "folder", lambda: tmp_path / "cache" / "parsed")
    monkeypatch.setenv("FASTSS_DATA", str(tmp_path))
    (tmp_path / "m4").mkdir()
    (tmp_path / "m4" / "Yearly-test.csv").write_text(TEST, "utf-8")
    (tmp_path / "m4" / "Yearly-train.csv").write_text(TRAIN, "utf-8")
    return tmp_path / "m4" / "Yearly-train.csv"


@pytest.fixture
def parsed(monkeypatch):
    """The files that were parsed."""
    paths, read_rows = [], m4_layout.read_rows
    monkeypatch.setattr(m4_layout, "read_rows", lambda path: paths.append(path) or read_rows(path))
    return paths


def loaded(data_dir=None):
    task = fastss.load("m4-yearly", data_dir)
    return task.train.ids.tolist(), str([y.tolist() for y in task.train]), task.test.tolist()


def test_the_same_content_is_parsed_once_wherever_it_lies(train, parsed, tmp_path):
    shutil.copytree(train.parent, tmp_path / "copy" / "m4")
    assert loaded() == loaded() == loaded(tmp_path / "copy") == EXPECTED
    assert len(parsed) == 2


def test_writing_to_a_task_does_not_reach_the_cache(train):
    for _ in range(2):
        task = fastss.load("m4-yearly")
        task.train.values[:] = task.test[:] = 0
    assert loaded() == EXPECTED


def test_an_edit_that_keeps_the_size_and_the_time_is_seen(train):
    loaded()
    before = train.stat()
    train.write_text(TRAIN.replace("1.5", "2.5"), "utf-8")
    os.utime(train, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert loaded()[1] == VALUES.replace("1.5", "2.5")


def test_an_edit_during_parsing_is_not_kept_under_the_old_content(train, monkeypatch):
    def edit_and_read(path, read_rows=m4_layout.read_rows):
        train.write_text(TRAIN.replace("1.5", "2.5"), "utf-8")
        return read_rows(path)

    with monkeypatch.context() as patch:
        patch.setattr(m4_layout, "read_rows", edit_and_read)
        loaded()
    train.write_text(TRAIN, "utf-8")
    assert loaded() == EXPECTED


def test_any_changed_byte_and_any_cut_is_noticed_and_mended(train):
    loaded()
    (entry,) = cache.folder().iterdir()
    good = entry.read_bytes()
    flipped = [good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in range(len(good))]
    for damaged in *flipped, *(good[:size] for size in range(0, len(good), 4)), good + b"\0":
        entry.write_bytes(damaged)
        assert loaded() == EXPECTED
        assert entry.read_bytes() == good


def test_a_whole_entry_of_other_content_is_not_taken(train):
    loaded()
    (first,) = cache.folder().iterdir()
    train.write_text(TRAIN.replace("1.5", "2.5"), "utf-8")
    loaded()
    (second,) = set(cache.folder().iterdir()) - {first}
    shutil.copy(first, second)
    assert loaded()[1] == VALUES.replace("1.5", "2.5")


def test_another_release_parses_again(train, parsed, monkeypatch):
    loaded()
    monkeypatch.setattr(cache, "__version__", "99")
    assert (loaded(), len(parsed)) == (EXPECTED, 4)


def test_old_entries_are_deleted(train):
    for value in range(6):
        train.write_text(TRAIN.replace("1.5", str(value)), "utf-8")
        loaded()
    assert len(list(cache.folder().iterdir())) == 3


def test_a_cache_that_cannot_be_written_is_done_without(train, tmp_path, monkeypatch):
    loaded()
    (entry,) = cache.folder().iterdir()
    entry.unlink()
    entry.mkdir()
    assert loaded() == EXPECTED
    monkeypatch.setattr(cache, "folder", lambda: train / "below-a-file")
    assert loaded() == EXPECTED
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cache, "folder", lambda: Path("~/.cache"))  # as without a home folder
    assert loaded() == EXPECTED
    assert not (tmp_path / "~").exists()
