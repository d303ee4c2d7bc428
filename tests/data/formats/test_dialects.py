"""Files as people save them, whole and damaged."""

import bz2
import csv
import gzip
import io
import lzma
import random
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fastss.data.formats import known, memory
from fastss.data.formats.files import members
from fastss.data.formats.frames import from_frame
from fastss.data.read import read
from fastss.errors import InputError
from tests.data.reading import EXAMPLES, read_text, saved, series_of, stamps_of


def zipped(data, names=("data.csv", "__MACOSX/._data.csv")):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, data)
    return buffer.getvalue()


PACKERS = [bytes, gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0), zipped]
IDS = ["NA", "null", "001", "01", "1", "Café", "a b", "a,b", "a;b", 'a "b"', "a|b", "=1+1", "x\ny"]
CALENDARS = [  # a pandas frequency, a spelling, and the season length
    ("MS", "%Y-%m-%d", 12),
    ("MS", "%d/%m/%Y", 12),
    ("MS", "%b %Y", 12),
    ("ME", "%d.%m.%Y", 12),
    ("QE", "%m/%d/%Y", 4),
    ("YS", "%Y/%m/%d", 1),
    ("W", "%d %B %Y", 52),
    ("B", "%Y%m%d", 5),
    ("h", "%Y-%m-%dT%H:%M:%S", 24),
]
cents = st.integers(-(10**9), 10**9).map(lambda count: count / 100)


@settings(max_examples=150)
@given(
    panel=st.dictionaries(
        st.sampled_from(IDS),
        st.tuples(cents, st.lists(cents | st.none(), min_size=14, max_size=14)),
        min_size=1,
        max_size=4,
    ).map(lambda panel: {name: [first, *rest] for name, (first, rest) in panel.items()}),
    layout=st.sampled_from(["long", "wide"]),
    calendar=st.sampled_from(CALENDARS),
    marks=st.sampled_from(
        [("", "."), (",", "."), ("", ","), (".", ","), ("\xa0", ","), ("'", ".")]
    ),
    missing=st.sampled_from(["", "NA", "#N/A", "nan"]),
    case=st.sampled_from([str.lower, str.upper, " {} ".format]),
    title=st.sampled_from([[], [["Sales, 2020"], []], [["Exported", "2024-01-05"], ["By", "me"]]]),
    dialect=st.fixed_dictionaries(
        {
            "delimiter": st.sampled_from(",;\t|"),
            "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
            "lineterminator": st.sampled_from(["\n", "\r\n"]),
        }
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    pack=st.sampled_from(PACKERS),
    seed=st.integers(0, 99),
)
def test_any_panel_in_any_dialect_reads_back_equal(
    tmp_path_factory,
    panel,
    layout,
    calendar,
    marks,
    missing,
    case,
    title,
    dialect,
    encoding,
    pack,
    seed,
):
    def number(y):
        return missing if y is None else f"{y:,.2f}".translate({44: marks[0], 46: marks[1]})

    dates = pd.date_range("2019-11-01", periods=16, freq=calendar[0])
    times = dates[:15].strftime(calendar[1])
    if layout == "long":
        header = [case(name) for name in ("series id", "date", "value")]
        rows = [[k, t, number(y)] for k in panel for t, y in zip(times, panel[k], strict=True)]
    else:
        header = [case("date"), *panel]
        rows = [[t, *(number(y[at]) for y in panel.values())] for at, t in enumerate(times)]
    rows += [[], [""] * len(header)]
    random.Random(seed).shuffle(rows)
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([*title, header, *rows])
    dataset = read_text(tmp_path_factory.getbasetemp(), pack(text.getvalue().encode(encoding)))
    assert series_of(dataset) == panel
    assert dataset.season_length == calendar[2]
    assert stamps_of(dataset, [15]) == [str(dates[15]).removesuffix(" 00:00:00")]


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.booleans())
def test_numbers_are_rounded_as_python_rounds_them(tmp_path_factory, values, comma):
    mark = "," if comma else "."
    text = "y\n" + "\n".join(map(repr, values)).replace(".", mark)
    assert series_of(read_text(tmp_path_factory.getbasetemp(), text, decimal=mark)) == {"y": values}


