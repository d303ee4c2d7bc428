"""Sources and layouts."""

import csv
import datetime as dt
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from fastss.data.read import parse_times, read, read_frame
from fastss.data.tables.layouts.known import LAYOUTS as LAYOUT_READERS
from fastss.errors import InputError
from tests.data.reading import EXAMPLES, read_text, saved, series_of, stamps_of


@pytest.fixture(scope="module")
def sales():
    series = {}
    with (EXAMPLES / "sales.csv").open() as file:
        for row in csv.DictReader(file):
            series.setdefault(row["unique_id"], []).append(float(row["y"]))
    return series


@pytest.fixture
def frame():
    return pd.read_csv(EXAMPLES / "sales.csv", parse_dates=["ds"])


@pytest.mark.parametrize(
    "ending", [".csv", "-wide.csv", "-rows.csv", "-european.csv", ".xlsx", ".parquet", ".tsf"]
)
def test_dated_examples_agree(ending, sales):
    dataset = read(EXAMPLES / f"sales{ending}")
    assert series_of(dataset) == sales
    assert dataset.season_length == 12
    assert dataset.horizon == (12 if ending == ".tsf" else None)
    assert stamps_of(dataset, [-1, 0, 60], row=2) == ["2018-12-01", "2019-01-01", "2024-01-01"]
    assert "the data are monthly, which gives season length 12" in dataset.notes


def test_undated_examples(sales):
    bare = read(EXAMPLES / "bikes.txt")
    assert (bare.name, bare.season_length, series_of(bare)) == (
        "bikes",
        None,
        {"y": sales["bikes"]},
    )
    assert stamps_of(bare, [0, 60]) == ["1", "61"]
    ragged = read(EXAMPLES / "sales-m4.csv", frequency="monthly")
    assert series_of(ragged) == {k: sales[k][:n] for k, n in zip(sales, (60, 48, 54), strict=True)}
    assert ragged.season_length == 12


@pytest.mark.parametrize(
    "reshape",
    [
        lambda f: f,
        lambda f: f.sample(frac=1, random_state=0),
        lambda f: f.set_index("unique_id"),
        lambda f: f.set_index(["unique_id", "ds"])["y"],
        lambda f: f.pivot(index="ds", columns="unique_id", values="y"),
        lambda f: f.pivot(index="unique_id", columns="ds", values="y"),
        lambda f: f.assign(unique_id=pd.Categorical(f.unique_id, ["x", "tents", "skis", "bikes"])),
        lambda f: f.assign(ds=f.ds.dt.date, price=1.5),
        lambda f: f.astype(str),
        lambda f: f.convert_dtypes(),
        lambda f: f.convert_dtypes(dtype_backend="pyarrow"),
        lambda f: {name: rows.set_index("ds").y for name, rows in f.groupby("unique_id")},
    ],
)
def test_pandas(reshape, frame, sales):
    dataset = read(reshape(frame))
    assert series_of(dataset) == sales
    assert stamps_of(dataset, [60]) == ["2024-01-01"]


def test_polars(sales):
    polars = pytest.importorskip("polars")
    frame = polars.read_csv(EXAMPLES / "sales.csv", try_parse_dates=True)
    for source in (frame, frame.lazy(), frame.cast({"unique_id": polars.Categorical})):
        dataset = read(source)
        assert series_of(dataset) == sales
        assert stamps_of(dataset, [60]) == ["2024-01-01"]


def test_the_callers_frame_is_left_alone(frame):
    before = frame.copy()
    read(frame).panel.values[:] = 0
    pd.testing.assert_frame_equal(frame, before)


def test_arrays_and_mappings_keep_their_ids_and_gaps():
    assert series_of(read({7: [1, np.nan], ("a", 1): np.arange(2)})) == {
        7: [1, None],
        ("a", 1): [0, 1],
    }
    for one in ([3, 4], np.array([3, 4]), pd.Series([3, 4])):
        assert series_of(read(one)) == {"y": [3, 4]}
    frame = pd.DataFrame({"unique_id": [10, 10, 9, 9], "ds": [1, 2, 1, 2], "y": [1, 2, 3, 4]})
    assert list(series_of(read(frame)).items()) == [(9, [3, 4]), (10, [1, 2])]


def test_ids_that_look_like_numbers_or_missing_values_stay_distinct(tmp_path):
    ids = ["NA", "null", "001", "01", "1"]
    expected = {name: [at, at + 0.5] for at, name in enumerate(ids)}
    long = "id,t,y\n" + "".join(f"{k},1,{y[0]}\n{k},2,{y[1]}\n" for k, y in expected.items())
    wide = f"date,{','.join(ids)}\n2020-01,0,1,2,3,4\n2020-02,0.5,1.5,2.5,3.5,4.5\n"
    rows = "V1,V2,V3\n" + "".join(f"{k},{y[0]},{y[1]}\n" for k, y in expected.items())
    for text in (long, wide, rows):
        assert series_of(read_text(tmp_path, text)) == expected
    assert read_frame(saved(tmp_path, long))["id"].unique().tolist() == ids


