"""Small helpers for the tests of reading."""

from pathlib import Path

import numpy as np

from fastss.data.read import read

EXAMPLES = Path(__file__).parents[2] / "datasets" / "examples"


def series_of(dataset):
    """Each series as a list, with None for a missing value so that lists compare equal."""
    lists = ([None if np.isnan(value) else value for value in y.tolist()] for y in dataset.panel)
    return dict(zip(dataset.panel.ids, lists, strict=True))


def stamps_of(dataset, positions, row=0):
    stamps = dataset.timeline.stamps(np.full(len(positions), row), np.array(positions))
    return [str(stamp).removesuffix(" 00:00:00") for stamp in stamps]


def saved(folder, content, name="data.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read_text(folder, content, **options):
    return read(saved(folder, content), **options)
