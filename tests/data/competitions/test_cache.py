"""The cache of parsed files saves time, and whatever happens to it changes nothing else."""

import errno
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import fastss
from fastss.data.competitions import cache
from fastss.data.formats import m4_layout
from fastss.runner import fingerprint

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


def test_a_changed_parser_parses_again(train, parsed, monkeypatch, tmp_path):
    for install, change, files_parsed in ("a", "", 2), ("b", "", 2), ("c", "# mended", 4):
        shutil.copytree(Path(fastss.__file__).parent / "data", tmp_path / install / "data")
        with (tmp_path / install / "data" / "formats" / "m4_layout.py").open("a") as parser:
            parser.write(change)
        monkeypatch.setattr(cache, "_PACKAGE", tmp_path / install)
        assert (loaded(), len(parsed)) == (EXPECTED, files_parsed)


@pytest.mark.parametrize("name", ["m4-hourly", "monash-cif-2016", "monash-car-parts"])
def test_real_data_is_the_same_from_the_cache(name, train, shared):
    def parts():
        task = fastss.load(name, shared / "data")
        return fingerprint.of_task(task), task.train.ids.tolist(), task.train.clock, task.padded

    first = parts()
    assert len(list(cache.folder().iterdir())) == 1
    assert parts() == first


def test_threads_that_meet_on_an_empty_cache_all_get_the_data(train):
    with ThreadPoolExecutor(4) as threads:
        for _ in range(10):
            shutil.rmtree(cache.folder(), ignore_errors=True)
            assert list(threads.map(loaded, [None] * 8)) == [EXPECTED] * 8


def test_a_full_disk_leaves_no_entry(train):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50, before[1]))
    try:
        found = loaded()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert (found, list(cache.folder().iterdir())) == (EXPECTED, [])


def test_a_cache_that_is_denied_to_the_user_is_done_without(train, monkeypatch):
    loaded()

    def denying(method):
        def guarded(path, *arguments, **keywords):
            if cache.folder() in (path, Path(path).parent):
                raise PermissionError(errno.EACCES, "Permission denied")
            return method(path, *arguments, **keywords)

        return guarded

    monkeypatch.setattr(np, "fromfile", denying(np.fromfile))  # as no mode would stop root
    for name in "open", "unlink", "mkdir", "stat":
        monkeypatch.setattr(Path, name, denying(getattr(Path, name)))
        assert loaded() == EXPECTED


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
