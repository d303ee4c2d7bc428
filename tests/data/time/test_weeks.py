"""Labels of weeks, and the months and quarters that look like them."""

import pandas as pd
import pytest

from fastss.errors import InputError
from tests.data.reading import read_text, series_of, stamps_of


def table(header, labels):
    return f"{header};Menge\n" + "".join(f"{label};{7 * at}\n" for at, label in enumerate(labels))


def weeks(form, count):
    mondays = pd.date_range("2024-01-01", periods=count, freq="7D")
    return [form.format(y=y, n=n, yy=y % 100) for y, n, _ in mondays.isocalendar().to_numpy()]


def check_weekly(dataset, count):
    assert list(series_of(dataset).values()) == [list(range(0, 7 * count, 7))]
    assert (dataset.season_length, stamps_of(dataset, [0, 1])) == (52, ["2024-01-01", "2024-01-08"])


@pytest.mark.parametrize(
    "form",
    [
        *("KW {n:02}/{y}", "CW {n:02}/{y}", "W{n:02} {y}", "Week {n} {y}", "Week {n}, {y}"),
        *("{y}-KW{n:02}", "{y} Week {n}", "{n}. KW {y}", "KW {y}-{n:02}", "KW{n:02}/{yy}"),
    ],
)
def test_a_word_makes_a_label_a_week(form, tmp_path):
    labels = weeks(form, 60)
    check_weekly(read_text(tmp_path, table("Zeit", labels)), 60)
    across = f"Item;{';'.join(labels)}\nA;{';'.join(map(str, range(0, 420, 7)))}\n"
    check_weekly(read_text(tmp_path, across), 60)


@pytest.mark.parametrize("count", [4, 12, 60])
@pytest.mark.parametrize(
    "form", ["{y}-{n:02}", "{n:02}.{y}", "{y}.{n:02}", "{n}/{y}", "{y}{n:02}", "KW {n:02}/{y}"]
)
def test_the_name_or_the_frequency_makes_numbers_weeks(form, count, tmp_path):
    for header, options in (("Week", {}), ("KW", {}), ("Zeit", {"frequency": "weekly"})):
        check_weekly(read_text(tmp_path, table(header, weeks(form, count)), **options), count)


def test_months_and_dutch_quarters_stay_so(tmp_path):
    months = pd.date_range("2024-01", periods=24, freq="MS").strftime("%Y-%m")
    with pytest.raises(InputError, match="does not make them weekly"):
        read_text(tmp_path, table("Zeit", months), frequency="weekly")
    assert read_text(tmp_path, table("Week", months[:12]), frequency="monthly").season_length == 12
    quarters = [f"{year}KW0{quarter}" for year in (2023, 2024) for quarter in (1, 2, 3, 4)]
    assert stamps_of(read_text(tmp_path, table("KW", quarters)), [8]) == ["2025-01-01"]
    notes = read_text(tmp_path, table("Perioden", quarters[:4])).notes
    assert any("read as a quarter" in note and "--frequency" in note for note in notes)


def test_kilowatts_are_values(tmp_path):
    dataset = read_text(tmp_path, "kW,V\n2024.15,230\n1987.42,231\n2003.07,229\n")
    assert series_of(dataset)["kW"] == [2024.15, 1987.42, 2003.07]


def test_a_week_that_the_year_lacks(tmp_path):
    with pytest.raises(InputError, match=r"row 3.*2024 has no ISO week 53"):
        read_text(tmp_path, table("KW", ["KW 52/2024", "KW 53/2024", "KW 01/2025"]))
