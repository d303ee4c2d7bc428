"""The .tsf format of the Monash forecasting archive.

Lines that start with @ describe the file. After @data, each line is a series: its attributes and
then its values, separated by colons. The values are separated by commas, and ? is a missing one.
"""

import io
import re
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from fastss.data.cells.table import check_unique
from fastss.data.formats.encoding import as_utf8, opening_text
from fastss.data.formats.files import content
from fastss.data.formats.m4_layout import parse_lists
from fastss.data.formats.records import Records
from fastss.data.options import ReadOptions, flag
from fastss.errors import InputError, one_of
from fastss.panel import Ints, Panel

_HORIZON = re.compile(r"0*([1-9]\d{0,8})(\.0*)?")
_BATCH = 1000  # lines parsed at once


@dataclass
class _Sections:
    name: str
    tags: dict[str, str] = field(default_factory=dict)
    types: dict[str, str] = field(default_factory=dict)  # of each attribute
    line_numbers: list[int] = field(default_factory=list)  # of each series
    lines: list[list[str]] = field(default_factory=list)  # its attributes, then its values

    def attributes_of_type(self, wanted: str) -> list[str]:
        return [attribute for attribute, its_type in self.types.items() if its_type == wanted]

    def column(self, attribute: str) -> list[str]:
        at = list(self.types).index(attribute)
        return [line[at].strip() for line in self.lines]

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.name}: line {self.line_numbers[row]}: {message}")


def is_tsf(data: bytes, options: ReadOptions) -> bool:
    lines = (line.strip() for line in opening_text(data).splitlines())
    first = next((line for line in lines if line and not line.startswith("#")), "")
    return first.lower().startswith(("@relation", "@attribute"))


def read_tsf(path: Path) -> Records:
    """The series of a .tsf file, plain or packed, with their horizons but without dates."""
    return parse_tsf(content(path), path.name, ReadOptions(frequency="none"))


def parse_tsf(data: bytes, name: str, options: ReadOptions) -> Records:
    # The archive's own reader takes every file for cp1252, so that deserves no note.
    sections = _sections(as_utf8(data, name, options.encoding, [], "cp1252"), name)
    panel = _panel(sections, options.id_col)
    if sections.tags.get("equallength", "").lower() == "true" and np.ptp(panel.lengths):
        raise InputError(f"{name} says @equallength, but its series differ: it may be cut off")
    frequency = sections.tags.get("frequency")
    dated = (options.frequency or frequency or "none") != "none"
    horizons = _horizons(sections)
    return Records(
        name,
        panel,
        frequency,
        starts=_starts(sections) if dated else None,
        horizon=None if horizons is None else int(horizons.max()),
        horizons=horizons if horizons is not None and np.ptp(horizons) else None,
    )


def _sections(data: bytes, name: str) -> _Sections:
    sections = _Sections(name)
    for number, written in enumerate(io.TextIOWrapper(io.BytesIO(data), "utf-8"), 1):
        line = written.strip()
        if not line or line.startswith("#"):
            continue
        if "data" in sections.tags:
            if line.count(":") != len(sections.types):
                raise _damaged_line(name, number, ":".join([*sections.types, "values"]))
            sections.line_numbers.append(number)
            sections.lines.append(line.split(":"))
            continue
        tag, *words = line.split()
        if tag.lower() == "@attribute" and len(words) == 2:
            sections.types[words[0]] = words[1].lower()
        elif tag.startswith("@") and tag.lower() != "@attribute":
            sections.tags[tag[1:].lower()] = " ".join(words)
        else:
            raise _damaged_line(name, number, "@tag value")
    if not sections.lines:
        raise InputError(f"{name} has no series after a line @data: check that it is complete")
    return sections


def _damaged_line(name: str, number: int, form: str) -> InputError:
    return InputError(f"{name}: line {number} is damaged: it must have the form {form}")


def _panel(sections: _Sections, id_attribute: str | None) -> Panel:
    if id_attribute is not None:
        ids = sections.column(one_of("attribute", id_attribute, sections.types))
    elif texts := sections.attributes_of_type("string"):
        ids = sections.column(texts[0])
    else:
        ids = [f"T{row + 1}" for row in range(len(sections.lines))]
    check_unique(sections.name, ids)

    def place(first: int, row: int, position: int) -> str:
        return f"{sections.name}: line {sections.line_numbers[first + row]}, value {position + 1}"

    batches = []
    for first in range(0, len(ids), _BATCH):
        lists = [line.pop() for line in sections.lines[first : first + _BATCH]]  # frees the text
        batches.append(parse_lists(lists, partial(place, first)))
    values, lengths = map(np.concatenate, zip(*batches, strict=True))
    return Panel.from_lengths(values, lengths, ids)


def _horizons(sections: _Sections) -> Ints | None:
    """Each series' horizon: its attribute `horizon`, else the file's @horizon."""
    if sections.types.get("horizon") == "numeric":
        horizons = []
        for row, text in enumerate(sections.column("horizon")):
            if not (whole := _HORIZON.fullmatch(text)):
                raise sections.error(row, f"the horizon must be a whole number, not {text[:40]!r}")
            horizons.append(int(whole[1]))
        return np.array(horizons, dtype=np.int64)
    if "horizon" not in sections.tags:
        return None
    text = sections.tags["horizon"]
    if not (whole := _HORIZON.fullmatch(text)):
        raise InputError(f"{sections.name}: @horizon must be a whole number, not {text[:40]!r}")
    return np.full(len(sections.lines), int(whole[1]))


def _starts(sections: _Sections) -> pd.DatetimeIndex | None:
    if not (dates := sections.attributes_of_type("date")):
        return None
    starts = np.empty(len(sections.lines), "M8[us]")
    for row, text in enumerate(sections.column(dates[0])):
        try:
            starts[row] = datetime(*map(int, re.split("[- ]", text)))  # type: ignore[arg-type]
        except (ValueError, TypeError, OverflowError):
            raise sections.error(
                row,
                f"{text[:40]!r} is not like 2020-01-31 00-00-00: "
                f"correct it, or pass {flag('frequency')} as none",
            ) from None
    return pd.DatetimeIndex(starts)
