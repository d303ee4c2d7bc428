import csv
import lzma

import pytest

from fastss.data.formats import files
from fastss.data.formats.m4_layout import read_rows
from fastss.data.read import read
from fastss.errors import InputError
from tests.data.reading import saved


def test_an_official_file_equals_its_reading_by_the_csv_module(shared):
    path = shared / "data" / "m4" / "Weekly-train.csv.xz"
    with lzma.open(path, "rt") as file:
        expected = {row[0]: [float(c) for c in row[1:] if c] for row in list(csv.reader(file))[1:]}
    panel = read_rows(path)
    assert dict(zip(panel.ids, (y.tolist() for y in panel), strict=True)) == expected


@pytest.mark.parametrize("block", [3, 20, 1000])
def test_padding_goes_and_gaps_stay_at_any_block_size(block, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", block)
    text = 'id,F1,F2,F3\r\n"a,b","1",,"3"\r\nNA,4,NA,NA\r\n\r\nc,0.1,"",\r\nd,7'
    panel = read_rows(saved(tmp_path, text))
    assert panel.ids.tolist() == ["a,b", "NA", "c", "d"]
    assert [str(y.tolist()) for y in panel] == ["[1.0, nan, 3.0]", "[4.0]", "[0.1]", "[7.0]"]


@pytest.mark.parametrize(
    "ids", [("mean", "2021", "none"), ("all", "2021", "2020-01"), ("NA", "total", "1.5")]
)
def test_ids_that_look_like_numbers_dates_or_gaps_name_their_rows(ids, tmp_path):
    text = "V1,V2,V3,V4,V5\n{},103,,192,\n{},34,10,90,\n{},5,66,67,8\n".format(*ids)
    panel = read(saved(tmp_path, text)).panel
    assert tuple(panel.ids) == ids
    assert panel.lengths.tolist() == [3, 3, 4]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("V1,V2,V3\na,1,2\nb,3,x\n", "row 3, column 3: 'x' is not a number"),
        ("V1,V2,V3\na,1,2N\n", "row 2, column 3: '2N'"),
        ("V1,V2,V3\na,1,A\n", "row 2, column 3: 'A'"),
        ('V1,V2,V3\na,"1,234",2\n', "row 2, column 2"),
        ('V1,V2,V3\n"a","1","2', "row 2 has an unclosed quote"),
        ("V1,V2\na,1\na,2\n", "more than one series is named 'a'"),
        ("V1,V2\n", "no rows of data"),
        (lzma.compress(b"V1,V2\na,1\n")[:-9], "damaged or cut off"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "xz",
)
def test_damage_is_named(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_rows(saved(tmp_path, content))