@pytest.mark.parametrize(
    "text",
    [
        "t;y\n1;1.234,5\n2;-7\n",
        't,y\n1,"1,234.5"\n2,-7\n',
        't, y\n1, "1,234.5"\n2, -7\n',
        't,y\n1,"$1,234.50"\n2,($7.00)\n',
        "t;y\n1;1 234,5 €\n2;−7 €\n",
        "sep=;\nt;y\n1;1234,5\n2;7-\n",
        "t,y\r1,1234.5\r2,-7",
        "t,y\r\r\n1,1234.5\r\r\n2,-7\r\r\n",
        "t,y,\n1,1234.5,\n  \n2,-7,\n,,\n",
        "t,y\n1,1234.5,\n2,-7,\n",
        "t,y\n(no),(kg)\n1,1234.5\n2,-7\nTotal,1227.5\n\nSource: made up\n",
        "y\n1234,5\n-7\n",
        "# made up\n# today\ny\n1234.5\n-7\n\n",
    ],
)
def test_spellings_of_one_table(text, tmp_path):
    assert series_of(read_text(tmp_path, text)) == {"y": [1234.5, -7]}


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("t;y\n1;1.234\n2;987\n", [1.234, 987], [1234, 987]),
        ('t,y\n1,"1,234"\n2,987\n', [1234, 987], [1.234, 987]),
        ("1,234\n5,678\n", [1234, 5678], [1.234, 5.678]),
    ],
)
def test_a_mark_before_three_digits_is_not_guessed(text, point, comma, tmp_path):
    with pytest.raises(InputError, match="--decimal"):
        read_text(tmp_path, text)
    assert series_of(read_text(tmp_path, text, decimal=".")) == {"y": point}
    assert series_of(read_text(tmp_path, text, decimal=",")) == {"y": comma}


@pytest.mark.parametrize(("name", "encoding"), [("Москва", "cp1251"), ("Łódź", "cp1250")])
def test_other_code_pages_are_asked_for(name, encoding, tmp_path):
    data = f"t,{name}\n1,5\n2,6\n".encode(encoding)
    with pytest.raises(InputError, match=r"line 1.*--encoding"):
        read_text(tmp_path, data)
    assert series_of(read_text(tmp_path, data, encoding=encoding)) == {name: [5, 6]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\nid,t,y\na,1,5\n\na,2,six\n", "row 6, column 'y': 'six' is not a number"),
        ("id,t,y\na,1,five\na,2,6\n", "row 2, column 'y': 'five'"),
        ("1\n2\nthree\n4\n", "row 3, column 'column 1': 'three'"),
        ("t,a,b\n1,5,x\n2,6,y\n3,7,8\n", "row 2, column 'b': 'x'"),
        ("t;y\n1;1,5\n2;2,5\n3;3.5\n", "row 4.*'3.5' does not fit the decimal mark"),
        ("t,y\n1,$5\n2,€6\n", "row 3.*not a number"),
        ("id,t,y\na,1,5\na,2,1,234\n", "row 3 has 4 cells"),
        ('id,t,y\na,1,5\na,2,"6', "row 3 is damaged"),
        ("id,t,y\na,1,5\na,2", "cut off in row 3"),
        (gzip.compress(b"y\n1\n" * 99)[:-9], "damaged or cut off"),
        (zipped("y\n1\n", ["a.csv", "b.csv"]), "holds 2 files"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "not text"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_faults_are_named(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, content)


@pytest.mark.parametrize("pack", PACKERS)
def test_the_unpacked_size_is_limited(pack, tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="limit"):
        read_text(tmp_path, pack(b"1\n" * 501))


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="cannot open"):
            read(path)


def damage(data, rng):
    at = rng.randrange(len(data) if rng.random() < 0.6 else 80)
    noise = rng.choice(
        [rng.randbytes(3), b'"', b"\n", b",", b";", b":", b"-", b"9" * 20, b" ", b""]
    )
    return rng.choice([data[:at], data[at:], data[:at] + noise + data[at + rng.randrange(9) :]])


@pytest.mark.parametrize("example", sorted(EXAMPLES.iterdir()), ids=lambda path: path.name)
def test_damage_gives_our_error_on_one_line(example, tmp_path):
    rng, messages = random.Random(0), []
    for trial in range(40):
        pack = PACKERS[trial % 5] if trial > 29 else bytes
        try:
            read(saved(tmp_path, damage(pack(example.read_bytes()), rng), example.name))
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert not [message for message in messages if "\n" in message]


def test_a_format_that_is_a_zip_archive_takes_one_line_in_the_table(tmp_path, monkeypatch):
    def read_arrays(data, name, options):
        return from_frame(pd.DataFrame(dict(np.load(io.BytesIO(data)))), name)

    arrays = known.Format(lambda data, options: "a.npy" in members(data), read_arrays)
    monkeypatch.setattr(known, "FORMATS", (*known.FORMATS, arrays))
    np.savez(tmp_path / "two.npz", a=[5, 3], b=[8, 2])
    assert series_of(read(tmp_path / "two.npz")) == {"a": [5, 3], "b": [8, 2]}
