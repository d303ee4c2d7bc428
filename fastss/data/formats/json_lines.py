"""JSON objects, one to a line or in a list.

Each is a whole series as GluonTS writes it, {"item_id": ..., "start": ..., "target": [...]},
or else one row of a table.
"""

import json
import re
from typing import Any

import numpy as np
import pandas as pd

from fastss.data.cells.kinds import kind_of
from fastss.data.cells.table import Table, check_unique
from fastss.data.cells.words import ID_NAMES, VALUE_NAMES, key
from fastss.data.formats.encoding import as_utf8, opening_text
from fastss.data.formats.frames import from_frame
from fastss.data.formats.records import Records
from fastss.data.options import ReadOptions, flag
from fastss.errors import InputError, one_of
from fastss.panel import Floats, Panel

_BETWEEN = re.compile(r"(?:\s|(?:```|//|#).*+)*+")  # with comments and Markdown's fences
_OPENING = re.compile(_BETWEEN.pattern + r'(\[\s*)?\{\s*"[^"]*"\s*:')

Objects = list[dict[str, Any]]


def is_json(data: bytes, options: ReadOptions) -> bool:
    return bool(_OPENING.match(opening_text(data)))


def read_json(data: bytes, name: str, options: ReadOptions) -> Table | Records:
    notes: list[str] = []
    objects = _objects(as_utf8(data, name, options.encoding, notes).decode(), name)
    lists = [field for field, value in objects[0].items() if isinstance(value, list)]
    if not lists:
        table = from_frame(pd.DataFrame(objects, dtype=object), name)
        table.notes += notes
        return table
    target = _field(lists, options.value_col, VALUE_NAMES) or (lists[0] if len(lists) == 1 else "")
    if not target:
        raise InputError(f"{name}: the values may be in any of {lists}: pass {flag('value_col')}")
    id_field = _field(list(objects[0]), options.id_col, ID_NAMES)
    ids = _column(objects, id_field, name) if id_field else list(range(1, len(objects) + 1))
    if not all(isinstance(one, str | int | float) for one in ids):
        raise InputError(f"{name}: each {id_field!r} must be a text or a number: correct it")
    check_unique(name, ids)
    written = zip(_column(objects, target, name), ids, strict=True)
    panel = Panel.from_series([_values(cells, one, name) for cells, one in written], ids)
    notes.append(f"a series in each object's {target!r}")
    stated = {str(one.get("freq", one.get("frequency")) or "none") for one in objects}
    if len(stated) > 1 and options.frequency is None:
        raise InputError(f"{name} mixes the frequencies {sorted(stated)}: split the file")
    frequency = options.frequency or stated.pop()
    starts = None
    if "start" in objects[0] and frequency == "none":
        notes.append(f"the start dates are not used without a {flag('frequency')}")
    elif "start" in objects[0]:
        starts = _starts(_column(objects, "start", name), name)
    return Records(name, panel, frequency, starts, notes=notes)


def _objects(text: str, name: str) -> Objects:
    decoder, objects, at = json.JSONDecoder(), [], 0
    while (at := _BETWEEN.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            found, at = decoder.raw_decode(text, at)
        except (ValueError, RecursionError) as error:
            line = text.count("\n", 0, getattr(error, "pos", at)) + 1
            raise InputError(f"{name}: line {line} is not valid JSON: correct it") from None
        objects += found if isinstance(found, list) else [found]
    if not objects or not all(isinstance(one, dict) for one in objects):
        raise InputError(f"{name} must hold only JSON objects, one for each series or row")
    return objects


def _field(fields: list[str], wanted: str | None, groups: tuple[set[str], ...]) -> str | None:
    if wanted is not None:
        return one_of("field", wanted, fields)
    return next((field for group in groups for field in fields if key(field) in group), None)


def _column(objects: Objects, field: str, name: str) -> list[Any]:
    for number, one in enumerate(objects, 1):
        if field not in one:
            raise InputError(f"{name}: object {number} has no {field!r}: add it")
    return [one[field] for one in objects]


def _values(cells: Any, series: Any, name: str) -> Floats:
    if not isinstance(cells, list):
        raise InputError(f"{name}: the values of series {series!r} must be a list")
    values = np.empty(len(cells))
    for at, cell in enumerate(cells):
        try:
            is_gap = cell is None or (isinstance(cell, str) and kind_of(cell) == "empty")
            values[at] = np.nan if is_gap else float(cell)
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"{name}: series {series!r}, value {at + 1}: {str(cell)[:40]!r} is not a number: "
                "correct it, or write null if it is missing"
            ) from None
    return values


def _starts(texts: list[Any], name: str) -> pd.DatetimeIndex:
    starts = np.empty(len(texts), "M8[us]")
    for at, text in enumerate(texts):
        try:
            if not re.match(r"\d{4}(-|Q|$)", str(text)):
                raise ValueError
            first_day = str(text).split("/")[0]  # pandas writes a week as its first and last day
            starts[at] = pd.Timestamp(first_day).tz_localize(None).as_unit("us").to_datetime64()
        except (ValueError, OverflowError):
            raise InputError(
                f"{name}: the start {str(text)[:40]!r} is not like 2020-01-31: correct it"
            ) from None
    return pd.DatetimeIndex(starts)
