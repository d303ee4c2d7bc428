"""Series drawn from a model with given orders and coefficients."""

import numpy as np
from numpy.polynomial.polynomial import polyroots
from scipy.linalg import solve_discrete_lyapunov
from scipy.signal import lfilter, lfiltic

from fastss.errors import InputError
from fastss.models.families.arima.orders import FACTORS, Orders
from fastss.panel import Floats


def draw(
    orders: Orders,
    params: dict[str, float],
    start: float | None,
    deviation: float,
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> Floats:
    """A matrix of series by times, whose differences are stationary from the first on.

    Every value before the first is `start`. Without differences, a `start` takes the place of the
    stationary past.
    """
    ar, ma, seasonal_ar, seasonal_ma = _factors(orders, params)
    ar, ma = np.convolve(ar, seasonal_ar), np.convolve(ma, seasonal_ma)
    size = max(ar.size, ma.size, 2) - 1  # of the filter's state
    ar, ma = np.pad(ar, (0, size + 1 - ar.size)), np.pad(ma, (0, size + 1 - ma.size))
    constant = params.get("mean", 0.0) + params.get("drift", 0.0) * orders.m**orders.D

    count, n = shape
    past, shocks = np.hsplit(deviation * rng.standard_normal((count, size + n)), [size])
    if start is None or orders.d + orders.D:
        state = past @ _stationary_deviation(ar, ma)
    else:
        state = np.tile(lfiltic(ma, ar, np.full(size, start - constant)), (count, 1))
    y = constant + lfilter(ma, ar, shocks, zi=state)[0]
    for lag in [1] * orders.d + [orders.m] * orders.D:
        y = lfilter([1], _in_powers([-1], lag), y)
    return y + (start or 0.0) if orders.d + orders.D else y


def _factors(orders: Orders, params: dict[str, float]) -> list[Floats]:
    """φ(B), θ(B), Φ(B^m) and Θ(B^m)."""
    factors = []
    for (name, sign), order, lag in zip(
        FACTORS.items(), orders.form, (1, 1, orders.m, orders.m), strict=False
    ):
        coefficients = [sign * params[f"{name}{i + 1}"] for i in range(order)]
        if sign < 0 and (np.abs(polyroots([1, *coefficients])) < 1 + 1e-9).any():
            raise InputError(
                f"the {name} coefficients are not stationary: lower them, or use a difference"
            )
        factors.append(_in_powers(coefficients, lag))
    return factors


def _in_powers(coefficients: list[float], lag: int) -> Floats:
    """1 + a_1 B^lag + a_2 B^(2 lag) + …"""
    polynomial = np.zeros(len(coefficients) * lag + 1)
    polynomial[::lag] = 1, *coefficients
    return polynomial


def _stationary_deviation(ar: Floats, ma: Floats) -> Floats:
    """The symmetric root of the covariance of `lfilter`'s state, for shocks of variance 1."""
    transition, loading = np.eye(ar.size - 1, k=1), ma[1:] - ar[1:]
    transition[:, 0] = -ar[1:]
    covariance = solve_discrete_lyapunov(transition, np.outer(loading, loading))
    variances, axes = np.linalg.eigh(covariance)
    return axes * np.sqrt(variances.clip(min=0)) @ axes.T