def test_markup_in_ids_stays_text(tmp_path):
    ids = ["<b>x", "[red]x", "a_b&c", "a|b", "=1+1"]
    text = "unique_id,ds,y\n" + "".join(f"{name},{t},{t}\n" for name in ids for t in (1, 2))
    assert series_of(read_text(tmp_path, text)) == {name: [1, 2] for name in ids}


LAYOUTS = {
    "no header": ("a,2020-01,1\na,2020-02,2\n", {}, {"a": [1, 2]}),
    "a pandas Series": (",0\n2020-01-01 00:00,5\n2020-01-01 01:00,6\n", {}, {"0": [5, 6]}),
    "title": ("Sales report\nunits\n5\n6\n", {}, {"units": [5, 6]}),
    "month beside date": ("date,month,a\n2020-01-01,1,5\n2020-02-01,2,6\n", {}, {"a": [5, 6]}),
    "no times": ("id,y\nb,1\na,2\nb,3\n", {}, {"a": [2], "b": [1, 3]}),
    "row numbers": (",id,t,sales\n0,a,1,5\n1,a,2,6\n", {}, {"a": [5, 6]}),
    "ragged columns": ("a,b\n5,2\n3,\n", {}, {"a": [5, 3], "b": [2]}),
    "late and early": ("t,a,b\n1,,2\n2,3,\n", {}, {"a": [None, 3], "b": [2, None]}),
    "years across": ("country,2019,2020\nfr,1,2\nde,3,5\n", {}, {"fr": [1, 2], "de": [3, 5]}),
    "years down": ("Jahr,a\n2019,4\n2020,2\n", {}, {"a": [4, 2]}),
    "remarks": ("date,a,b,note\n2020-01,1,2,ok\n2020-02,3,4,ok\n", {}, {"a": [1, 3], "b": [2, 4]}),
    "year and month": ("Year,Month,a\n2019,12,1\n2020,2,2\n2020,3,3\n", {}, {"a": [1, None, 2, 3]}),
    "year and quarter": ("year,quarter,a\n2019,4,1\n2020,1,2\n", {}, {"a": [1, 2]}),
    "date and time": ("date,time,a\n2020-01-01,23:00,1\n2020-01-02,00:00,2\n", {}, {"a": [1, 2]}),
    "months across": (
        "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec\n"
        "2019,1,2,3,4,5,6,7,8,9,10,11,12\n2020,13,14,,,,,,,,,,\n",
        {},
        {"y": list(range(1, 15))},
    ),
    "two ids": (
        "store,item,t,y\n1,a,1,5\n2,a,1,6\n1,b,1,7\n",
        {"id_col": "store,item"},
        {"1/a": [5], "1/b": [7], "2/a": [6]},
    ),
    "chosen": (
        "id,t,Net Sales,price\na,1,5,9\na,2,6,9\n",
        {"value_col": "net_sales"},
        {"a": [5, 6]},
    ),
    "bare rows": ("a,5,2,3\nb,4,5", {"layout": "rows"}, {"a": [5, 2, 3], "b": [4, 5]}),
}


@pytest.mark.parametrize("case", LAYOUTS)
def test_layouts(case, tmp_path):
    text, options, expected = LAYOUTS[case]
    assert series_of(read_text(tmp_path, text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,t,sales,price\na,1,5,9\na,2,6,9\n", {}, "'sales', 'price'.*--value-col"),
        ("store,item,t,y\n1,a,1,5\n2,b,1,6\n", {}, "'store', 'item'.*--id-col"),
        ("ordered,sent,y\n2020-01,2020-02,1\n2020-02,2020-03,1\n", {}, "--time-col"),
        ("step,a\n1,5\n2,7\n3,6\n", {}, "counts up.*--time-col.*--layout"),
        ("a,5,2,3\nb,4,5,9\n", {}, "--layout"),
        ("t,a,a\n1,2,3\n2,3,4\n", {}, "more than one series is named 'a'"),
        ("id,t,y\na,1,2\n,2,3\n", {}, "row 3, column 'id': the id is empty"),
        ("id,t,y\na,1,2\na,,3\n", {}, "row 3, column 't': the time is empty"),
        ("id,t,y\na,1,2\na,2,inf\n", {}, "'a' is infinite at position 2"),
        ("y\n1\n\n2\n", {}, "row 3 is empty.*write NA"),
        ("id,t,y\n", {}, "no rows of data"),
        ("t,y\n1,2\n", {"value_col": "z"}, "no column 'z'.*'t', 'y'"),
        ("t,y\n1,2\n", {"date_ordr": "dmy"}, "did you mean 'date_order'"),
        ("t,y\n1,2\n", {"encoding": "hex"}, "unknown encoding"),
        ("t,y\n1,2\n", {"frequency": "often"}, "unknown frequency"),
    ],
)
def test_refusals(text, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text, **options)


