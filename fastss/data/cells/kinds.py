"""What a single cell looks like, before anything is parsed."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fastss.data.cells.periods import period_of, week_of
from fastss.data.cells.words import MONTHS, TOTAL_PATTERN, WEEK_WORDS, key
from fastss.panel import Mask

Kind = Literal["empty", "number", "date", "text"]

# These patterns are for lower-case text, and suit both Python's and Arrow's regular expressions.
USUAL_MISSING = ("", "na", "n/a", "<na>", "nan", "null", "none", "?")
MISSING = r"#n/[abd]|#nv|n\.[ad]\.?|n/d|k\.a\.|\.+|…|\*+|[-–—]+|:( [a-z]{1,3})?|\[[a-z]\]"
MISSING += "|closed|geschlossen|fermé|cerrado|chiuso|gesloten|fechado"
CURRENCY = r"r\$|us\$|[$€£¥₹₽₩₺]|eur|usd|gbp|chf|zł|kč|kr\.?"
# A spreadsheet's accounting format shows zero so. Elsewhere it stands for no value.
DASH = f"(({CURRENCY})[ \xa0]*)?[-–—]([ \xa0]*({CURRENCY}))?"
MISSING += f"|{DASH}"
# Statistics offices mark a value as provisional, estimated, a break in the series and so on.
FLAG = "[ \xa0]+([bcdefiprsuz]{1,3}|n)|[pr]|[ \xa0]*([*†]+|\\([a-z]{1,2}\\)|\\[[a-z]{1,2}\\])"

_MISSING = re.compile(MISSING)
_PLAIN_NUMBER = re.compile(r"-?\d+|-?\d*\.\d+")
_GAP = "'’ \xa0\u2009\u202f"  # between thousands
_DIGITS = rf"\d+([.,{_GAP}]\d{{2,3}}(?=[.,{_GAP}]))*([.,]\d*|[{_GAP}]\d{{3}})?|[.,]\d+|inf"
_NUMBER = re.compile(
    rf"[-+−–(]?({CURRENCY})?\s?[-−]?({_DIGITS})(e[-+]?\d+)?\s?({CURRENCY}|%)?[-)]?({FLAG})?"
)
_DATE = re.compile(
    r"(\d{1,4}([-/.]) ?\d{1,2}\2 ?(\d{4}|\d\d?)\.?|\d{4}[-/ ]\d\d?|\d\d?[-/]\d{4})"
    r"([t ,]+\d\d?:\d\d.*|\*+)?"
    r"|\d{4}[-/ ]?(m|k?w) ?\d\d?|q[1-4]\d{4}|\d{4}[年년] ?\d\d?[月월] ?(\d\d?[日일])?"
    r"|\d{4} ?[-–/] ?(\d{4}|\d\d)|fy ?\d\d(\d\d)?([-–/]\d+)?|\d-\d\d|\d{4} \[yr\d{4}\]"
)
_DIGIT_RUNS = re.compile(r"\d+")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－＋％", "0123456789.,-+%")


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
        return "number" if is_typed_number(cell) else "text"
    if len(cell) < 200 and _PLAIN_NUMBER.fullmatch(cell):
        return "number"
    text = cell.strip().casefold()
    if len(text) > 200:
        return "text"
    if not text.isascii():
        text = text.translate(FULL_WIDTH)
    if text in USUAL_MISSING or _MISSING.fullmatch(text):
        return "empty"
    if _DATE.fullmatch(text):
        return "date"
    if _NUMBER.fullmatch(text):
        return "number"
    return "date" if _is_date_in_words(text) else "text"


def is_typed_number(cell: Any) -> bool:
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


def is_faulty_value(text: str) -> bool:
    """Whether this stands where a number should, as <1 or a spreadsheet's #DIV/0! do."""
    return bool(re.fullmatch(r"#[A-ZÀ-Я¡¿][\w/]+[!?]|#+|[<>≤≥] ?[\d.,]+ ?%?", text))


def has_digit(cell: Any) -> bool:
    return any(map(str.isdigit, text_of(cell)))


def looks_like_total(labels: Sequence[Any]) -> Mask:
    """Which labels hold a word such as Total, Summe or Average."""
    texts = pa.array([label if isinstance(label, str) else "" for label in labels], pa.string())
    return np.asarray(pc.match_substring_regex(texts, TOTAL_PATTERN))


def commonest(kinds: Iterable[Kind]) -> Kind:
    """A tie goes to the kind that came last, as data come after their header; but not to text."""
    counts: Counter[Kind] = Counter(kind for kind in kinds if kind != "empty")
    return max(reversed(counts), key=lambda kind: (counts[kind], kind != "text"), default="empty")


def counts_up(labels: Iterable[Any], prefix: str = "") -> bool:
    """Whether the labels are consecutive whole numbers, each after the pattern `prefix`."""
    pattern = re.compile(rf"({prefix})(\d{{1,9}})")
    numbered = []
    for label in labels:
        if not (found := pattern.fullmatch(text_of(label))):
            return False
        numbered.append((found[1], int(found[2])))
    return len(numbered) > 1 and all(b == (a[0], a[1] + 1) for a, b in pairwise(numbered))


@lru_cache(maxsize=256)  # thousands of headers may differ only in their digits
def _has_week_word(text: str) -> bool:
    return any(key(word) in WEEK_WORDS for word in re.findall(r"[^\W\d_]+", text))


def _is_date_in_words(text: str) -> bool:
    if len(text) > 40 or not re.search(r"\d\d", text) or re.search(r"[\t;|]|^\w+,\d", text):
        return False
    if _has_week_word(_DIGIT_RUNS.sub(" ", text)) and (week := week_of(text)) and week.word:
        return True
    words = re.findall(r"[^\W\d]{3,}", _WEEKDAY.sub("", text).replace("utc", "").replace("gmt", ""))
    return (len(words) == 1 and key(words[0]) in MONTHS) or period_of(text) is not None
