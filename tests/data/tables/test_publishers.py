"""Files in the layouts of statistics offices and common tools, held to their index."""

import csv
import io
import json
import re
from pathlib import Path

import numpy as np
import pytest

from fastss.data.holdout import hold_out
from fastss.data.read import read
from fastss.errors import InputError
from tests.data.reading import saved, series_of, stamps_of

FOLDER = Path(__file__).parent / "published"
INDEX = json.loads((FOLDER / "index.json").read_text("utf-8"))
TABLES = [entry for entry in INDEX if entry["file"].endswith(".csv")]


def observed(values):
    present = [at for at, value in enumerate(values) if value is not None]
    return values[present[0] : present[-1] + 1]


def check(path, entry, **options):
    if entry.get("refuse"):
        with pytest.raises(InputError) as refusal:
            read(path, **options)
        assert all(re.search(pattern, str(refusal.value)) for pattern in entry["message"])
        return
    dataset = read(path, **options)
    series = {name: observed(values) for name, values in series_of(dataset).items()}
    assert list(series.values()) == list(entry["series"].values())
    assert entry.get("ids_free") or list(series) == list(entry["series"])
    assert dataset.season_length == entry.get("season_length")
    if "step_years" in entry:
        first, second = map(int, stamps_of(dataset, [0, 1]))
        assert (first > 1900, second - first) == (True, entry["step_years"])
    if entry.get("compete"):
        task = hold_out(dataset, 3, 12, None, None)
        np.testing.assert_array_equal(task.test, [y[-3:] for y in entry["series"].values()])


@pytest.mark.parametrize("entry", INDEX, ids=lambda entry: entry["file"])
def test_as_published(entry):
    check(FOLDER / entry["file"], entry)
    if "also_with" in entry:
        check(FOLDER / entry["file"], entry, **entry["also_with"])


@pytest.mark.parametrize("delimiter", ";\t")
@pytest.mark.parametrize("entry", TABLES, ids=lambda entry: entry["file"])
def test_as_a_european_spreadsheet_saves_it(entry, delimiter, tmp_path):
    rows = list(csv.reader(io.StringIO((FOLDER / entry["file"]).read_text("utf-8-sig"))))
    width, text = max(map(len, rows)), io.StringIO()
    for row in rows:
        cells = [
            cell.translate({44: ".", 46: ","}) if re.fullmatch(r"-?[\d.,]*\d%?", cell) else cell
            for cell in row
        ]
        csv.writer(text, delimiter=delimiter).writerow(cells + [""] * (width - len(row)))
    check(saved(tmp_path, text.getvalue().encode("utf-16")), entry)
