"""What a single cell or column name looks like, before anything is parsed."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from itertools import pairwise
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd

Kind = Literal["empty", "number", "date", "text"]

MISSING = ("", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "?", ".", "..", ":")

# Column names, compared as `key` spells them. Within a role, an earlier group wins.
ID_NAMES = (
    {"uniqueid"},
    {"id", "series", "seriesid", "seriesname", "itemid"},
    {"item", "key", "name", "product", "productid", "sku", "store", "storeid", "variable"},
)
TIME_NAMES = (
    {"ds"},
    {"date", "datetime", "timestamp", "time", "period", "t", "datum", "fecha"},
    {"year", "quarter", "month", "week", "day", "yearmonth", "yearweek"},
)
VALUE_NAMES = ({"y"}, {"value", "values", "target"})
KNOWN_NAMES = set().union(*ID_NAMES, *TIME_NAMES, *VALUE_NAMES)

_MONTH_NAMES = (  # English, German, French and Spanish
    "january januar jänner janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, 5, None)
    if name[:length] != "jui"  # juin or juillet
}

_NUMBER = re.compile(
    r"[-+−(]?[$€£¥]?\s?[-−]?(\d+([.,'’\s]\d{2,3}(?=[.,'’\s]))*([.,]\d*|['’\s]\d{3})?|[.,]\d+|inf)"
    r"(e[-+]?\d+)?\s?[$€£¥]?[-)]?",
    re.IGNORECASE,
)
_DATE = re.compile(
    r"(\d{1,4}([-/.])\d{1,2}\2(\d{4}|\d\d?)|\d{4}[-/ ]\d\d?|\d\d?[-/]\d{4})([t ,]+\d\d?:\d\d.*)?"
    r"|\d{4}[-/ ]?[qmw]\d\d?|q[1-4][-/ ]?\d{4}|\d{4}年\d\d?月(\d\d?日)?"
)


def key(name: object) -> str:
    """A column name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(name).casefold())


def text_of(cell: Any) -> str:
    """A cell as its spreadsheet would show it."""
    if isinstance(cell, str):
        return cell.strip()
    if pd.isna(cell) is True:
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def kind_of(cell: Any) -> Kind:
    if not isinstance(cell, str):
        if pd.isna(cell) is True:
            return "empty"
        if isinstance(cell, date | pd.Period | np.datetime64):
            return "date"
        return (
            "number" if isinstance(cell, Real | Decimal) and not isinstance(cell, bool) else "text"
        )
    text = cell.strip().casefold()
    if text in MISSING:
        return "empty"
    if _DATE.fullmatch(text):
        return "date"
    if _NUMBER.fullmatch(text):
        return "number"
    if not re.search(r"\d\d", text):
        return "text"
    words = re.findall(r"[^\W\d]{3,}", text)
    named = words and (words[-1] in MONTHS or words[0] in MONTHS) and len(words) <= 2
    return "date" if named and len(text) < 24 + 12 * (":" in text) else "text"


def commonest(kinds: Iterable[Kind]) -> Kind:
    counts = Counter(kind for kind in kinds if kind != "empty")
    return max(counts, key=lambda kind: (counts[kind], kind != "text"), default="empty")


def counts_up(labels: Iterable[Any], prefix: str = "") -> bool:
    """Whether the labels are consecutive whole numbers, each after the pattern `prefix`."""
    found = [re.fullmatch(rf"({prefix})(\d{{1,9}})", text_of(label)) for label in labels]
    pairs = [(match[1], int(match[2])) for match in found if match]
    return len(found) == len(pairs) > 1 and all(b == (a[0], a[1] + 1) for a, b in pairwise(pairs))


def are_years(labels: list[Any]) -> bool:
    return counts_up(labels) and int(text_of(labels[0])) >= 1500 and int(text_of(labels[-1])) < 2200
