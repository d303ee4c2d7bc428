"""Draw series from a core model, or from an ARIMA model."""

import math
from collections.abc import Collection, Sequence
from numbers import Real
from typing import Any

import numpy as np

from fastss.errors import InputError, one_of, whole_number
from fastss.limits import check_size
from fastss.models import registry
from fastss.models.builtin import BUILTIN, CORE
from fastss.panel import Floats

_ANY, _SHARE = (-np.inf, np.inf), (0, 1)


def simulate(
    model: str,
    n: int,
    *,
    series: int | None = None,
    seed: int | np.random.Generator | None = None,
    start: float | None = None,
    sigma2: float = 1.0,
    **params: Any,
) -> Any:
    """Draw series from a core model, or from an ARIMA model.

    Args:
        model: The name of a core model, such as "theta-kf", or "arima" with its orders.
        n: The length of each series.
        series: How many series to draw. By default one.
        seed: A whole number or a NumPy generator. The same seed gives the same values.
        start: The level before the first value. By default it is the long-run mean where the model
            has one, and otherwise 0.
        sigma2: The variance of the errors. A `-kf` model divides it between state and observation.
        **params: A value for each of the model's parameters, named as in `Fit.params`. "arima"
            also takes `order`, `seasonal_order` and `season_length`, here or after its name. Its
            `mean` or `drift` is 0 by default.

    Returns:
        An array of n values, or with `series` a long DataFrame of `unique_id`, `ds` and `y`.
    """
    _check_range("sigma2", sigma2, 0, np.inf)
    _check_range("start", start or 0, *_ANY)
    count = 1 if series is None else whole_number("series", series)
    length = whole_number("n", n)
    check_size("the draws", 2 * count * length, "lower n or series")
    draw = _arima if str(model).partition(":")[0] == "arima" else _core
    y = draw(model, params, start, np.sqrt(sigma2), (count, length), np.random.default_rng(seed))
    if series is None:
        return y[0]
    import pandas as pd

    ids, times = np.indices(y.shape).reshape(2, -1) + 1
    return pd.DataFrame({"unique_id": ids, "ds": times, "y": y.ravel()})


def _core(
    model: str,
    params: dict[str, Any],
    start: float | None,
    deviation: float,
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> Floats:
    one_of("core model", model, [*CORE, "arima"])
    family: Any = registry.model(model, seasonal="none").inner
    _check_names(model, params, family.parameters)
    for name in family.parameters:
        low, high = {"drift": _ANY, "beta": (0, params.get("alpha", 1))}.get(name, _SHARE)
        _check_range(name, params[name], low, high)
    count, n = shape  # series first, so that more of them leave the first alike
    e, u = deviation * rng.standard_normal((count, 2, n)).swapaxes(0, 1)
    if model == "damped":
        return _damped(e, start or 0, **params)
    return _one_state(e, u, start, params)


def _arima(
    model: str,
    params: dict[str, Any],
    start: float | None,
    deviation: float,
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> Floats:
    from fastss.models.families.arima.simulation import draw

    options = params.keys() & {*BUILTIN["arima"].options, "season_length"}
    built: Any = registry.model(model, **{name: params.pop(name) for name in options})
    if built.inner.order is None:
        raise InputError("arima needs its orders to simulate: give order=(0, 1, 1) or the like")
    if built.floor is not None:
        raise InputError("a floor bounds forecasts, not draws: drop the option floor")
    orders = built.inner.given(built.season_length or 1)
    if built.inner.constant is not False and orders.constant_name:
        params.setdefault(orders.constant_name, 0.0)
        orders = orders._replace(constant=1)
    _check_names(str(orders), params, orders.parameters)
    for name, value in params.items():
        _check_range(name, value, *_ANY)
    return draw(orders, params, start, deviation, shape, rng)


def _check_names(model: str, given: Collection[str], needed: Sequence[str]) -> None:
    for name in given:
        if not needed:
            raise InputError(f"{model} has no parameters: drop {name}")
        one_of(f"parameter of {model},", name, needed)
    if lacking := [name for name in needed if name not in given]:
        raise InputError(f"{model} needs a value for {', '.join(lacking)}")


def _check_range(name: str, value: Any, low: float, high: float) -> None:
    if not (isinstance(value, Real) and math.isfinite(value) and low <= float(value) <= high):
        raise InputError(f"{name} must be a finite number from {low} to {high}, not {value!r}")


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
