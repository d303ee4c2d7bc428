"""Closed days and hours, uneven months, changes of clocks, and periods without a sale."""

import numpy as np
import pandas as pd
import pytest

import fastss
from fastss.data.read import read
from fastss.errors import InputError
from tests.data.reading import read_text, saved, series_of, stamps_of

DAYS = pd.date_range("2023-01-02", periods=24 * 7)
HOURS = pd.date_range("2023-01-02", periods=8 * 168, freq="h")
MONTH_STARTS = pd.date_range("2019-01-01", periods=48, freq="MS")


def on_days(*days):
    return pd.DatetimeIndex(
        sorted(t + pd.Timedelta(days=d - 1) for t in MONTH_STARTS for d in days)
    )


def weeks_apart(weeks, start="2019-02-02"):
    return pd.Timestamp(start) + pd.to_timedelta(7 * np.cumsum([0, *weeks]), unit="D")


def open_at(days, hours):
    return HOURS[HOURS.day_of_week.isin(days) & HOURS.hour.isin(hours)]


UNEVEN = {
    "never on Sunday": (DAYS[DAYS.day_of_week != 6], 6),
    "never on Monday": (DAYS[DAYS.day_of_week != 0], 6),
    "Sunday to Thursday": (DAYS[~DAYS.day_of_week.isin([4, 5])], 5),
    "Monday to Thursday": (DAYS[DAYS.day_of_week < 4], 4),
    "three days a week": (DAYS[DAYS.day_of_week.isin([0, 2, 4])], 3),
    "office hours": (open_at(range(5), range(9, 17)), 40),
    "a lunch break": (open_at(range(7), [9, 10, 11, 14, 15]), 5),
    "a short Saturday": (open_at(range(5), range(9, 17)).union(open_at([5], range(9, 13))), 44),
    "4-4-5": (weeks_apart([4, 4, 5] * 16), 12),
    "4-5-4": (weeks_apart([4, 5, 4] * 16), 12),
    "a 53rd week": (weeks_apart([4, 4, 5] * 3 + [4, 4, 6] + [4, 4, 5] * 12), 12),
    "13 periods and a 53rd week": (weeks_apart([4] * 12 + [5] + [4] * 35), 13),
    "third Fridays": (pd.date_range("2019-01-01", periods=60, freq="WOM-3FRI"), 12),
    "1st and 15th": (on_days(1, 15), 24),
    "15th and last": (pd.date_range("2019-01-01", periods=80, freq="SME"), 24),
    "thirds of a month": (on_days(1, 11, 21), 36),
}


@pytest.mark.parametrize("absent", [[], [9]])
@pytest.mark.parametrize("case", UNEVEN)
def test_uneven_times_go_on_in_the_same_way(case, absent):
    times, season_length = UNEVEN[case]
    count = len(times) - 10
    kept = np.delete(np.arange(count), absent)
    dataset = read(pd.Series(kept, index=times[kept]))
    assert dataset.season_length == season_length
    assert series_of(dataset)["y"] == [None if at in absent else at for at in range(count)]
    assert list(dataset.future(10)[1]) == list(times[count:])


def test_a_shop_that_never_opens_on_sunday():
    days = UNEVEN["never on Sunday"][0][:120]
    levels = np.array([100, 80, 90, 110, 150, 220])
    sales = pd.Series(levels[days.day_of_week] + np.random.default_rng(0).normal(size=120), days)
    table = fastss.forecast(sales, "theta-kf", 12, n_jobs=1)
    np.testing.assert_allclose(table["theta-kf"], levels[table["ds"].dt.day_of_week], rtol=0.03)
    assert "never on Sunday, which gives season length 6" in table.attrs["notes"][-1]
    assert read(sales, frequency="daily").season_length == 7


@pytest.mark.parametrize("weeks", [1, 2, 6])
def test_opening_hours_are_forecast_in_phase(weeks):
    times = UNEVEN["office hours"][0]
    seen = times[: 40 * weeks + 11]
    table = fastss.forecast(pd.Series(seen.hour, seen), "snaive", 50)
    assert list(table["ds"]) == list(times[len(seen) :][:50])
    assert table["snaive"].tolist() == table["ds"].dt.hour.tolist()


def test_days_that_are_absent_by_chance_close_nothing():
    rng = np.random.default_rng(0)
    for _ in range(30):
        days = DAYS[:28][rng.random(28) > 0.2]
        assert read(pd.Series(1.0, days)).season_length == 7


def berlin(end):
    times = pd.date_range(end=pd.Timestamp(end, tz="Europe/Berlin"), periods=28 * 24, freq="h")
    return pd.Series(times.hour, times, dtype=float)


