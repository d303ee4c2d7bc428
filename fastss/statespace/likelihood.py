"""The log-likelihood as a function of a user's parameters, and its values over a grid."""

import itertools
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fastss.errors import InputError
from fastss.panel import Floats
from fastss.statespace import inputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_log = logging.getLogger("fastss")


class _Filters(Protocol):
    """What a likelihood needs of a StateSpace."""

    def _loglik(self, y: Floats, predictions: Floats | None) -> float: ...


System = TypeVar("System", bound=_Filters)


class Likelihood(Generic[System]):
    """Maps a point to its log-likelihood, which is -inf where it makes no valid system.

    `named` has the parameters' names as its keys, and `role` is what the user calls it. `refusal`
    says why the last invalid point was so.
    """

    def __init__(
        self, build: Callable[..., System], y: ArrayLike, named: Mapping[str, Any], role: str
    ) -> None:
        if not isinstance(named, Mapping) or not named:
            raise InputError(f"{role} must be a dict with an entry for each parameter's name")
        self.role = role
        self.build = build
        self.names = list(named)
        self.y = inputs.series(y)
        if math.isnan(np.fmax.reduce(self.y)):
            raise InputError("every value of y is missing: a likelihood needs data")
        self.evaluations = 0
        self.refusal = ""

    def system(self, point: Sequence[float]) -> System:
        """What the user's function builds from these values of the parameters."""
        try:
            system = self.build(**dict(zip(self.names, point, strict=True)))
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next:  # raised inside build
                raise
            raise InputError(f"build must take the names in {self.role}: {error}") from None
        if not hasattr(system, "_loglik"):
            raise InputError(f"build must return a StateSpace, not {type(system).__name__}")
        return system

    def __call__(self, point: Sequence[float], predictions: Floats | None = None) -> float:
        """The log-likelihood at the point. `predictions` takes y's means and variances."""
        self.evaluations += 1
        try:
            return self.system(point)._loglik(self.y, predictions)
        except (InputError, ArithmeticError) as error:
            self.refusal = str(error)
            return -math.inf


@dataclass(frozen=True, eq=False)
class Grid:
    """Log-likelihoods over a grid of parameters.

    `axes` maps each parameter's name to its values. `loglik` has one axis for each, in that
    order, and is -inf where the parameters make no valid system.
    """

    axes: dict[str, Floats]
    loglik: Floats

    @property
    def best(self) -> dict[str, float]:
        """The parameters, by name, with the highest likelihood: a good start for `estimate`."""
        place = np.unravel_index(self.loglik.argmax(), self.loglik.shape)
        return {name: float(self.axes[name][i]) for name, i in zip(self.axes, place, strict=True)}

    def plot(self) -> "Figure":
        """Return a matplotlib figure: contours over two parameters, or a curve over one.

        Any other parameter must have a single value.
        """
        from fastss.statespace.plots import contour

        return contour(self.axes, self.loglik, self.best)


def over_grid(likelihood: Likelihood[Any], axes: Mapping[str, ArrayLike]) -> Grid:
    """Evaluate the likelihood at every combination of the values in `axes`."""
    values = {name: np.atleast_1d(inputs.real(f"axes[{name!r}]", axes[name])) for name in axes}
    for name, axis in values.items():
        if axis.ndim != 1 or not axis.size or not np.isfinite(axis).all():
            raise InputError(f"axes[{name!r}] must be a finite number, or a flat list of them")
    points = itertools.product(*(axis.tolist() for axis in values.values()))
    loglik = np.fromiter(map(likelihood, points), np.float64)
    if invalid := np.isinf(loglik).sum():
        cause = likelihood.refusal or "y is impossible without noise"
        if invalid == loglik.size:
            raise InputError(f"no grid point has a likelihood: {cause}")
        _log.warning("%d of %d grid points have no likelihood: %s", invalid, loglik.size, cause)
    return Grid(values, loglik.reshape([axis.size for axis in values.values()]))
