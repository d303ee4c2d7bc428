"""The M4 organisers' statistical benchmarks, as R's forecast 8.2 estimated them."""

from dataclasses import dataclass

import numpy as np

from fastss.kernels.published import objectives
from fastss.kernels.published.batch import minimise
from fastss.kernels.published.line import fit_lines
from fastss.kernels.published.objectives import LEAST_GAIN, LEAST_PHI, MOST_GAIN, MOST_PHI
from fastss.models.adjusted import Adjusted
from fastss.models.base import Model, Prediction, Request
from fastss.models.families.published.protocol import predict_at
from fastss.models.wrapper import Combination
from fastss.panel import Floats, Panel

_CAP = 2000
_ALPHA = LEAST_GAIN + 0.5 * (MOST_GAIN - LEAST_GAIN)
_BETA = LEAST_GAIN + 0.1 * (_ALPHA - LEAST_GAIN)
_PHI = LEAST_PHI + 0.99 * (MOST_PHI - LEAST_PHI)
_PROTOCOLS = {  # the objective, and where its parameters start. The first states follow them.
    "ses": (objectives.m4_ses, {"alpha": _ALPHA}),
    "holt": (objectives.m4_holt, {"alpha": _ALPHA, "beta": _BETA}),
    "damped": (objectives.m4_damped, {"alpha": _ALPHA, "beta": _BETA, "phi": _PHI}),
}


def benchmark(kind: str) -> Model:
    """`ses`, `holt`, `damped`, `theta` or `comb`, on M4's seasonally adjusted series."""
    if kind == "comb":
        return Adjusted(Combination(tuple(map(Smoothing, _PROTOCOLS))), "m4")
    return Adjusted(Theta() if kind == "theta" else Smoothing(kind), "m4")


@dataclass(frozen=True)
class Smoothing(Model):
    kind: str

    chunk_size = 2**19  # enough long series to keep the lanes full

    def fewest_values(self, request: Request) -> int:
        states = 1 if self.kind == "ses" else 2
        return len(_PROTOCOLS[self.kind][1]) + states + 1

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        objective, start = _PROTOCOLS[self.kind]
        mean, intercept, slope = _line(panel, most=10)
        states = [mean] if self.kind == "ses" else [intercept, slope]
        starts = np.column_stack(np.broadcast_arrays(*start.values(), *states))
        points = minimise(objective, panel, starts, _CAP)
        params = dict(zip(start, points.T, strict=False))
        return predict_at(points, objective, params, panel, request)


@dataclass(frozen=True)
class Theta(Model):
    """The mean of the least-squares line and of SES on 2y - line, whose α and loss it reports."""

    chunk_size = Smoothing.chunk_size

    def fewest_values(self, request: Request) -> int:
        return Smoothing("ses").fewest_values(request)

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        _, intercept, slope = _line(panel, most=panel.values.size)
        times = np.arange(1, panel.values.size + 1) - np.repeat(panel.offsets[:-1], panel.lengths)
        line = np.repeat(intercept, panel.lengths) + np.repeat(slope, panel.lengths) * times
        prediction = Smoothing("ses").predict(panel.with_values(2 * panel.values - line), request)
        future = panel.lengths[:, None] + np.arange(1, request.horizon + 1)
        ahead = intercept[:, None] + slope[:, None] * future
        prediction.mean = np.maximum((prediction.mean + ahead) / 2, 0.0)
        prediction.params["drift"] = slope / 2
        if request.paths:
            prediction.paths["fitted"] = (prediction.paths["fitted"] + line) / 2
        return prediction


def _line(panel: Panel, most: int) -> Floats:
    """The mean, intercept and least-squares slope of each series' first `most` observations."""
    lines = np.empty((3, len(panel)))
    fit_lines(panel.values, panel.offsets, most, lines)
    return lines
