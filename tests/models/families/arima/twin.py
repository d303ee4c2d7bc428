"""ARIMA as one large normal distribution: no filter, and nothing shared with the kernels."""

import re

import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import lfilter


def orders_of(form):
    """(p, d, q), (P, D, Q) and whether there is a constant, from a form as R writes it."""
    found = [tuple(map(int, text.split(","))) for text in re.findall(r"\((.*?)\)", form)]
    order, seasonal_order, *_ = *found, (0, 0, 0)
    return order, seasonal_order, " with " in form


def factor(params, name, sign, lag):
    coefficients = [params[key] for key in params if re.fullmatch(rf"{name}\d+", key)]
    polynomial = np.zeros(len(coefficients) * lag + 1)
    polynomial[::lag] = 1, *(sign * value for value in coefficients)
    return polynomial


def polynomials(params, m):
    """The autoregression and the moving average, multiplied out."""
    ar = np.convolve(factor(params, "ar", -1, 1), factor(params, "sar", -1, m))
    return ar, np.convolve(factor(params, "ma", 1, 1), factor(params, "sma", 1, m))


def autocovariances(params, m, count):
    """They solve Σ_i ar_i γ_|k-i| = Σ_j ma_{k+j} ψ_j, at every lag k."""
    ar, ma = polynomials(params, m)
    size = max(count, ar.size, ma.size)
    psi = lfilter(ma, ar, np.eye(1, ma.size)[0])
    left, right = np.zeros((size, size)), np.zeros(size)
    for k in range(size):
        np.add.at(left[k], np.abs(k - np.arange(ar.size)), ar)
        right[k] = ma[k:] @ psi[: ma[k:].size]
    return np.linalg.solve(left, right)[:count]


def arima(y, params, d, D, m, horizon):
    """The log-likelihood, σ², and the forecasts' means and variances.

    The values that are not known, missing or to come, get a flat prior in the density of the
    differences. A missing one among the first d + mD changes that density by a factor, so the
    log-likelihood is then right only up to a constant.
    """
    y = np.append(y, np.full(horizon, np.nan))
    trend = params.get("mean", 0) + params.get("drift", 0) * np.arange(y.size)
    differences = np.eye(y.size)
    for lag in [1] * d + [m] * D:
        differences = differences[lag:] - differences[:-lag]
    covariance = toeplitz(autocovariances(params, m, len(differences)))
    precision = differences.T @ np.linalg.solve(covariance, differences)

    unknown, x = np.isnan(y), np.nan_to_num(y - trend)
    among_unknown = precision[unknown][:, unknown]
    x[unknown] = -np.linalg.solve(among_unknown, precision[unknown] @ x)
    w, N = differences @ x, len(differences) - unknown.sum()
    squares = w @ np.linalg.solve(covariance, w)
    log_determinant = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(among_unknown)[1]
    loglik = -0.5 * (N * np.log(2 * np.pi * squares / N) + N + log_determinant)
    sigma2 = squares / (N - len(params.keys() - {"sigma2"}))
    variances = sigma2 * np.diag(np.linalg.inv(among_unknown))
    return loglik, sigma2, (x + trend)[-horizon:], variances[-horizon:]