@pytest.mark.parametrize("source", [None, 3, {}, [], np.ones((2, 2)), ["a"], pd.DataFrame()])
def test_things_that_are_not_data(source):
    with pytest.raises(InputError):
        read(source)


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_the_sheet_is_found_or_asked_for(tmp_path):
    rows = [["Sales"], [], [None, "id", "date", "y"]]
    rows += [[None, 7, dt.date(2020, month, 1), y] for month, y in ((1, 1.234), (2, "2,5"))]
    assert series_of(read(workbook(tmp_path, notes=[["hello"]], a=rows))) == {"7": [1.234, 2.5]}
    path = workbook(tmp_path, a=rows, b=[["y"], [8], [9]])
    with pytest.raises(InputError, match=r"'a', 'b'.*--sheet"):
        read(path)
    assert series_of(read(path, sheet="B")) == series_of(read(path, sheet=2)) == {"y": [8, 9]}


def test_hours_filled_down_a_sheet_lose_their_drift(tmp_path):
    step = dt.timedelta(hours=1, milliseconds=-1)
    rows = [["time", "y"], *([dt.datetime(2020, 1, 1) + at * step, at] for at in range(4))]
    assert stamps_of(read(workbook(tmp_path, a=rows)), [4]) == ["2020-01-01 04:00:00"]


def test_ids_that_differ_only_in_case_are_pointed_out(tmp_path):
    dataset = read_text(tmp_path, "id,t,y\nOslo,1,5\noslo,2,6\n")
    assert len(dataset.panel) == 2
    assert "the ids 'Oslo' and 'oslo' look alike, but are read as two series" in dataset.notes


def test_a_stray_far_cell_is_refused_before_the_sheet_is_loaded(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ200000"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match=r"ZZ200000.*limit"):
        read(tmp_path / "far.xlsx")


def test_tsf_with_gaps_and_own_starts(tmp_path):
    text = (
        "# remark\n@relation x\n@attribute series_name string\n@attribute state string\n"
        "@attribute start_timestamp date\n@frequency half_hourly\n@data\n"
        "T1:NSW:2020-01-01 00-00-01:1,?,3\nT2:VIC:1700-01-01 23-30-00:4\n"
    )
    dataset = read_text(tmp_path, text)
    assert series_of(dataset) == {"T1": [1, None, 3], "T2": [4]}
    assert (dataset.season_length, stamps_of(dataset, [1], row=1)) == (48, ["1700-01-02"])
    assert list(read_text(tmp_path, text, id_col="state").panel.ids) == ["NSW", "VIC"]
    with pytest.raises(InputError, match="line 8, value 2: 'x'"):
        read_text(tmp_path, text.replace("?", "x"))


def test_read_frame_and_parse_times(tmp_path):
    text = "Run 1\n\nunique_id;ds;mine;theirs\n01;31.01.2020;1,5;\n1;29.02.2020;1.002,5;3\n"
    frame = read_frame(saved(tmp_path, text))
    assert frame.index.tolist() == [4, 5]
    assert frame["unique_id"].tolist() == ["01", "1"]
    np.testing.assert_array_equal(frame[["mine", "theirs"]], [[1.5, np.nan], [1002.5, 3]])
    assert list(parse_times(frame["ds"])) == list(pd.to_datetime(["2020-01-31", "2020-02-29"]))
    with pytest.raises(InputError, match=r"data\.csv: row 5, column 'ds'"):
        parse_times(read_frame(saved(tmp_path, text.replace("29.02", "30.02")))["ds"])


def test_the_manuals_tables_are_in_the_layouts_that_it_says(tmp_path):
    manual = (EXAMPLES.parents[1] / "docs" / "data.md").read_text("utf-8")
    tables = re.findall(r"(?ms)^\*\*(\w+)\*\*.*?^```csv\n(.*?)^```", manual)
    assert {name.lower() for name, _ in tables} == set(LAYOUT_READERS)
    for name, text in tables:
        assert f"{name.lower()} layout" in " ".join(read_text(tmp_path, text).notes)
