"""Random panels, written in every layout, separator and spelling of dates, read back equal."""

import csv
import io

import openpyxl
import pandas as pd
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.data.reading import read_text, series_of, stamps_of

GERMAN = "Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez".split()  # noqa: SIM905
SPELLINGS = [  # a pandas frequency, how a time is written, and the season length
    ("YS", lambda t: f"{t.year}", 1),
    ("YS", lambda t: f"{t.year}-{(t.year + 1) % 100:02}", 1),
    ("YS", lambda t: f"{t.year} [YR{t.year}]", 1),
    ("QS", lambda t: f"{t.year}Q{t.quarter}", 4),
    ("QS", lambda t: f"{t.quarter}. Quartal {t.year}", 4),
    ("QS", lambda t: f"{t.year + (t.quarter - 1) / 4:.2f}", 4),
    ("MS", lambda t: f"{t:%Y-%m}", 12),
    ("MS", lambda t: f"{t:%YM%m}", 12),
    ("MS", lambda t: f"{t:%b-%y}", 12),
    ("MS", lambda t: f"{GERMAN[t.month - 1]} {t.year}", 12),
    ("MS", lambda t: f"{t:%m/%d/%Y}", 12),
    ("ME", lambda t: f"{t:%d.%m.%Y}", 12),
    ("W-MON", lambda t: f"{t:%G-W%V}", 52),
    ("D", lambda t: f"{t:%d %B %Y}", 7),
    ("B", lambda t: f"{t:%Y%m%d}", 5),
    ("h", lambda t: f"{t:%Y-%m-%d %H:%M}", 24),
]
LENGTH = 24


def long(panel, times, labels):
    rows = ([name, label, y[at]] for name, y in panel.items() for at, label in enumerate(labels))
    return [["series", "date", "value"], *rows]


def split(panel, times, labels):
    parts = ([t.year, t.month, t.day, t.hour] for t in times)
    rows = ([*map(str, part), *(y[at] for y in panel.values())] for at, part in enumerate(parts))
    return [["year", "month", "day", "hour", *panel], *rows]


def wide(panel, times, labels):
    rows = ([label, *(y[at] for y in panel.values())] for at, label in enumerate(labels))
    return [["date", *panel], *rows]


def rows(panel, times, labels):
    return [["Region", *labels], *([name, *y] for name, y in panel.items())]


def rows_newest_first(panel, times, labels):
    return [[row[0], *row[:0:-1]] for row in rows(panel, times, labels)]


def months_across(panel, times, labels):
    years = ((0, "2019"), (12, "2020"))
    body = ([name, year, *y[at : at + 12]] for name, y in panel.items() for at, year in years)
    return [["Region", "Jahr", *GERMAN], *body]


def months_down(panel, times, labels):
    body = ([name, GERMAN[at], y[at], y[at + 12]] for name, y in panel.items() for at in range(12))
    return [["Region", "Monat", "2019", "2020"], *body]


def as_file(table, delimiter, mark):
    if delimiter == "workbook":
        book, file = openpyxl.Workbook(), io.BytesIO()
        for row in table:
            book.active.append(row)
        book.save(file)
        return file.getvalue()
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [f"{cell:.2f}".replace(".", mark) if isinstance(cell, float) else cell for cell in row]
        for row in table
    )
    return text.getvalue()


cents = st.integers(-(10**7), 10**7).map(lambda count: count / 100)
values = st.tuples(
    cents, st.lists(cents | st.none(), min_size=LENGTH - 2, max_size=LENGTH - 2), cents
)


@settings(max_examples=150, phases=[Phase.generate])  # shrinking takes minutes
@given(
    panel=st.dictionaries(
        st.sampled_from(["North", "Łódź", "a, b", "x;y", "東京", "K 7", 'the "big" one']),
        values.map(lambda parts: [parts[0], *parts[1], parts[2]]),
        min_size=2,
        max_size=4,
    ),
    layout=st.sampled_from(
        [long, split, wide, rows, rows_newest_first, months_across, months_down]
    ),
    spelling=st.sampled_from(SPELLINGS),
    delimiter=st.sampled_from([",", ";", "\t", "|", "workbook"]),
    mark=st.sampled_from(".,"),
    above=st.sampled_from([[], [["Table 3: Sales, 2019"], []], [["# exported"], ["Unit", "kg"]]]),
    below=st.sampled_from([[], [["Source: made up"]], [[], ["1) Provisional."], ["© 2024"]]]),
)
def test_any_layout_reads_back_equal(
    tmp_path_factory, panel, layout, spelling, delimiter, mark, above, below
):
    code, write, season_length = spelling
    if layout in (months_across, months_down):
        code, season_length = "MS", 12
    times = pd.date_range("2019-01-01", periods=LENGTH + 1, freq=code)
    table = layout(panel, times[:-1], list(map(write, times[:-1])))
    content = as_file([*above, *table, *below], delimiter, mark)
    dataset = read_text(tmp_path_factory.getbasetemp(), content)
    assert series_of(dataset) == panel
    assert dataset.season_length == season_length
    following = times[-1].year if code == "YS" and layout is not split else times[-1]
    assert stamps_of(dataset, [LENGTH]) == [str(following).removesuffix(" 00:00:00")]
