"""What a user may say about a table. `cli/options.py` has a flag for each."""

import codecs
from dataclasses import dataclass, fields
from typing import Any, Self

from fastss.errors import InputError, one_of

DATE_ORDERS = ("dmy", "mdy", "ymd")
_CHOICES = {"date_order": DATE_ORDERS, "missing": ("zero",), "totals": ("keep",)}
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    """None means: detect it, and stop if the table can be read in two ways."""

    id_col: str | None = None  # the column that names the series; several, joined by commas
    time_col: str | None = None  # the column of dates or whole numbers; several, likewise
    value_col: str | None = None  # the column to forecast; in a wide table several, likewise
    layout: str | None = None  # long, wide (a column a series), rows (a row a series) or folded
    sheet: str | None = None  # a workbook's sheet, by name or by number from 1
    encoding: str | None = None  # such as cp1252
    delimiter: str | None = None  # one character, or "tab"
    decimal: str | None = None  # "." or ","
    date_order: str | None = None  # dmy, mdy or ymd
    frequency: str | None = None  # such as monthly, business, 15min; "none" ignores the spacing
    timezone: str | None = None  # such as Europe/Paris, for local times across a change of clocks
    missing: str | None = None  # "zero": an absent period is a zero, as in sales records
    totals: str | None = None  # "keep": rows and columns that look like totals are series

    def __post_init__(self) -> None:
        for option, choices in _CHOICES.items():
            if getattr(self, option) is not None:
                one_of(option, getattr(self, option), choices)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{flag('decimal')} must be '.' or ',', not {self.decimal!r}")
        if self.delimiter is not None:
            mark = _DELIMITER_NAMES.get(str(self.delimiter), str(self.delimiter))
            if len(mark.encode()) != 1 or mark in '"\r\n\0':
                raise InputError(
                    f"{flag('delimiter')} must be one character or 'tab', not {mark!r}"
                )
            object.__setattr__(self, "delimiter", mark)
        if self.encoding is not None:
            try:
                codecs.getincrementaldecoder(self.encoding)
                "".encode(self.encoding)  # refuses codecs that are not for text
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    f"unknown encoding {self.encoding!r}: pass one such as utf-8 or cp1252"
                ) from None

    @classmethod
    def from_keywords(cls, keywords: dict[str, Any]) -> Self:
        for name in keywords:
            one_of("option", name, (field.name for field in fields(cls)))
        return cls(**keywords)


def flag(option: str) -> str:
    """An option's name as both Python and the command line spell it."""
    return f"{option} (--{option.replace('_', '-')})"
