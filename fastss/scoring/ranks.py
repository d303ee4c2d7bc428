"""Mean ranks, the Friedman test, and multiple comparisons with the best."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.stats import chi2, rankdata, studentized_range

from fastss.panel import Floats


@dataclass(frozen=True, eq=False)
class Ranking:
    """Two mean ranks differ if they are further apart than the critical distance."""

    mean_ranks: Floats
    statistic: float = np.nan
    p_value: float = np.nan
    critical_distance: float = np.nan


def ranking(losses: Floats, alpha: float) -> Ranking:
    """Of a series × models matrix. Rank 1 is the lowest loss, and ties share their ranks.

    The critical distance is that of Koning, Franses, Hibon and Stekler (2005).
    """
    series, models = losses.shape
    if not losses.size:
        return Ranking(np.full(models, np.nan))
    ranks = rankdata(losses, axis=1)
    means, middle = ranks.mean(axis=0), (models + 1) / 2
    if series < 2 or models < 2:
        return Ranking(means)
    # Dividing by the ranks' own variance corrects for ties. SciPy's test refuses two models.
    variance = ((ranks - middle) ** 2).sum() / (series * (models - 1))
    statistic = series * ((means - middle) ** 2).sum() / variance if variance else 0.0
    distance = _range_quantile(alpha, models) * np.sqrt(models * (models + 1) / (12 * series))
    return Ranking(means, float(statistic), float(chi2.sf(statistic, models - 1)), float(distance))


@cache
def _range_quantile(alpha: float, models: int) -> float:
    return studentized_range.ppf(1 - alpha, models, np.inf)
