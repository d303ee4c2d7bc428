"""One day or one time of day, as people write it."""

import re
from datetime import date

from fastss.data.cells.periods import full_year, period_of, unmarked
from fastss.data.cells.words import FILLER_WORDS, MONTHS, WEEK_WORDS, key
from fastss.data.time.calendars import DAY, SECOND

_FILLERS = re.compile(
    r"(?<=\d)(st|nd|rd|th|er)\b|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|[年月日년월일º]"
)
_TOKEN = re.compile(r"\d+|[^\W\d]+|[^-/.,'\s]")
_WEEK_SPAN = re.compile(r"(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d")  # as pandas writes a week
_PLAIN = re.compile(r"[-/.\d ]+")
_EPOCH = date(1970, 1, 1).toordinal()


def day_number(text: str, order: str) -> int | None:
    """Days since 1970, or None if this lower-case text is no date in the order, such as dmy."""
    try:
        return _date(text, order).toordinal() - _EPOCH
    except ValueError:
        return None


def time_of_day(text: str) -> int:
    """Microseconds since midnight; negative if there is no such time."""
    hour, minute, second = [*re.findall(r"[\d.]+", text.replace(",", ".")), "0", "0", "0"][:3]
    half_days = text.endswith("m")
    hours = int(hour) % 12 + 12 * ("p" in text) if half_days else int(hour)
    total = (60 * hours + int(minute)) * 60 * SECOND + round(float(second) * SECOND)
    valid = int(minute) < 60 and float(second) < 60 and int(hour) <= (12 if half_days else 24)
    return total if valid and total <= DAY else -1


def _date(text: str, order: str) -> date:
    if not _PLAIN.fullmatch(text) and (period := period_of(text)):
        return date(period[0], period[1].first_month, 1)
    if week := _WEEK_SPAN.fullmatch(text):
        text = week[1]
    tokens = _TOKEN.findall(_FILLERS.sub(" ", unmarked(text)))
    numbers = [token for token in tokens if token.isdecimal()]
    words = [key(token) or token for token in tokens if not token.isdecimal()]
    words = [word for word in words if word not in FILLER_WORDS]
    if words and tokens[0].isalpha() and len(words) + len(numbers) == 4:
        words, tokens = words[1:], tokens[1:]  # the day of the week, in any language
    if len(words) > 1 or not numbers or max(map(len, numbers)) > 4:
        raise ValueError(text)
    word = words[0] if words else ""
    if word in MONTHS:
        return _with_month_name(numbers, MONTHS[word], month_first=not tokens[0].isdecimal())
    if len(numbers[0]) == 4:
        order = "ymd"
    elif len(numbers) == 2 and len(numbers[1]) == 4:
        order = "my"
    elif len(numbers) != 3:
        raise ValueError(text)
    if not 2 <= len(numbers) <= 3:
        raise ValueError(text)
    given = dict(zip(order, numbers, strict=False))
    year, part, day = _year(given["y"]), int(given["m"]), int(given.get("d", 1))
    if word in WEEK_WORDS:
        return date.fromisocalendar(year, part, day)
    if word not in ("", "m", "q"):
        raise ValueError(text)
    return date(year, 3 * part - 2 if word == "q" else part, day)


def _with_month_name(numbers: list[str], month: int, month_first: bool) -> date:
    """20-Jan may lack its year, and 20-Jan-21 starts with its day."""
    if len(numbers) == 1 and (month_first or len(numbers[0]) == 4):
        return date(_year(numbers[0]), month, 1)
    year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return date(_year(year), month, int(day))


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    return int(digits) if len(digits) == 4 else full_year(digits)
