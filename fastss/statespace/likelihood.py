"""The log-likelihood as a function of a user's parameters, and its values over a grid."""

import itertools
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fastss.errors import InputError
from fastss.panel import Floats
from fastss.statespace import inputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fastss.statespace.system import StateSpace

_log = logging.getLogger("fastss")


class Likelihood:
    """Maps a point to its log-likelihood, which is -inf where it makes no valid system."""

    def __init__(
        self, build: Callable[..., "StateSpace"], y: ArrayLike, named: Mapping[str, Any], role: str
    ) -> None:
        if not isinstance(named, Mapping) or not named:
            raise InputError(f"{role} must be a dict with an entry for each parameter's name")
        self.role = role
        self.build, self.names, self.y = build, list(named), inputs.series(y)
        if math.isnan(np.fmax.reduce(self.y)):
            raise InputError("every value of y is missing: a likelihood needs data")
        self.evaluations = 0
        self.refusal = ""

    def system(self, point: Sequence[float]) -> "StateSpace":
        try:
            system = self.build(**dict(zip(self.names, point, strict=True)))
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next:  # raised inside build
                raise
            raise InputError(f"build must take the names in {self.role}: {error}") from None
        if not hasattr(system, "_run"):
            raise InputError(f"build must return a StateSpace, not {type(system).__name__}")
        return system

    def __call__(self, point: Sequence[float], predictions: Floats = inputs.NO_ROWS) -> float:
        self.evaluations += 1
        try:
            return self.system(point)._run(self.y, predictions)
        except (InputError, ArithmeticError) as error:
            self.refusal = str(error)
            return -math.inf


@dataclass(frozen=True, eq=False)
class Grid:
    """`loglik` has one axis for each entry of `axes`, in their order."""

    axes: dict[str, Floats]
    loglik: Floats

    @property
    def best(self) -> dict[str, float]:
        """The grid point with the highest likelihood: a good start for `estimate`."""
        place = np.unravel_index(self.loglik.argmax(), self.loglik.shape)
        return {name: float(self.axes[name][i]) for name, i in zip(self.axes, place, strict=True)}

    def plot(self) -> "Figure":
        """Contours over two parameters, or a curve over one. Single values do not count."""
        from fastss.statespace.plots import contour

        return contour(self)


def over_grid(likelihood: Likelihood, axes: Mapping[str, ArrayLike]) -> Grid:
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
