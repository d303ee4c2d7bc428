"""What spreadsheets and their authors do to times."""

import pandas as pd
import pytest

from fastss.data.read import read
from fastss.errors import InputError
from tests.data.reading import read_text, series_of, stamps_of

MONTHS = pd.date_range("2023-01", periods=24, freq="MS")


def half_converted(folder, first, last, swap):
    cells = [
        f"{day:%d/%m/%Y}"
        if day.day > 12
        else day.replace(month=day.day, day=day.month)
        if swap
        else day
        for day in pd.date_range(first, last)
    ]
    pd.DataFrame({"Date": cells, "y": range(len(cells))}).to_excel(folder / "b.xlsx", index=False)
    return folder / "b.xlsx"


@pytest.mark.parametrize(
    "span",
    [("2025-01-01", "2025-06-30"), ("2025-01-01", "2025-12-31"), ("2025-12-01", "2025-12-31")],
)
def test_dates_that_a_spreadsheet_half_converted(span, tmp_path):
    with pytest.raises(InputError, match=r"column 'Date'.*swapped day and month"):
        read(half_converted(tmp_path, *span, swap=True))


def test_true_dates_among_text_are_read_if_they_are_in_order(tmp_path):
    dataset = read(half_converted(tmp_path, "2025-01-01", "2025-02-28", swap=False))
    assert (series_of(dataset), stamps_of(dataset, [1])) == ({"y": [*range(59)]}, ["2025-01-02"])


def across(headers):
    return f"Item,{','.join(headers)}\nA,{','.join(map(str, range(len(headers))))}\n"


def test_yearly_totals_between_months(tmp_path):
    months = MONTHS.strftime("%b-%y")
    text = across([*months[:12], "FY23", *months[12:], "FY24"])
    with pytest.raises(InputError, match=r"mix years \(FY23\) and months \(Jan-23\)"):
        read_text(tmp_path, text)
    kept = [*range(12), *range(13, 25)]
    assert series_of(read_text(tmp_path, text, frequency="monthly")) == {"A": kept}
    with pytest.raises(InputError, match="'fy23' is a whole year"):
        read_text(tmp_path, across([*MONTHS[:12].strftime("%Y-%m-%d"), "FY23"]))


@pytest.mark.parametrize("form", ["%Y-%m-%d {}", "{} %b %Y", "%b {}", "{}_%Y-%m"])
def test_two_measures_under_each_time_are_not_interleaved(form, tmp_path):
    names = [
        f"{month:{form}}".format(name) for month in MONTHS[:6] for name in ("Actual", "Budget")
    ]
    with pytest.raises(InputError, match=r"Actual.*Budget.*two values for one time"):
        read_text(tmp_path, across(names), layout="rows")
    dataset = read_text(tmp_path, across(names), layout="rows", frequency="none")
    assert series_of(dataset) == {"A": [*range(12)]}


@pytest.mark.parametrize("steps", [("P1", "P2"), ("Spring", "Fall")])
def test_steps_within_a_year_follow_each_other(steps, tmp_path):
    text = across([f"{year} {step}" for year in (2023, 2024) for step in steps])
    assert series_of(read_text(tmp_path, text, layout="rows")) == {"A": [0, 1, 2, 3]}
