"""Notes on weekdays without a value, and on series that end early."""

import pandas as pd
import pytest

from fastss.data.read import read
from tests.data.reading import read_text, series_of

DAYS = pd.date_range("2024-01-03", periods=210)
OPEN = DAYS[DAYS.day_of_week < 6]


def shops(**days):
    return pd.concat(pd.DataFrame({"store": name, "date": days[name], "y": 5}) for name in days)


def weekday_notes(source, **options):
    return [note for note in read(source, **options).notes if "on a weekday" in note]


@pytest.mark.parametrize(
    ("days", "named"),
    [
        ({"A": OPEN, "B": DAYS}, "'A' on Sunday."),
        ({"A": OPEN.union(DAYS[[4, 11]])}, "'A' on Sunday."),
        ({"A": DAYS, "B": DAYS[DAYS.day_of_week < 5][2:]}, "'B' on Saturday or Sunday."),
        ({"A": OPEN, "B": OPEN[OPEN.day_of_week > 0]}, "'B' on Monday."),
    ],
)
def test_a_weekday_without_values_is_named(days, named):
    (note,) = weekday_notes(shops(**days))
    assert f"weekday: {named}" in note
    assert "--missing" in note
    assert not weekday_notes(shops(**days), missing="zero")


def test_the_remedies_give_zeros():
    long = shops(A=OPEN, B=DAYS)
    assert series_of(read(long, missing="zero"))["A"][:6] == [5, 5, 5, 5, 0, 5]
    (note,) = weekday_notes(long.pivot(index="date", columns="store", values="y"))
    assert note.endswith("write 0 in those cells")


def test_holidays_and_short_series_get_no_note():
    assert not weekday_notes(shops(A=DAYS.delete([4, 11, 50]), B=OPEN[-12:]))


def test_an_early_end_is_named_with_the_start_of_its_forecasts(tmp_path):
    long = read_text(tmp_path, "id,t,y\na,1,5\na,2,6\na,3,7\nb,1,8\nb,2,9\n")
    assert long.future(1)[1].tolist() == [4, 3]
    assert "series that end early, forecast after their own last time: 'b'" in long.notes
    wide = read_text(tmp_path, "t,a,b\n1,5,8\n2,6,9\n3,7,\n")
    assert wide.future(1)[1].tolist() == [4, 4]
    assert "series that end early, forecast after the table's last time: 'b'" in wide.notes
