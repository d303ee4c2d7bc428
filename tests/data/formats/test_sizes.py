"""Inputs that are too large are refused before their memory is taken; odd workbooks are read."""

import datetime as dt
import gzip
import subprocess
import sys

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet
import pytest

from fastss.data.read import read
from fastss.errors import InputError
from tests.data.reading import series_of, stamps_of

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30, 3 * 2**30))
from fastss.cli import main
main()
"""


def packed_text(path):
    path.write_bytes(gzip.compress(b"1\n" * 2**22) * 600)


def repeated_numbers(path):
    table = pa.table({"y": pa.nulls(2**22, pa.float64())})
    with pyarrow.parquet.ParquetWriter(path, table.schema) as writer:
        for _ in range(60):
            writer.write_table(table)


def repeated_text(path):
    ids = pa.DictionaryArray.from_arrays(np.zeros(600_000, np.int32), ["x" * 10_000])
    table = pa.table({"id": ids, "y": np.zeros(600_000)})
    pyarrow.parquet.write_table(table, path, store_schema=False)


def sales_book():
    book = openpyxl.Workbook()
    book.active.append(["date", "y"])
    for month in range(24):
        book.active.append([dt.date(2020 + month // 12, 1 + month % 12, 1), month])
    return book


def far_value(path):
    book = sales_book()
    book.active["CQ1048576"] = 1
    book.save(path)


@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory as Linux does")
@pytest.mark.parametrize(
    ("write", "size"),
    [
        (packed_text, "more than the limit of 1.5 GiB"),
        (repeated_numbers, "1.88 GiB"),
        (repeated_text, "5.6 GiB"),
        (far_value, "CQ1048576"),
    ],
)
def test_an_oversized_file_is_refused_under_a_cap_on_memory(write, size, tmp_path):
    write(tmp_path / "large.data")
    command = [sys.executable, "-c", CAPPED, "forecast", tmp_path / "large.data", "--horizon", "1"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert ended.returncode != 0
    assert size in ended.stderr
    assert len(ended.stderr.splitlines()) == 1


def test_a_far_cell_that_is_only_formatted_does_no_harm(tmp_path):
    book = sales_book()
    book.active["CV1048576"].font = openpyxl.styles.Font(bold=True)
    book.save(tmp_path / "book.xlsx")
    assert series_of(read(tmp_path / "book.xlsx")) == {"y": list(range(24))}


@pytest.mark.parametrize("sheet", [None, "Sheet"])
def test_a_huge_sheet_that_is_not_asked_for_does_no_harm(sheet, tmp_path):
    book = sales_book()
    huge = book.create_sheet("scratch")
    huge["A1"] = huge["CQ1048576"] = 1
    book.save(tmp_path / "book.xlsx")
    assert series_of(read(tmp_path / "book.xlsx", sheet=sheet)) == {"y": list(range(24))}


def test_a_time_of_day_loses_its_drift(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["date", "time", "y"])
    for clock in (dt.time(3), dt.time(4), dt.time(4, 59, 59, 999_000)):
        book.active.append([dt.date(2020, 1, 1), clock, 1])
    book.save(tmp_path / "book.xlsx")
    assert stamps_of(read(tmp_path / "book.xlsx"), [2]) == ["2020-01-01 05:00:00"]


def test_an_error_cell_is_no_silent_gap(tmp_path):
    book = sales_book()
    book.active["B25"] = "#DIV/0!"
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="row 25, column 'y': '#DIV/0!'"):
        read(tmp_path / "book.xlsx")
    book.active["B25"] = "#N/A"
    book.save(tmp_path / "book.xlsx")
    assert "read as missing: '#N/A'" in read(tmp_path / "book.xlsx").notes
