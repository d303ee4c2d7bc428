"""Maximum likelihood within bounds: the request, the verdict and the standard errors."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic

import numpy as np

from fastss.errors import InputError, one_of
from fastss.panel import Floats
from fastss.statespace import inputs
from fastss.statespace.likelihood import Likelihood, System
from fastss.statespace.search import Search

Bounds = Mapping[str, tuple[float | None, float | None]]

_log = logging.getLogger("fastss")


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Generic[System]):
    """The result of maximum likelihood.

    `params` and `std_errors` are by name, `system` is the StateSpace built from `params`, and
    `loglik` is its log-likelihood.

    `cov` is the inverse of the observed information, in the order of `params`. `converged` and
    `message` say how the search ended, and `evaluations` counts the likelihoods that it took.

    A parameter on a bound has no standard error, and those of the others take it as fixed.
    """

    params: dict[str, float]
    std_errors: dict[str, float]
    cov: Floats
    loglik: float
    system: System
    converged: bool
    message: str
    evaluations: int

    def __repr__(self) -> str:
        width = max(map(len, self.params))
        rows = (
            f"{name:<{width}} {value:>12.6g} {self.std_errors[name]:>12.4g}"
            for name, value in self.params.items()
        )
        head = f"{'':<{width}} {'estimate':>12} {'std. error':>12}"
        return "\n".join([head, *rows, f"log-likelihood {self.loglik:.4f}: {self.message}"])


def maximise(
    likelihood: Likelihood[System], start: Mapping[str, float], bounds: Bounds
) -> Estimate[System]:
    """Climb from `start` to the highest likelihood within `bounds`, and warn if that fails."""
    search = Search(likelihood, *_box(start, bounds))
    if search.loglik == -math.inf:
        cause = likelihood.refusal or "y is impossible without noise: start the variances above 0"
        raise InputError(f"there is no likelihood at the start: {cause}")
    with np.errstate(all="ignore"):  # trial points may overflow, in the user's function too
        # Each way to climb gets a second try, from where the first one ended.
        for climb in (search.score, search.score, search.rescue, search.rescue):
            climb()
            cov, fault = search.conclude()
            if not fault:
                break
    names, point = likelihood.names, search.x.tolist()
    message = f"not converged: {fault}" if fault else "converged"
    if held := [name for name, free in zip(names, search.free, strict=True) if not free]:
        message += f"; on a bound: {', '.join(held)}"
    if fault:
        _log.warning("maximum likelihood has %s", message)
    return Estimate(
        params=dict(zip(names, point, strict=True)),
        std_errors=dict(zip(names, np.sqrt(cov.diagonal()).tolist(), strict=True)),
        cov=cov,
        loglik=search.loglik,
        system=likelihood.system(point),
        converged=not fault,
        message=message,
        evaluations=likelihood.evaluations,
    )


def _box(start: Mapping[str, float], bounds: Bounds) -> Floats:
    """The start, the lowest and the highest values, as three rows."""
    if not isinstance(bounds, Mapping):
        raise InputError("bounds must be a dict by name, like {'V': (0, None)}")
    for name in bounds:
        one_of("parameter in bounds", name, start)
    box = np.empty((3, len(start)))
    for i, name in enumerate(start):
        value = inputs.real(f"start[{name!r}]", start[name])
        if value.ndim or not math.isfinite(value):
            raise InputError(f"start[{name!r}] must be one finite number")
        try:
            low, high = bounds.get(name, (None, None))
            low = -math.inf if low is None else float(low)
            high = math.inf if high is None else float(high)
        except (TypeError, ValueError):
            raise InputError(f"bounds[{name!r}] must be a pair, like (0, None)") from None
        if not low <= value <= high:
            raise InputError(f"start[{name!r}] is {value:g}: put it within ({low:g}, {high:g})")
        box[:, i] = value, low, high
    return box
