"""A user's matrices and series, checked and put in the form that the kernels take."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastss.errors import InputError
from fastss.kernels.statespace.system import factor
from fastss.panel import Floats, as_series

_PLAIN = {float, int, list, tuple}
_DOUBLINGS = 40  # enough for any root that rounding can tell from a unit root


def series(y: ArrayLike) -> Floats:
    """The series as floats. It is a read-only view, so that the kernels compile only once."""
    values = np.ascontiguousarray(as_series(y, "y")).view()
    values.setflags(write=False)
    if not values.size:
        raise InputError("y is empty: give at least one value, which may be missing")
    return values


def not_finite(y: Floats | None = None) -> InputError:
    """The error for a result that is not finite. y is searched only then, to save time."""
    if y is not None and np.isinf(y).any():
        return InputError(
            f"y is infinite at position {np.isinf(y).argmax() + 1} (counting from 1): "
            "correct the value, or mark it as missing"
        )
    return InputError("the states overflow: check that transition is not explosive, or rescale y")


def real(name: str, value: Any) -> Floats:
    """A copy of the argument `name`, as an array of floats."""
    try:
        if type(value) in _PLAIN or (value is not None and np.asarray(value).dtype.kind in "fiubO"):
            return np.array(value, np.float64, order="C")
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be a real number, or an array of them with rows of equal length")


def square(name: str, value: Any) -> Floats:
    """The argument as a square matrix. A single number makes one of size 1."""
    array = real(name, value)
    if array.size == 1:
        return array.reshape(1, 1)
    if array.ndim != 2 or not 0 < array.shape[0] == array.shape[1]:
        raise InputError(f"{name} must be a number or a square matrix, not of shape {array.shape}")
    return array


def shaped(name: str, value: Any, shape: tuple[int, ...], timed: bool = False) -> Floats:
    """The argument as an array of this shape.

    If it may be `timed`, the result has time as an extra first axis, of length 1 for a constant.
    """
    array = real(name, value)
    if array.shape == shape:
        return array[None] if timed else array
    if max(shape, default=1) == 1 and array.size:  # with one state, axes of length 1 are optional
        if array.size == 1 or (timed and array.size == len(array)):
            return array.reshape((-1, *shape) if timed else shape)
    elif timed and array.shape[1:] == shape and array.size:
        return array
    wanted = f"of shape {shape}, to match transition" if shape else "a number"
    if timed:
        wanted += f", or of shape {(0, *shape)} to vary over n times".replace("(0", "(n")
    raise InputError(f"{name} must be {wanted}, not of shape {array.shape}")


def finite(name: str, array: Floats) -> None:
    """Refuse an argument that holds NaN or infinity."""
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity: only y may have missing values")


def root(name: str, cov: Floats) -> Floats:
    """Square roots of covariance matrices that are stacked along time."""
    roots = np.zeros(cov.shape)
    t = factor(cov, roots)
    if t < 0:
        return roots
    finite(name, cov)
    where = f"{name}[{t}]" if len(cov) > 1 else name
    if (lowest := cov[t].diagonal().min()) < 0:
        raise InputError(f"{where} has the negative variance {lowest:g}: it must be 0 or more")
    if not np.allclose(cov[t], cov[t].T, rtol=1e-9, atol=0):
        raise InputError(f"{where} is not symmetric: a covariance matrix must equal its transpose")
    raise InputError(
        f"{where} is not positive semi-definite: its covariances are too large for its variances"
    )


@cache
def diffuse(m: int) -> Floats:
    """The belief [0 | 0 | I]. Systems share it, since none writes to its prior."""
    return np.eye(m, 2 * m + 1, m + 1)


def stationary(transition: Floats, intercept: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """The mean Σ Gᵏ c and a root of the covariance Σ Gᵏ W Gᵏ', doubling the terms on each pass."""
    finite("transition", transition)
    finite("intercept", intercept)
    power, mean, cov = transition, intercept, noise @ noise.T
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(_DOUBLINGS):
            if np.abs(power).max() < 1e-30:
                roots = np.zeros((1, *cov.shape))
                factor(cov[None], roots)
                return mean, roots[0]
            spread = power @ cov @ power.T
            cov = cov + (spread + spread.T) / 2
            mean = mean + power @ mean
            power = power @ power
    raise InputError(
        "a stationary start needs every eigenvalue of transition below 1 in modulus, but one is "
        f"{np.abs(np.linalg.eigvals(transition)).max():.6g}: leave initial_cov out to start diffuse"
    )
