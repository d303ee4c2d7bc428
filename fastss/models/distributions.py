"""Quantiles around a forecast, from its variance."""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np

from fastss.models.base import Request
from fastss.panel import Floats
from fastss.quantiles import level_of, tails


def normal_quantiles(mean: Floats, variance: Floats, request: Request) -> dict[float, Floats]:
    return _symmetric(mean, variance, NormalDist().inv_cdf, request)


def student_quantiles(
    mean: Floats, variance: Floats, freedom: Any, request: Request
) -> dict[float, Floats]:
    """`freedom` holds each series' degrees of freedom."""
    if not request.quantiles:
        return {}
    from scipy.special import stdtrit

    distinct, which = np.unique(freedom, return_inverse=True)
    return _symmetric(mean, variance, lambda p: stdtrit(distinct, p)[which, None], request)


def _symmetric(
    mean: Floats, variance: Floats, standard_quantile: Callable[[float], Any], request: Request
) -> dict[float, Floats]:
    """Both bounds of an interval come from its upper tail, so that they mirror exactly."""
    if not request.quantiles:
        return {}
    deviation = np.sqrt(variance)
    quantiles = {}
    for probability in request.quantiles:
        _, upper_tail = tails(level_of(probability))
        reach = standard_quantile(upper_tail) * deviation
        quantiles[probability] = mean - reach if probability < 0.5 else mean + reach
    return quantiles
