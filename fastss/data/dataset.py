"""A user's own series, with what their table said about time."""

from dataclasses import dataclass
from typing import Any, Protocol

from fastss.panel import Ints, Panel


class Timeline(Protocol):
    def stamps(self, rows: Ints, positions: Ints) -> Any:
        """The times, as a pandas Index, of these positions in these series.

        Positions count from 0 and may lie before a series' start or past its end.
        """


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    panel: Panel
    timeline: Timeline
    season_length: int | None = None  # inferred from the dates, or stated by the file
    horizon: int | None = None  # stated by the file
    notes: tuple[str, ...] = ()  # what was inferred, to be told to the user
