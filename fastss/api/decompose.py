"""The classical decomposition of one series."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fastss.api.series import one_series
from fastss.errors import InputError, one_of, whole_number
from fastss.kernels import seasonal
from fastss.models.adjusted import MODES, why_refused
from fastss.panel import Floats


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The parts of one series.

    Attributes:
        indices: One for each position of the season, from the first observation on.
        trend: The centred moving average. It is NaN for half a season at either end.
        adjusted: The series without its season.
    """

    indices: Floats
    trend: Floats
    adjusted: Floats


def decompose(y: Any, season_length: int, kind: str = "multiplicative") -> Decomposition:
    """Split one series into trend and season, as the option `seasonal=kind` does.

    Args:
        y: The values, as for `fit`.
        season_length: The steps in a season, at least 2.
        kind: "multiplicative" or "additive".

    Returns:
        A `Decomposition`, with the arrays `indices`, `trend` and `adjusted`.
    """
    whole, m = one_series(y, whole_number("season_length", season_length, least=2))
    one_of("kind", kind, ("multiplicative", "additive"))
    panel = whole.trimmed()
    adjusted, indices, kinds = seasonal.adjust(panel.values, panel.offsets, m, MODES[kind])
    if kinds[0] == seasonal.REFUSED:
        raise InputError(why_refused(panel.values, m, kind))
    weights = np.ones(m) if m % 2 else np.convolve(np.ones(m), [0.5, 0.5])
    trend = np.convolve(np.pad(whole.values, m // 2, constant_values=np.nan), weights / m, "valid")
    leading = whole.values[: whole.values.size - adjusted.size]
    return Decomposition(indices[0], trend, np.concatenate([leading, adjusted]))
