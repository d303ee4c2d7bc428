"""Dates, frequencies and the times of forecasts, held against pandas' own date ranges."""

import numpy as np
import pandas as pd
import pytest

from fastss.data.read import read
from fastss.errors import InputError
from tests.data.reading import read_text, series_of, stamps_of


def table(times, name="a"):
    return "id,ds,y\n" + "".join(f'{name},"{time}",{at}\n' for at, time in enumerate(times))


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
@pytest.mark.parametrize(
    ("code", "season_length"),
    {
        **{"YS": 1, "YE-JUN": 1, "QS": 4, "QE-NOV": 4, "BQE": 4, "2MS": 6, "MS": 12, "ME": 12},
        **{"BME": 12, "BMS": 12, "W-WED": 52, "2W": 26, "4W": 13, "D": 7, "3D": 1, "B": 5},
        **{"h": 24, "6h": 4, "15min": 96, "10s": 360},
    }.items(),
)
def test_dates_continue_as_pandas_continues_them(code, season_length, zone):
    times = pd.date_range("2021-10-29", periods=90, freq=code, tz=zone)
    kept = np.delete(np.arange(5, 70), 7)
    dataset = read(pd.Series(kept, index=times[kept]))
    assert dataset.season_length == season_length
    assert series_of(dataset)["y"] == [None if at == 12 else at for at in range(5, 70)]
    stamps = dataset.timeline.stamps(np.zeros(90, int), np.arange(-5, 85))
    pd.testing.assert_index_equal(stamps, pd.DatetimeIndex(times, freq=None))


@pytest.mark.parametrize("code", ["Y", "Q-MAR", "M", "W", "D", "h"])
def test_periods_stay_periods(code):
    periods = pd.period_range("2020-01-01", periods=9, freq=code)
    dataset = read(pd.Series(range(6), index=periods[:6]))
    pd.testing.assert_index_equal(dataset.timeline.stamps(np.zeros(9, int), np.arange(9)), periods)


@pytest.mark.parametrize(
    ("times", "following", "season_length"),
    [
        ("2019|2020|2021", "2022", 1),
        ("10|15|20", "25", None),
        ("2020Q3|2020-Q4|2021 q1", "2021-04-01", 4),
        ("Q3 2020|Q4 2020|Q1 2021", "2021-04-01", 4),
        ("Nov 2020|December 2020|Jan. 2021", "2021-02-01", 12),
        ("Okt 2020|Nov 2020|Dez 2020", "2021-01-01", 12),
        ("Nov-49|Dec-49|Jan-50", "1950-02-01", 12),
        ("2020M11|2020M12|2021M01", "2021-02-01", 12),
        ("2020 Nov|2020 Dec|2021 Jan", "2021-02-01", 12),
        ("11/2020|12/2020|1/2021", "2021-02-01", 12),
        ("202011|202012|202101", "2021-02-01", 12),
        ("202052|202053|202101", "2021-01-11", 52),
        ("2020-W52|2020-W53|2021-W01", "2021-01-11", 52),
        ("20201230|20201231|20210101", "2021-01-02", 7),
        ("43831|43862|43891", "2020-04-01", 12),
        ("1577836800|1577840400|1577844000", "2020-01-01 03:00:00", 24),
        ("31.12.2019|31.01.2020|29.02.2020", "2020-03-31", 12),
        ("2020-12-30|2021-01-30|2021-02-28", "2021-03-30", 12),
        ("12/30/20|12/31/20|1/1/21", "2021-01-02", 7),
        ("30-Dec-20|31-Dec-20|1-Jan-21", "2021-01-02", 7),
        ("Jan 1st, 2020|Jan 8th, 2020|Wed, 15 Jan 2020", "2020-01-22", 52),
        ("2020年11月|2020年12月|2021年1月", "2021-02-01", 12),
        ("2020-01-02|2020-01-03|2020-01-06", "2020-01-07", 5),
        ("1/13/2020 11:00 PM|1/14/2020 12:00 AM|1/14/2020 1:00 AM", "2020-01-14 02:00:00", 24),
        ("2021-03-28T01:00+01:00|2021-03-28T03:00+02:00", "2021-03-28 02:00:00+00:00", 24),
        ("2021-03-28T00:00+01:00|2021-03-29T00:00+02:00", "2021-03-30", 7),
        ("2021-01-01 00:00+05:30|2021-01-01 01:00+05:30", "2021-01-01 02:00:00+05:30", 24),
        ("1500-01-01|1501-01-01", "1502-01-01", 1),
    ],
)
def test_spellings(times, following, season_length, tmp_path):
    times = times.split("|")
    dataset = read_text(tmp_path, table(times))
    assert series_of(dataset) == {"a": list(range(len(times)))}
    assert (stamps_of(dataset, [len(times)]), dataset.season_length) == ([following], season_length)


