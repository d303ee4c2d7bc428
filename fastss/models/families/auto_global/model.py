"""`auto`, moved towards what small networks learn from all series of the data set in hand.

1. The networks learn without the last horizon of each series, until it is forecast no better.
2. Their forecasts of that horizon, and `auto`'s, decide how far each kind of series trusts them.
3. They go on learning with the last horizon too, and forecast.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from threadpoolctl import threadpool_limits
from xxhash import xxh3_128_digest

from fastss.models.base import Model, Prediction, Request
from fastss.models.families.auto.model import Auto
from fastss.models.families.auto_global.training import Ensemble, Map
from fastss.models.families.auto_global.trust import KNOTS, Opinions, Trust, judge
from fastss.models.families.auto_global.windows import FEWEST_VALUES, History
from fastss.panel import Floats, Ints, Mask, Panel

FEWEST_SERIES = 100
LONGEST_HORIZON = 200

_MOST_CHECKED, _MOST_JUDGED = 4000, 12_000  # series whose last horizon decides steps 1 and 2


@dataclass(frozen=True)
class AutoGlobal(Model):
    sees_dataset = True
    floors_at_zero = True

    def fewest_values(self, request: Request) -> int:
        return Auto().fewest_values(request)

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        if len(panel) < FEWEST_SERIES or request.paths:
            return _with_note(Auto().predict(panel, request), _too_few(len(panel)))
        # A product that BLAS shares among threads may round differently for each number of them.
        with threadpool_limits(1, "blas"), ThreadPoolExecutor(request.workers) as pool:
            if request.horizon > LONGEST_HORIZON:
                reason = f"the networks forecast at most {LONGEST_HORIZON} steps"
                return _with_note(_auto(panel, request, pool.map), reason)
            distinct, places = _in_canonical_order(panel)
            found = _learn_and_forecast(panel.take(distinct), request, pool.map)
        request.progress(1)
        return Prediction(
            found.mean[places],
            {
                probability: found.quantiles[probability][places]
                for probability in request.quantiles
            },
            failures={
                row: found.failures[place]
                for row, place in enumerate(places.tolist())
                if place in found.failures
            },
            notes=found.notes,
        )


def _in_canonical_order(panel: Panel) -> tuple[Ints, Ints]:
    """The rows of the distinct series, and each row's place among them.

    They are shuffled by their shapes, so neither their order nor their unit matters.
    """

    def digest(y: Floats) -> bytes:
        shape = (y / np.abs(y).max()).astype(np.float32)
        return xxh3_128_digest(shape.data) + xxh3_128_digest(y.data)

    filled = np.where(np.isnan(panel.values), -0.0, panel.values + 0.0)  # NaN has many bit patterns
    digests = np.array([digest(y) for y in panel.with_values(filled)])
    _, distinct, places = np.unique(digests, return_index=True, return_inverse=True)
    return distinct, places


def _learn_and_forecast(panel: Panel, request: Request, each: Map) -> Prediction:
    history = History(panel, request.horizon, request.season_length)
    testable = _testable(panel, history, request)
    if testable.size < FEWEST_SERIES:
        return _with_note(_auto(panel, request, each), _too_few(testable.size))
    ensemble = Ensemble(history, each, lambda done: request.progress(0.95 * done))
    ensemble.learn_without_last_horizon(testable[:_MOST_CHECKED])
    trusts = _judge_kinds(panel, testable[:_MOST_JUDGED], ensemble, request, each)
    if not trusts:
        reason = "the networks did not beat it on the last horizon of the training parts"
        return _with_note(_auto(panel, request, each), reason)
    ensemble.learn_from_all()

    with_knots = replace(request, quantiles=tuple(sorted({*request.quantiles, *KNOTS})))
    prediction = _auto(panel, with_knots, each)
    rows = np.flatnonzero(history.has_origin(np.arange(len(panel)), panel.lengths))
    if rows.size:
        quantiles, kinds = ensemble.forecast(rows, panel.lengths[rows])
        opinions = _opinions(prediction, rows, quantiles)
        kinds[~_sound(opinions) | np.isin(rows, list(prediction.failures))] = -1
        floors = _floors(panel, request)
        for kind, trust in trusts.items():
            alike = np.flatnonzero(kinds == kind)
            _correct(prediction, rows[alike], opinions.take(alike), trust, floors[rows[alike]])
    return prediction


def _testable(panel: Panel, history: History, request: Request) -> Ints:
    """The series with something to learn from before their last horizon, and a value in it."""
    rows, known = np.arange(len(panel)), panel.lengths - request.horizon
    observed = ~np.isnan(panel.tail(request.horizon)).all(axis=1)
    rows = rows[history.has_origin(rows, known) & (known > FEWEST_VALUES) & observed]
    blocks = np.array_split(rows, 1 + rows.size // _MOST_CHECKED)
    return np.concatenate([block[history.cut(block, known[block]).usable] for block in blocks])


def _judge_kinds(
    panel: Panel, rows: Ints, ensemble: Ensemble, request: Request, each: Map
) -> dict[int, Trust]:
    """The trust of each kind of series that has earned any, on the last horizon of these rows."""
    known, m = panel.lengths[rows] - request.horizon, request.season_length
    earlier, actual = panel.take(rows, 0, known), panel.window(rows, known, request.horizon)
    quantiles, kinds = ensemble.forecast(rows, known)
    auto = _auto(earlier, replace(request, quantiles=KNOTS), each)
    opinions = _opinions(
        auto, np.arange(rows.size), np.maximum(quantiles, _floors(earlier, request))
    )
    scale = np.where(known > m, earlier.mean_change(m, power=1), earlier.mean_change(1, power=1))
    kinds[~(_sound(opinions) & (scale > 0))] = -1
    kinds[list(auto.failures)] = -1
    trusts = {}
    for kind in np.unique(kinds[kinds >= 0]).tolist():
        alike = np.flatnonzero(kinds == kind)
        if trust := judge(opinions.take(alike), actual[alike], scale[alike], rows.size):
            trusts[kind] = trust
    return trusts


def _correct(
    prediction: Prediction, rows: Ints, opinions: Opinions, trust: Trust, floors: Floats
) -> None:
    """Move these rows of auto's prediction towards the networks."""
    forecast = trust.forecast(opinions)
    prediction.mean[rows] = np.maximum(forecast, floors)
    for probability, matrix in prediction.quantiles.items():
        offset = trust.offset(opinions, probability, matrix[rows])
        matrix[rows] = np.maximum(forecast + offset, floors)


