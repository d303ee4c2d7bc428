"""Our best forecast from a series' own history.

history.py takes out spikes and cycles, members.py makes fifteen unlike forecasts, evidence.py
measures the series and each member's record in it, and tables.py turns that into weights and
quantiles. Intermittent series go to demand.py. Here they are put together.
"""

from dataclasses import dataclass

import numpy as np

from fastss.models.base import Model, Prediction, Request
from fastss.models.families.auto import tables
from fastss.models.families.auto.calendar import values_needed
from fastss.models.families.auto.demand import demand_quantiles, demand_track
from fastss.models.families.auto.evidence import Evidence, gather
from fastss.models.families.auto.history import History
from fastss.models.families.auto.members import FEWEST_VALUES, NAMES, Members
from fastss.panel import Floats, Mask, Panel

_CELLS = 2**17  # forecasts at a time: each takes about a hundred numbers on the way


@dataclass(frozen=True)
class Auto(Model):
    chunk_size = 2**16
    floors_at_zero = True

    def fewest_values(self, request: Request) -> int:
        return FEWEST_VALUES

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        rows = max(_CELLS // request.horizon, 1)
        if len(panel) > rows and not request.paths:
            pieces = (panel.chunk(first, first + rows) for first in range(0, len(panel), rows))
            return _stacked([self._predict(piece, request) for piece in pieces])
        history, evidence = study(panel, request)
        weights = tables.weigh(evidence, tables.network("weights")(evidence.traits))
        mean = tables.blend(weights, evidence.forecasts)
        if (sparse := history.intermittent).any():
            mean[sparse] = demand_track(history).ahead[sparse, : request.horizon]
            weights[sparse] = np.nan
        floor = np.where((history.lowest >= 0) & request.own_floor, 0.0, -np.inf)[:, None]
        mean = np.maximum(mean, floor)
        quantiles = _quantiles(history, evidence, weights, mean, request.quantiles)
        if (closed := evidence.closed).any():
            closed = closed & ~history.opened_lately()[:, None]

        def finished(matrix: Floats) -> Floats:
            return np.where(closed, 0, np.maximum(matrix, floor)) * history.unit[:, None]

        prediction = Prediction(
            finished(mean),
            {probability: finished(matrix) for probability, matrix in quantiles.items()},
            params={f"weight_{name}": weights[:, k, 0] for k, name in enumerate(NAMES)},
        )
        if request.paths:
            fitted = _fitted(panel, request, weights[:, :, 0], sparse, floor[:, 0])
            squares = np.nan_to_num((panel.values - fitted) ** 2)
            prediction.paths = {"fitted": fitted}
            prediction.facts = {
                "loss": np.add.reduceat(squares, panel.offsets[:-1]) / (panel.observed - 1),
                "form": ["intermittent" if found else None for found in sparse],
                "adjustment": history.adjustment(),
            }
        return prediction


def study(panel: Panel, request: Request) -> tuple[History, Evidence]:
    """The recent history of each series, and what the tables need to know of it."""
    recent = _latest(panel, values_needed(request.season_length))
    history = History(recent, request.season_length, request.horizon)
    return history, gather(history, Members(history), request.horizon)


def _stacked(parts: list[Prediction]) -> Prediction:
    first = parts[0]
    return Prediction(
        np.vstack([part.mean for part in parts]),
        {key: np.vstack([part.quantiles[key] for part in parts]) for key in first.quantiles},
        params={key: np.hstack([part.params[key] for part in parts]) for key in first.params},
    )


def _latest(panel: Panel, count: int) -> Panel:
    """Each series from its `count`-th last observation on."""
    if panel.observed.max() <= count:
        return panel
    observed = np.flatnonzero(~np.isnan(panel.values))
    firsts = observed[np.cumsum(panel.observed) - np.minimum(panel.observed, count)]
    return panel.take(np.arange(len(panel)), start=firsts - panel.offsets[:-1])


def _quantiles(
    history: History,
    evidence: Evidence,
    weights: Floats,
    mean: Floats,
    probabilities: tuple[float, ...],
) -> dict[float, Floats]:
    if not probabilities:
        return {}
    size, terms = tables.uncertainty(evidence, weights, mean)
    coefficients = tables.network("reaches")(evidence.traits_in_season)
    log_scales, tails = tables.log_reaches(terms, coefficients)
    scales = size[:, None] * np.exp(log_scales) * [[-1], [1]]
    quantiles = {}
    for probability in probabilities:
        side = int(probability > 0.5)
        shape = np.exp(tables.log_shape(probability, tails[:, side]))
        quantiles[probability] = mean + shape * scales[:, side]
    if history.intermittent.any():
        for probability, matrix in demand_quantiles(history, mean, probabilities).items():
            quantiles[probability][history.intermittent] = matrix
    return quantiles


def _fitted(panel: Panel, request: Request, weights: Floats, sparse: Mask, floor: Floats) -> Floats:
    """The members' one-step predictions of the whole series, with the first step's weights."""
    history = History(panel, request.season_length, 1)
    paths = np.array([track.near for track in Members(history).tracks]).T
    fitted = tables.blend(np.repeat(weights, panel.lengths, axis=0), paths)
    if sparse.any():
        fitted = np.where(history.each_value(sparse), demand_track(history).near, fitted)
    fitted = np.maximum(fitted, history.each_value(floor)) * history.each_value(history.unit)
    fitted[panel.offsets[:-1]] = panel.values[panel.offsets[:-1]]
    return fitted
