"""Draw series from a core model."""

from numbers import Real
from typing import Any

import numpy as np

from fastss.errors import InputError, one_of, whole_number
from fastss.limits import check_size
from fastss.models import registry
from fastss.models.builtin import CORE
from fastss.panel import Floats

_RANGES = {"drift": (-np.inf, np.inf), "start": (-np.inf, np.inf), "sigma2": (0, np.inf)}


def simulate(
    model: str,
    n: int,
    *,
    series: int | None = None,
    seed: int | np.random.Generator | None = None,
    start: float | None = None,
    sigma2: float = 1.0,
    **params: float,
) -> Any:
    """Draw series from a core model.

    Args:
        model: The name of a core model, such as "theta-kf".
        n: The length of each series.
        series: How many series to draw. By default one.
        seed: A whole number or a NumPy generator. The same seed gives the same values.
        start: The level before the first value. By default it is the long-run mean where the model
            has one, and otherwise 0.
        sigma2: The variance of the errors. A `-kf` model divides it between state and observation.
        **params: A value for each of the model's parameters, named as in `Fit.params`.

    Returns:
        An array of n values, or with `series` a long DataFrame of `unique_id`, `ds` and `y`.
    """
    family: Any = registry.model(one_of("core model", model, CORE), seasonal="none").inner
    for name in params:
        one_of(f"parameter of {model},", name, family.parameters)
    if lacking := [name for name in family.parameters if name not in params]:
        raise InputError(f"{model} needs a value for {', '.join(lacking)}")
    for name, value in (params | {"sigma2": sigma2, "start": start or 0}).items():
        low, high = _RANGES.get(name, (0, params["alpha"] if name == "beta" else 1))
        if not (isinstance(value, Real) and np.isfinite(value) and low <= value <= high):
            raise InputError(f"{name} must be a finite number from {low} to {high}, not {value!r}")

    count = 1 if series is None else whole_number("series", series)
    length = whole_number("n", n)
    check_size("the draws", 2 * count * length, "lower n or series")
    shape = count, 2, length  # series first, so that more of them leave the first alike
    e, u = np.sqrt(sigma2) * np.random.default_rng(seed).standard_normal(shape).swapaxes(0, 1)
    y = _damped(e, start or 0, **params) if model == "damped" else _one_state(e, u, start, params)
    if series is None:
        return y[0]
    import pandas as pd

    ids, times = np.indices(y.shape).reshape(2, -1) + 1
    return pd.DataFrame({"unique_id": ids, "ds": times, "y": y.ravel()})


def _one_state(e: Floats, u: Floats, start: float | None, params: dict[str, float]) -> Floats:
    c, w = params.get("drift", 0.0), params.get("w", 1.0)
    if "x" in params:
        e, u = e * np.sqrt(1 - params["x"]), u * np.sqrt(params["x"])
    else:
        u = params["gamma"] * e
    if start is None:
        start = c / (1 - w) if w < 1 else 0.0
    return _state(start, w, c + u) + e


def _damped(e: Floats, start: float, alpha: float, beta: float, phi: float) -> Floats:
    growth = phi * _state(0.0, phi, beta * e)
    return _state(start, 1.0, growth + alpha * e) + growth + e


def _state(start: float, persistence: float, pushes: Floats) -> Floats:
    """The state before each step of a ← persistence · a + push."""
    from scipy.signal import lfilter

    return lfilter([1], [1, -persistence], np.insert(pushes[:, :-1], 0, start, axis=1))
