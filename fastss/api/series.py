"""One series as a user hands it over: an array, or a pandas Series that may have dates."""

import logging
from typing import Any

from fastss.data.dataset import Dataset
from fastss.errors import InputError
from fastss.limits import bounded
from fastss.panel import Panel

_log = logging.getLogger("fastss")


def one_series(y: Any, season_length: int | None) -> tuple[Panel, int]:
    """With dates, it is read as `forecast` reads it: sorted, and with absent periods in place."""
    panel, m = Panel.from_series([y], ["y"]), 1
    if (data := _dated(y)) is not None and len(data.panel) == 1:
        panel, m = data.panel.chunk(0, 1), data.season_length or 1
    return panel, m if season_length is None else bounded("season_length", season_length)


def _dated(y: Any) -> Dataset | None:
    """None if y has no dates, or if its dates follow no calendar but are in order."""
    kind = getattr(getattr(y, "index", None), "inferred_type", None)
    if kind not in ("datetime64", "datetime", "date", "period", "string") or len(y) < 2:
        return None
    from fastss.data.read import read

    try:
        return read(y)
    except InputError as error:
        if kind == "string":  # mere labels
            return None
        if not (y.index.is_monotonic_increasing and y.index.is_unique):
            raise
        _log.warning(f"the values are taken as they come. {error}")
        return None
