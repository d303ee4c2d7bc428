"""Labels of years and of their parts, such as 2020, FY2020, Jan, Q1 and 1. Quartal 2020."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from fastss.data.cells.words import HALF_WORDS, MONTHS, QUARTER_WORDS, WEEK_WORDS, key

YEARS = range(1500, 2200)  # other whole numbers are not taken for years

_FOOTNOTE_MARK = re.compile(r"\s*(\[[^\[\]]*\]|\([^()]*\)|[*†¹²³⁴⁾]+|\s[pre]|\s\d\))$", re.I)
# The "13th month" of some offices is the year's mean.
_YEAR = re.compile(r"(?:[xy]|yr|fy ?)?(\d{4})(?:\.0+|[pref年년]| ?г\.?| m13)?", re.I)
_SHORT_FISCAL_YEAR = re.compile(r"fy ?'?(\d\d)", re.I)
DECIMAL_YEAR = re.compile(r"\d{4}([.,]\d+)?")
_DIGITS_OF_A_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])([0-3]\d)?")
_SPAN = re.compile(r"(?:fy ?)?(\d{4}) ?[-–/_] ?(\d{4}|\d\d)", re.I)
_YEAR_WITHIN = re.compile(r"(?<!\d)(\d{4})(?!\d)(?:[年년]| ?г\b)?")
_SHORT_QUARTER = re.compile(r"(?:q([1-4])[-/ ']+|([1-4])q[-/ ']*)(\d\d)", re.I)
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_ORDINAL = r"0?([1-4]|iv|i{1,3})(?:st|nd|rd|th|er|ere|eme|e|o|do|to)?"
_QUARTER, _HALF = ("|".join(sorted(words)) for words in (QUARTER_WORDS, HALF_WORDS))
_NUMBERED_PARTS = (
    (12, re.compile(r"m(\d\d?)|(\d\d?)(?:月|" + key("월") + ")")),
    (4, re.compile(rf"(?:{_QUARTER}){_ORDINAL}|第?{_ORDINAL}(?:{_QUARTER})|(iv|i{{1,3}})")),
    (2, re.compile(rf"(?:{_HALF}){_ORDINAL}|{_ORDINAL}(?:{_HALF})")),
)
_WEEK_FORMS = [
    re.compile(form.format(w=r"(?P<word>[^\W\d_]*)", y=r"(?P<year>\d{4})", n=r"(?P<number>\d\d?)"))
    for form in (
        r"{y}[-/_ ]*{w}[-. ]*{n}(?<!\d\.\d)",  # 2024.1 may be 2024.10 without its zero
        r"{w}[-. ]*{n}[-/_., ]+{y}",
        r"{n}\.? ?{w}[-/., ]+{y}",
        r"{w} ?{y}[-/ ]{n}",
        r"{w}(?<=\w)[. ]*{n}/(?P<year>\d\d)",
    )
]


class Week(NamedTuple):
    year: int
    number: int
    word: str  # such as kw; empty in a label of two bare numbers


class Part(NamedTuple):
    """March is Part(12, 3), and the second quarter is Part(4, 2)."""

    per_year: int
    number: int

    @property
    def first_month(self) -> int:
        return (self.number - 1) * 12 // self.per_year + 1


def unmarked(label: str) -> str:
    """A label without its footnote mark, as in '2023*', '2023 (p)' and '2023 [YR2023]'."""
    return _FOOTNOTE_MARK.sub("", label[:100])


def year_of(label: str) -> int | None:
    if short := _SHORT_FISCAL_YEAR.fullmatch(label):
        return full_year(short[1])
    found = _YEAR.fullmatch(unmarked(label))
    return int(found[1]) if found and int(found[1]) in YEARS else None


def fiscal_year_of(label: str) -> int | None:
    """The first year of a label such as 2008-09 or 2008/2009."""
    found = _SPAN.fullmatch(unmarked(label))
    return int(found[1]) if found and str(int(found[1]) + 1).endswith(found[2]) else None


def full_year(two_digits: str) -> int:
    """The year from 1940 to 2039 that ends in these."""
    return 1940 + (int(two_digits) - 40) % 100


def part_of(label: str) -> Part | None:
    """The month, quarter or half that a label without a year names."""
    label = unmarked(label)
    name = key(label)
    if name in MONTHS:
        return Part(12, MONTHS[name])
    for per_year, pattern in _NUMBERED_PARTS:
        if found := pattern.fullmatch(name):
            written = next(filter(None, found.groups()))
            number = _ROMAN.get(written) or int(written)
            return Part(per_year, number) if 1 <= number <= per_year else None
    months = [MONTHS.get(key(word), 0) for word in re.split("[-–]", label)]
    if months in ([1, 3], [4, 6], [7, 9], [10, 12]):
        return Part(4, months[1] // 3)
    return None


def period_of(label: str) -> tuple[int, Part] | None:
    """The year and the part that a label such as '2020 Q1' or 'enero de 2020' names."""
    label = unmarked(label)
    if short := _SHORT_QUARTER.fullmatch(label):
        return full_year(short[3]), Part(4, int(short[1] or short[2]))
    year = _YEAR_WITHIN.search(label)
    if year is None or int(year[1]) not in YEARS:
        return None
    rest = re.sub(r"(?i)( de |fy ?)$", "", label[: year.start()]) + " " + label[year.end() :]
    part = part_of(rest.strip())
    return (int(year[1]), part) if part else None


def week_of(label: str) -> Week | None:
    """The week that a label such as 'KW 01/2024', '2024-W01' or '01.2024' may name."""
    label = unmarked(label)
    for form in _WEEK_FORMS:
        if found := form.fullmatch(label):
            word, digits = key(found["word"]), found["year"]
            year = int(digits) if len(digits) == 4 else full_year(digits)
            if (not word or word in WEEK_WORDS) and year in YEARS and int(found["number"]) <= 53:
                return Week(year, int(found["number"]), word)
    return None


def are_years(labels: Sequence[str]) -> bool:
    """Whether the labels are consecutive years, rising or falling."""
    return set(_year_steps(labels)) in ({1}, {-1})


def are_spaced_years(labels: Sequence[str]) -> bool:
    """Whether the labels are years as a header has them: in order, some perhaps left out."""
    steps = [step for step in _year_steps(labels) if step]  # a year may stand over each quarter
    if not steps or min(steps) < 0 < max(steps):
        return False
    sizes = set(map(abs, steps))
    return sizes <= {1, 5, 10} or (len(steps) > 2 and max(sizes) <= 50)


def are_even_years(labels: Sequence[str]) -> bool:
    """Whether the labels go on as 1990, 1995, 2000 or as 1990, 1990.25, 1990.5 do."""
    if len(labels) < 4 or not all(map(DECIMAL_YEAR.fullmatch, labels)):
        return False
    years = [float(label.replace(",", ".")) for label in labels]
    steps = [12 * (later - earlier) for earlier, later in pairwise(years)]
    months = round(steps[0])
    is_usual = abs(months) in (1, 3, 6, 12, 60, 120) and int(years[0]) in YEARS
    return is_usual and all(abs(step - months) < 0.13 for step in steps)


def are_numbered_times(labels: Sequence[str]) -> bool:
    """Whether a row of numbers is likelier a header of times than values."""
    return are_spaced_years(labels) or are_even_years(labels) or are_dates_in_digits(labels)


def are_weeks(labels: Sequence[str]) -> bool:
    """Whether the labels go on as 51.2024, 52.2024, 01.2025 do, unlike values in kW."""
    weeks = sorted({week[:2] for week in map(week_of, labels) if week})
    steps = [b in ((a[0], a[1] + 1), (a[0] + 1, 1)) for a, b in pairwise(weeks)]
    return 2 * sum(steps) > len(set(labels))


def are_dates_in_digits(labels: Sequence[str]) -> bool:
    """Whether the labels are such as 202001 or 20200131, and in order."""
    in_order = sorted(set(labels)) in (list(labels), list(labels)[::-1])
    return len(labels) > 2 and in_order and all(map(_DIGITS_OF_A_DATE.fullmatch, labels))


def _year_steps(labels: Sequence[str]) -> list[int]:
    years = []
    for label in labels:
        if (year := year_of(label)) is None:
            return []
        years.append(year)
    return [later - earlier for earlier, later in pairwise(years)]