def _auto(panel: Panel, request: Request, each: Map) -> Prediction:
    """Auto's prediction, in chunks on the workers."""
    auto, whole = Auto(), Prediction.blank(len(panel), request)
    spans = list(pairwise(panel.edges(auto.chunk_size)))
    parts = each(lambda span: auto.predict(panel.chunk(*span), request), spans)
    for (start, stop), part in zip(spans, parts, strict=True):
        for target, source in zip(whole.matrices, part.matrices, strict=True):
            target[start:stop] = source
        whole.failures |= {start + row: reason for row, reason in part.failures.items()}
    return whole


def _opinions(auto: Prediction, rows: Ints, network_quantiles: Floats) -> Opinions:
    auto_quantiles = np.array([auto.quantiles[knot][rows] for knot in KNOTS])
    return Opinions(auto.mean[rows], auto_quantiles, network_quantiles)


def _sound(opinions: Opinions) -> Mask:
    return np.isfinite((opinions.auto_quantiles + opinions.network_quantiles).sum(axis=(0, 2)))


def _floors(panel: Panel, request: Request) -> Floats:
    """A column: 0 for a series that was never negative, unless the user has chosen the floor."""
    return np.where((panel.lowest() >= 0) & request.own_floor, 0.0, -np.inf)[:, None]


def _too_few(count: int) -> str:
    return f"it takes {FEWEST_SERIES} distinct series to learn from, and there are {count}"


def _with_note(prediction: Prediction, reason: str) -> Prediction:
    prediction.notes.append(f"this is simply auto: {reason}")
    return prediction
