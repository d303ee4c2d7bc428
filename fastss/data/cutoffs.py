"""Origins that are given as times: how many values of each series lie up to them."""

import re
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from fastss.data.dataset import Dataset
from fastss.errors import InputError, listed
from fastss.limits import MOST
from fastss.panel import Ints

_YEAR_OR_MONTH = re.compile(r"\d{4}(-\d\d|-?Q[1-4])?")
_YEAR_FIRST = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?([ T].*)?")


def cutoff_times(data: Dataset, cutoffs: Any) -> pd.Index:
    """The user's cutoffs as the data's kind of time, in rising order."""
    given = listed(cutoffs)
    if not 0 < len(given) <= MOST["windows"]:
        raise InputError(f"cutoffs must hold 1 to {MOST['windows']:,} times, not {len(given):,}")
    like = data.timeline.stamps(np.zeros(1, np.int64), np.zeros(1, np.int64))
    if not is_dated(like):
        return pd.Index(sorted({_whole(cutoff, data.name) for cutoff in given}))
    times = pd.DatetimeIndex(sorted({_instant(c, getattr(like, "tz", None)) for c in given}))
    return times if is_dated(comparable(like)) else times.year


def values_until(data: Dataset, rows: Ints, times: pd.Index) -> Ints:
    """How many values of each of these series have a time up to its entry in `times`."""
    ends = data.panel.lengths if data.ends is None else data.ends
    low, high = np.zeros(len(rows), np.int64), ends[rows]
    while (unsettled := low < high).any():  # a binary search of all series at once
        middle = (low + high) // 2
        reached = np.asarray(comparable(data.timeline.stamps(rows, middle)) <= times)
        low = np.where(unsettled & reached, middle + 1, low)
        high = np.where(unsettled & ~reached, middle, high)
    return low


def is_dated(times: pd.Index) -> bool:
    return isinstance(times, pd.DatetimeIndex | pd.PeriodIndex)


def comparable(times: pd.Index) -> pd.Index:
    """Periods as they come back from a text file: years as numbers, others as their first day."""
    if not isinstance(times, pd.PeriodIndex):
        return times
    return times.year if times.freqstr.startswith("Y") else times.to_timestamp()


def _whole(cutoff: Any, name: str) -> int:
    whole = isinstance(cutoff, Integral) and not isinstance(cutoff, bool)
    if (whole or isinstance(cutoff, str)) and re.fullmatch(r"-?\d{1,18}", str(cutoff).strip()):
        return int(cutoff)
    raise InputError(f"{name} has no dates, so a cutoff is a whole number, and not {cutoff!r}")


def _instant(cutoff: Any, zone: Any) -> pd.Timestamp:
    """A year, a quarter or a month means its end. 01/02/2020 is refused, as it is ambiguous."""
    text = str(cutoff).strip()
    try:
        if isinstance(cutoff, pd.Period):
            instant = cutoff.end_time
        elif _YEAR_OR_MONTH.fullmatch(text):
            instant = pd.Period(text).end_time
        elif _YEAR_FIRST.fullmatch(text):
            instant = pd.Timestamp(text)
        else:
            raise ValueError(text)
    except ValueError:
        raise InputError(f"cannot read the cutoff {cutoff!r}: write it like 2023-06-01") from None
    instant = instant.floor("us")
    if instant.tz is None:
        return instant.tz_localize(zone, ambiguous=False, nonexistent="shift_backward")
    if zone is None:
        raise InputError(f"the cutoff {text} has a time zone and the data have none: drop it")
    return instant.tz_convert(zone)
