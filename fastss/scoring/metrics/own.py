"""A user's function as a metric."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fastss.errors import InputError
from fastss.panel import Floats, Mask
from fastss.results import Forecasts, Truth
from fastss.scoring.metrics.metric import Metric, Span, scored_points


@dataclass(frozen=True, eq=False)
class Own(Metric):
    """`function(y, forecast)` scores one series at one origin, on the steps that have values.

    NaN leaves that row out for every model, but a model that is NaN throughout has no score.
    """

    function: Callable[..., Any]
    scaled: bool  # it declares `scale`
    source: str | None = None  # file.py:function

    @property
    def spelling(self) -> str:
        return self.source or self.name

    def scorable(self, truth: Truth) -> Mask:
        return (truth.lengths > 0) & ~(self.scaled & np.isnan(truth.scale))

    def measure(
        self, truth: Truth, entries: dict[str, Forecasts], span: Span
    ) -> tuple[Floats, Floats]:
        scores = np.array([self._rows(truth, *entry, span) for entry in entries.items()])
        given = ~np.isnan(scores)
        has_any = given.any(axis=(1, 2))
        kept = given[has_any].all(axis=0) & has_any.any()
        return np.where(kept, scores, 0.0), kept.astype(float)

    def _rows(self, truth: Truth, label: str, entry: Forecasts, span: Span) -> Floats:
        spans = _spans(span, truth.actual.shape[1])
        scores = np.full((len(truth.ids), len(spans)), np.nan)
        points, observed = scored_points(truth, entry), ~np.isnan(truth.actual)
        for row in np.flatnonzero(self.scorable(truth)):
            keywords = {"scale": float(truth.scale[row])} if self.scaled else {}
            for column, steps in enumerate(spans):
                # Picking makes copies, so the function cannot change the run.
                picked = observed[row, steps]
                y, forecast = truth.actual[row, steps][picked], points[row, steps][picked]
                if not y.size:
                    continue
                try:
                    scores[row, column] = _number(self.function(y, forecast, **keywords))
                except Exception as error:
                    where = (
                        "" if span is Span.WHOLE else f", for {span.value} with h = {column + 1}"
                    )
                    raise MetricError(
                        f"the metric {self.name} failed on series {truth.ids[row]!r} of {label}"
                        f"{where}: {type(error).__name__}: {error}"
                    ) from error
        return scores


class MetricError(InputError):
    """A user's metric raised, or gave no number."""


def own_metric(function: Any, name: str | None = None, source: str | None = None) -> Own:
    """Check that the function can be called as a metric, and name it."""
    if not callable(function):
        raise InputError(f"a metric is a name or a function of (y, forecast), not {function!r}")
    name = name or _name_of(function)
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # compiled functions may have none
        return Own(name, name, function, False, source, undefined="it gave NaN")
    if _takes_the_forecast_first(list(signature.parameters)):
        raise InputError(f"the metric {name} must take (y, forecast), in that order: swap them")
    preset = function.keywords if isinstance(function, partial) else {}
    scaled = "scale" in signature.parameters and "scale" not in preset
    try:
        signature.bind("y", "forecast", **({"scale": 1.0} if scaled else {}))
    except TypeError as error:
        raise InputError(
            f"the metric {name} must take (y, forecast), and may also take scale: {error}"
        ) from None
    undefined = "it gave NaN" + (", or there is no scale" if scaled else "")
    return Own(name, name, function, scaled, source, undefined=undefined)


def loaded_metric(source: str, name: str | None = None) -> Own:
    """From "file.py:function" or "package.module:function"."""
    from fastss.models.users.loading import load

    origin, _, function = source.rpartition(":")
    if origin.endswith(".py") and not Path(origin).expanduser().is_file():
        raise InputError(f"no metric file {origin}: check the path")
    return own_metric(load(origin, function), name or function, source)


def _takes_the_forecast_first(parameters: list[str]) -> bool:
    marks = [bool(re.search("forecast|pred|hat$", name.lower())) for name in parameters[:2]]
    return marks == [True, False]


def _name_of(function: Any) -> str:
    while isinstance(function, partial):
        function = function.func
    return getattr(function, "__name__", type(function).__name__).strip("<>")


def _spans(span: Span, horizon: int) -> list[slice]:
    if span is Span.WHOLE:
        return [slice(horizon)]
    return [slice(h if span is Span.STEP else 0, h + 1) for h in range(horizon)]


def _number(value: Any) -> float:
    if isinstance(value, float):
        return value
    if np.ndim(value):
        raise TypeError(f"it must return one number, not an array of shape {np.shape(value)}")
    if value is None or isinstance(value, str | bytes) or np.iscomplexobj(value):
        raise TypeError(f"it must return one number, not {value!r}")
    return float(value)
