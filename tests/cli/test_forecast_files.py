"""`fastss forecast --out` and `--plot`."""

import datetime
import io
import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import fastss
from fastss.panel import Panel
from fastss.quantiles import DECILES, quantile_columns
from fastss.report import files
from fastss.report.pictures import picture
from fastss.report.plots.outlook import Outlook, pages

IDS = ["001", "1e3", "=1+1", "#N/A", "$a^$", "<b>Łódź"]
FLAGS = "--horizon", 2, "-m", "naive", "--level", 80, "-j", 1


@pytest.fixture
def sales(tmp_path):
    months = pd.date_range("2020-01-01", periods=8, freq="MS")
    rows = [(name, ds, i + t % 3) for i, name in enumerate(IDS) for t, ds in enumerate(months)]
    pd.DataFrame(rows, columns=["unique_id", "ds", "y"]).to_csv(tmp_path / "s.csv", index=False)
    return tmp_path / "s.csv"


def outlook(series, horizon=3, labels=("naive",), levels=(), quantiles=()):
    models = dict.fromkeys(labels, "naive")
    table = fastss.forecast(series, models, horizon, level=levels, quantiles=quantiles, n_jobs=1)
    panel = Panel.from_series(series.values(), list(series))
    return Outlook("data", panel, table, labels, quantile_columns(levels, quantiles), 1)


def test_each_file_holds_what_forecast_returns(cli, sales):
    expected = fastss.forecast(sales, "naive", 2, level=80, n_jobs=1)
    folder = sales.parent / "new"
    for name in "f.csv", "f.parquet", "f.XLSX":
        status, shown, said = cli("forecast", sales, *FLAGS, "--out", folder / name)
        assert (status, shown) == (0, "")
        assert "wrote 12 rows" in said
    assert (folder / "f.csv").read_text("utf-8") == cli("forecast", sales, *FLAGS)[1]
    pd.testing.assert_frame_equal(pd.read_parquet(folder / "f.parquet"), expected)
    heads, *rows = CalamineWorkbook.from_path(folder / "f.XLSX").get_sheet_by_index(0).to_python()
    assert heads == list(expected)
    assert [row[:2] for row in rows] == [[i, ds.date()] for i, ds in expected.values[:, :2]]
    np.testing.assert_allclose([row[2:] for row in rows], expected.iloc[:, 2:], rtol=1e-15)


@pytest.mark.parametrize(
    ("time", "stored"),
    [
        (7, 7),
        (pd.Timestamp("2024-03-01 09:30"), datetime.datetime(2024, 3, 1, 9, 30)),
        (pd.Timestamp("2024-03-01", tz="Europe/Paris"), "2024-03-01 00:00:00+01:00"),
        (pd.Timestamp("1850-01-01"), "1850-01-01"),
        (pd.Period("2024Q1"), "2024Q1"),
    ],
)
def test_a_workbook_keeps_names_as_text_and_times_exact(tmp_path, time, stored):
    table = pd.DataFrame({"unique_id": [2**60, "=1+1"], "ds": time, "=m": [1.5, np.nan]})
    files.write_table(table, tmp_path / "f.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "f.xlsx").active
    assert list(sheet.values)[1:] == [(str(2**60), stored, 1.5), ("=1+1", stored, None)]
    assert {cell.data_type for cell in (*sheet["A"], *sheet[1])} == {"s"}


def test_a_name_that_no_workbook_can_hold_is_refused(tmp_path):
    table = pd.DataFrame({"unique_id": ["a\x01"], "ds": 1, "m": 1.0})
    with pytest.raises(fastss.InputError, match="cannot hold the name"):
        files.write_table(table, tmp_path / "f.xlsx")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--out", "f.xls"], "ends in .csv, .parquet or .xlsx"),
        (["--plot", "f.jpg"], "ends in .png, .svg, .pdf or .html"),
        (["--plot", "."], "is a folder"),
        (["--out", "s.csv"], "would replace the data"),
        (["--out", "f.csv", "--format", "json"], "drop --format"),
        (["--out", "s.csv/f.csv"], "cannot write"),
        (["--out", "f.xlsx", "--horizon", 200_000], "1,200,000 forecasts do not fit a sheet"),
    ],
)
def test_a_bad_destination_is_refused_and_nothing_is_written(
    cli, sales, monkeypatch, flags, message
):
    monkeypatch.chdir(sales.parent)
    before = sales.read_bytes()
    status, _, said = cli("forecast", sales, *FLAGS, *flags)
    assert status == 2
    assert message in said.splitlines()[-1]
    assert [path.read_bytes() for path in sales.parent.iterdir()] == [before]


