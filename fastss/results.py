"""What a run leaves behind: all that scoring and reports need, without the data or the models."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from fastss.panel import Floats, Ints


@dataclass(frozen=True, eq=False)
class Forecasts:
    """One model's forecasts, a row for each row of the task, with fallbacks filled in.

    The bounds are None without a level, and NaN where the model gives none.
    """

    mean: Floats
    lo: Floats | None = None
    hi: Floats | None = None
    failures: dict[int, str] = field(default_factory=dict)  # row: why it fell back
    seconds: float = float("nan")


@dataclass(frozen=True, eq=False)
class Truth:
    """What a task's forecasts are held against. A series has `windows` adjacent rows."""

    name: str
    ids: NDArray[Any]
    lengths: Ints  # of the training parts
    actual: Floats  # rows × horizon
    scale: Floats  # of MASE; NaN where it is undefined
    history: Floats  # the last training values, padded on the left with NaN, for plots
    season_length: int
    windows: int = 1
    cutoffs: Any = None  # a pandas Index, with rolling origins


@dataclass(frozen=True, eq=False)
class Contest:
    """Every model on one data set. OWA is relative to `reference`, which is `naive2`."""

    truth: Truth
    entries: dict[str, Forecasts]
    reference: Forecasts


@dataclass(frozen=True, eq=False)
class Run:
    """`settings` holds, as JSON values, the arguments of `compete` that would repeat the run."""

    contests: list[Contest]
    baseline: str
    level: float | None
    settings: dict[str, Any]
    version: str  # of fastss
    notes: tuple[str, ...] = ()  # what was inferred about the data

    @property
    def labels(self) -> list[str]:
        return list(self.contests[0].entries)