def test_day_and_month_are_told_apart_by_the_whole_column(tmp_path):
    months = pd.date_range("2020-02-01", periods=14, freq="MS")
    for spelling in ("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y"):
        dataset = read_text(tmp_path, table(months.strftime(spelling)))
        assert (dataset.season_length, stamps_of(dataset, [14])) == (12, ["2021-04-01"])


def test_where_both_readings_hold_the_option_settles_it(tmp_path):
    text = table(["01/02/2020", "01/03/2020", "01/04/2020"])
    with pytest.raises(InputError, match=r"date_order \(--date-order\) as dmy or mdy"):
        read_text(tmp_path, text)
    assert stamps_of(read_text(tmp_path, text, date_order="dmy"), [3]) == ["2020-05-01"]
    assert stamps_of(read_text(tmp_path, text, date_order="mdy"), [3]) == ["2020-01-05"]


def test_an_absent_month_is_a_missing_value_in_its_place(tmp_path):
    dataset = read_text(tmp_path, table(["2020-01", "2020-02", "2020-04"]))
    assert series_of(dataset) == {"a": [0, 1, None, 2]}
    assert "absent periods, read as missing values: 1" in dataset.notes


def test_each_series_keeps_its_own_weekday(tmp_path):
    text = table(["2020-01-06", "2020-01-13"]) + "b,2020-01-10,1\nb,2020-01-17,2\n"
    dataset = read_text(tmp_path, text)
    assert stamps_of(dataset, [2]) + stamps_of(dataset, [2], 1) == ["2020-01-20", "2020-01-24"]


def test_local_times_across_a_change_of_clocks(tmp_path):
    times = pd.date_range("2021-10-31", periods=13, freq="30min", tz="Europe/Paris")
    text = table(times[:12].tz_localize(None))
    with pytest.raises(InputError, match=r"2021-10-31 02:00:00 twice.*--timezone"):
        read_text(tmp_path, text)
    dataset = read_text(tmp_path, text, timezone="Europe/Paris")
    assert series_of(dataset) == {"a": list(range(12))}
    assert stamps_of(dataset, [12]) == [str(times[12])]


MONTHS = "|".join(f"2020-{month:02}-01" for month in range(1, 9))


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        (f"{MONTHS}|2020-03-01", {}, "series 'a' has 2020-03-01 twice"),
        (f"{MONTHS}|2020-03-15", {}, "'a' goes from 2020-03-01 to 2020-03-15.*monthly"),
        (f"{MONTHS}|2202-09-01", {}, "'a' jumps from 2020-08-01 to 2202-09-01"),
        (f"{MONTHS}|2020-13-01", {}, "row 10, column 'ds': '2020-13-01' is not a date"),
        ("2020-01-01|9020-01-01", {"frequency": "1s"}, "limit of 50,000,000"),
        ("1|2|999999999999999999", {}, "limit of 50,000,000"),
        ("1|2|2.5", {}, "'2.5' is not a whole number"),
        ("Jan-20|Jan-21|Jan-22", {}, "a day or a year.*--date-order"),
        ("2020-01-01", {}, "--frequency"),
        ("2020-01-03|2020-01-04", {"frequency": "business"}, "2020-01-04 is no business day"),
        ("2020-01-01 00:00Z|2020-01-01 01:00", {}, "row 3.*no UTC offset"),
        (MONTHS, {"timezone": "Mars/Base"}, "unknown timezone"),
    ],
)
def test_refusals(times, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, table(times.split("|")), **options)


def test_a_series_of_another_frequency_is_not_padded_silently(tmp_path):
    text = table(MONTHS.split("|")) + "".join(f"b,{year}-01-01,1\n" for year in range(2015, 2020))
    with pytest.raises(InputError, match=r"'b' is not monthly.*--frequency"):
        read_text(tmp_path, text)
    assert read_text(tmp_path, text, frequency="monthly").panel.lengths.tolist() == [8, 49]
    assert read_text(tmp_path, text, frequency="none").panel.lengths.tolist() == [8, 5]