def test_the_page_names_every_series_as_text(cli, sales):
    status, shown, _ = cli("forecast", sales, *FLAGS, "--plot", sales.parent / "f.html")
    page = (sales.parent / "f.html").read_text("utf-8")
    assert (status, len(shown.splitlines())) == (0, 13)
    assert "#N/A, $a^$, 001, 1e3, &lt;b&gt;Łódź, =1+1" in page
    assert {address[:14] for address in re.findall('src="(.*?)"', page)} == {"data:image/svg"}


def test_each_ending_gives_its_kind_of_file(caplog):
    one = outlook({"$a^$ 売": [1.0, 3, 2]}, horizon=1, levels=[80])
    assert picture(one, ".png").startswith(b"\x89PNG")
    assert picture(one, ".pdf").startswith(b"%PDF")
    assert ElementTree.parse(io.BytesIO(picture(one, ".svg"))).getroot().tag.endswith("svg")
    assert "$a^$ 売" in picture(one, ".svg").decode()
    assert caplog.text.count("the font lacks letters") == 2


def test_the_picture_draws_the_history_the_forecasts_and_nested_bands():
    drawn = outlook({"a": [9.0, 8], "b": [1.0, np.nan, 2, 4]}, levels=[80], quantiles=[0.3, 0.6])
    (figure,) = pages(drawn, ".png")
    history, forecast = figure.axes[1].lines
    np.testing.assert_array_equal(history.get_xydata().T, [[1, 2, 3, 4], [1, np.nan, 2, 4]])
    assert forecast.get_xydata().tolist() == [[5, 4], [6, 4], [7, 4]]
    tops = [band.get_paths()[0].vertices[:, 1].max() for band in figure.axes[1].collections]
    assert tops == drawn.table[["naive-hi-80", "naive-q0.6"]].iloc[-1].tolist()
    keys = [text.get_text() for text in figure.legends[0].texts]
    assert keys == ["history", "naive", "naive, 80%", "naive, q0.3 to q0.6"]


def test_several_models_show_their_outer_band_only():
    (figure,) = pages(outlook({"a": [1.0, 3, 2]}, labels="xyz", quantiles=DECILES), ".png")
    assert [text.get_text() for text in figure.legends[0].texts][4:] == ["x, 80%", "y, 80%"]


def test_of_many_series_the_largest_are_drawn_and_the_title_says_so():
    many = outlook({f"s{i}": [i, -i - 1.0] for i in range(3000)})
    (figure,) = pages(many, ".png")
    assert figure.get_suptitle() == "data: the 12 largest of 3,000 series"
    assert [axes.get_title("left") for axes in figure.axes] == [f"s{2999 - i}" for i in range(12)]


@pytest.mark.filterwarnings("ignore::fastss.FallbackWarning")
def test_a_document_goes_on_to_another_page_and_shows_an_empty_series_as_such():
    first, second = pages(outlook({f"s{i}": [i, 1.0] for i in range(12)} | {"e": []}), ".pdf")
    assert (len(first.axes), len(second.axes)) == (12, 1)
    assert [text.get_text() for text in second.axes[0].texts] == ["no values"]
