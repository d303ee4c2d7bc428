"""What a file gives when it holds whole series, one to a line, and so is no table."""

from dataclasses import dataclass, field

import pandas as pd

from fastss.panel import Ints, Panel


@dataclass(frozen=True, eq=False)
class Records:
    """Series with whatever their file states about them."""

    name: str
    panel: Panel
    frequency: str | None = None  # as the file spells it
    starts: pd.DatetimeIndex | None = None  # the time of each series' first value
    horizon: int | None = None  # the longest, where the series have their own
    horizons: Ints | None = None  # of each series, where they differ
    notes: list[str] = field(default_factory=list)