@pytest.mark.parametrize(
    "end", ["2023-03-25 12:00", "2023-03-26 12:00", "2023-10-28 12:00", "2023-10-29 12:00"]
)
@pytest.mark.parametrize("as_text", [False, True])
def test_a_daily_season_follows_the_local_clock(end, as_text, tmp_path):
    y = berlin(end)
    source = saved(tmp_path, y.rename("y").to_csv(index_label="time")) if as_text else y
    one_offset = y.index[0].utcoffset() == y.index[-1].utcoffset()  # which tells no zone
    options = {"timezone": "Europe/Berlin"} if as_text and one_offset else {}
    table = fastss.forecast(source, "snaive", 48, **options)
    assert list(table["ds"]) == list(pd.date_range(y.index[-1], periods=49, freq="h")[1:])
    assert table["snaive"].tolist() == table["ds"].dt.hour.tolist()


def test_the_skipped_hour_is_missing_and_the_repeated_one_a_mean():
    assert series_of(read(berlin("2023-03-26 04:00")))["y"][-5:] == [0, 1, None, 3, 4]
    y = berlin("2023-10-29 04:00")
    y.iloc[-3] = 3
    dataset = read(y)
    assert series_of(dataset)["y"][-5:] == [0, 1, 2.5, 3, 4]
    assert "read as the mean of their values: 1" in dataset.notes[-1]
    assert series_of(read(y, timezone="UTC"))["y"] == y.tolist()


@pytest.mark.parametrize("end", ["2023-03-26 12:00", "2023-10-29 12:00"])
def test_a_test_window_across_a_change_of_clocks_is_in_phase(end):
    summary = fastss.compete(berlin(end) + 1, ["snaive"], horizon=24).summary()
    assert summary["smape"].tolist() == [0]


def test_periods_without_a_sale_are_zeros_up_to_the_tables_end(tmp_path):
    text = (
        "id,date,y\na,2020-01-01,1\na,2020-01-04,2\nb,2020-01-03,3\nb,2020-01-06,\nc,2020-01-05,4\n"
    )
    dataset = read_text(tmp_path, text, missing="zero")
    assert series_of(dataset) == {"a": [1, 0, 0, 2, 0, 0], "b": [3, 0, 0, None], "c": [4, 0]}
    assert (dataset.season_length, stamps_of(dataset, [2], row=2)) == (7, ["2020-01-07"])
    assert "absent periods, read as zeros: 7" in dataset.notes


@pytest.mark.parametrize(("code", "season_length"), [("MS", 12), ("W", 52), ("D", 7), ("h", 24)])
def test_rare_sales_keep_their_frequency(code, season_length):
    sold = [0, 4, 8, 12, 15, 21, 30, 34]
    times = pd.date_range("2020-01-05", periods=35, freq=code)
    dataset = read(pd.Series(1, times[sold]), missing="zero")
    assert series_of(dataset) == {"y": [int(at in sold) for at in range(35)]}
    assert dataset.season_length == season_length


def test_the_empty_cells_of_a_pivot_table_are_zeros(tmp_path):
    text = "item,2020-01,2020-02,2020-03\na,1,,\nb,,2,\n"
    assert series_of(read_text(tmp_path, text, missing="zero")) == {
        "a": [1, 0, 0],
        "b": [None, 2, 0],
    }
    with pytest.raises(InputError, match="did you mean 'zero'"):
        read_text(tmp_path, text, missing="zeros")


@pytest.mark.parametrize("sunday", ["", "closed"])
def test_a_day_that_is_always_empty_is_closed(sunday, tmp_path):
    rows = (f"{day:%Y-%m-%d},{sunday if day.day_of_week == 6 else 5}\n" for day in DAYS)
    text = "date,y\n" + "".join(rows)
    dataset = read_text(tmp_path, text)
    assert (dataset.season_length, series_of(dataset)) == (6, {"y": [5] * 144})
    assert series_of(read_text(tmp_path, text, missing="zero"))["y"][:8] == [5] * 6 + [0, 5]


def test_notes_point_out_sparse_sales_and_early_ends(tmp_path):
    notes = read(pd.Series(1, DAYS[[0, 1, 2, 6, 7, 12]])).notes
    assert any("--missing" in note for note in notes)
    notes = read_text(tmp_path, "t,a,b\n1,5,7\n2,6,\n3,,\n").notes
    assert "series that end early, forecast after the table's last time: 'b'" in notes
    assert "last times without any value, after which forecasts start: 1" in notes


@pytest.mark.parametrize(("times", "frequency"), [(DAYS, "monthly"), (MONTH_STARTS, "daily")])
def test_frequency_converts_nothing(times, frequency):
    with pytest.raises(InputError, match=f"does not make them {frequency}"):
        read(pd.Series(1, times), frequency=frequency)
