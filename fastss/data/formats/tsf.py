"""The .tsf format of the Monash forecasting archive.

Lines that start with @ describe the file. After @data, each line is a series: its attributes and
then its values, separated by colons. The values are separated by commas, and ? is a missing one.
"""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from fastss.data.dataset import Dataset
from fastss.data.formats.m4_layout import parse_lists
from fastss.data.formats.table import check_unique
from fastss.data.options import ReadOptions, flag
from fastss.data.time import calendars
from fastss.data.time.frequency import Frequency
from fastss.data.time.timeline import Grid, undated
from fastss.errors import InputError, one_of
from fastss.panel import Panel

_CALENDARS: dict[str, calendars.Calendar] = {
    "month": calendars.Months(),
    "business": calendars.BusinessDays(),
    "day": calendars.Days(),
    "clock": calendars.Clock(wall=True),
}
_BATCH = 1000  # lines parsed at once


def is_tsf(data: bytes) -> bool:
    return bool(re.match(rb"(\s*#[^\r\n]*[\r\n])*\s*@(relation|attribute)\s", data[: 2**16], re.I))


def read_tsf(data: bytes, name: str, options: ReadOptions, notes: list[str]) -> Dataset:
    tags, kinds, numbers, lines = _sections(data, name)
    *attributes, lists = zip(*lines, strict=True)
    columns = dict(zip(kinds, attributes, strict=True))
    ids = _ids(columns, kinds, len(lines), options.id_col)
    check_unique(name, ids)
    values, lengths = [], []
    for start in range(0, len(lists), _BATCH):

        def place(row: int, position: int, start: int = start) -> str:
            return f"{name}: line {numbers[start + row]}, value {position + 1}"

        batch = parse_lists(list(lists[start : start + _BATCH]), place)
        values.append(batch[0])
        lengths.append(batch[1])
    panel = Panel.from_lengths(np.concatenate(values), np.concatenate(lengths), ids)
    if tags.get("equallength", "").lower() == "true" and np.ptp(panel.lengths):
        raise InputError(f"{name} says @equallength, but its series differ: it may be cut off")
    if not re.fullmatch(r"0*[1-9]\d{0,8}", tags.get("horizon", "1")):
        raise InputError(f"{name}: @horizon must be a whole number, not {tags['horizon']!r}")
    stated = options.frequency or tags.get("frequency", "none")
    dataset = undated(name, panel, stated)
    starts = [columns[attribute] for attribute, kind in kinds.items() if kind == "date"]
    if stated != "none":
        frequency = Frequency.named(stated)
        notes.append(f"the data are {frequency}, which gives season length {dataset.season_length}")
        if starts:
            dataset = replace(dataset, timeline=_grid(starts[0], frequency, numbers, name))
    horizon = int(tags["horizon"]) if "horizon" in tags else None
    return replace(dataset, horizon=horizon, notes=tuple(notes))


def _sections(
    data: bytes, name: str
) -> tuple[dict[str, str], dict[str, str], list[int], list[list[str]]]:
    """The tags, each attribute's type, and each series' line number and fields."""
    tags: dict[str, str] = {}
    kinds: dict[str, str] = {}
    numbers, lines = [], []
    for number, raw in enumerate(data.splitlines(), 1):
        line = raw.decode().strip()
        if not line or line.startswith("#"):
            continue
        if "data" in tags and line.count(":") == len(kinds):
            numbers.append(number)
            lines.append(line.split(":"))
            continue
        tag, *words = line.split()
        if "data" in tags or tag[0] != "@" or (tag.lower() == "@attribute" and len(words) != 2):
            expected = ":".join([*kinds, "values"]) if "data" in tags else "@tag value"
            raise InputError(f"{name}: line {number} is damaged: it must have the form {expected}")
        if tag.lower() == "@attribute":
            kinds[words[0]] = words[1].lower()
        else:
            tags[tag[1:].lower()] = " ".join(words)
    if not lines:
        raise InputError(f"{name} has no series after a line @data: check that it is complete")
    return tags, kinds, numbers, lines


def _ids(
    columns: dict[str, tuple[str, ...]], kinds: dict[str, str], count: int, wanted: str | None
) -> list[str]:
    names = [name for name, kind in kinds.items() if kind == "string"]
    if wanted is not None:
        names = [one_of("attribute", wanted, kinds)]
    return list(columns[names[0]]) if names else [f"T{at + 1}" for at in range(count)]


def _grid(texts: tuple[str, ...], frequency: Frequency, numbers: list[int], name: str) -> Grid:
    starts = np.empty(len(texts), "M8[us]")
    for at, text in enumerate(texts):
        try:
            starts[at] = datetime(*map(int, re.split("[- ]", text)))  # type: ignore[arg-type]
        except (ValueError, TypeError, OverflowError):
            raise InputError(
                f"{name}: line {numbers[at]}: {text[:40]!r} is not like 2020-01-31 00-00-00: "
                f"correct it, or pass {flag('frequency')} as none"
            ) from None
    stamps, calendar = pd.DatetimeIndex(starts), _CALENDARS[frequency.unit]
    return Grid(calendar, frequency.step, *calendar.split(stamps), stamps[:0])
