"""What a user's function is asked, and how its answer is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastss.models.base import Prediction
from fastss.panel import Floats
from fastss.quantiles import tails

_WHICH_INTERVAL = "its bounds are not used, as several levels are asked for: let it take `level`"


class WrongAnswer(Exception):
    """The function returned, but not with forecasts."""


@dataclass(frozen=True)
class Question:
    """One call: the keywords that go in, and what the answer may hold beside the forecast."""

    keywords: dict[str, Any] = field(default_factory=dict)
    level: float | None = None  # of the interval in `(forecast, lo, hi)`
    quantiles: tuple[float, ...] | None = None  # in `(forecast, quantiles)`, if it takes them


def record(answer: Any, question: Question, prediction: Prediction, row: int | None) -> None:
    """Put the answer for one row, or for all of them, into the prediction."""
    where = slice(None) if row is None else row
    shape = prediction.mean.shape if row is None else prediction.mean.shape[1:]
    if type(answer) is np.ndarray and answer.shape == shape and answer.dtype.kind == "f":
        prediction.mean[where] = answer  # the usual case, kept quick
        return
    forecast, *spread = parts_of(answer, len(shape))
    prediction.mean[where] = forecast = _numbers(forecast, shape)
    found: dict[float, Floats] = {}
    if len(spread) == 1 and question.quantiles:
        found = _quantiles(spread[0], shape, question.quantiles)
    elif len(spread) == 1 and question.quantiles is None:
        raise WrongAnswer("returned two arrays: let it take `quantiles`, or return the forecast")
    elif len(spread) == 2 and question.level is not None:
        found = _interval(forecast, spread, shape, question.level)
    elif len(spread) == 2 and prediction.quantiles and _WHICH_INTERVAL not in prediction.notes:
        prediction.notes.append(_WHICH_INTERVAL)
    for probability in found.keys() & prediction.quantiles.keys():
        prediction.quantiles[probability][where] = found[probability]


def parts_of(answer: Any, dimensions: int) -> list[Any]:
    """The forecast, and then its quantiles or its two bounds, if the answer has them."""
    if not isinstance(answer, tuple | list) or len(answer) not in (2, 3):
        return [answer]
    if np.ndim(answer[0]) != dimensions:
        return [answer]  # just two or three forecasts
    return [answer[0]] if answer[1] is None else list(answer)


def _interval(
    forecast: Floats, bounds: list[Any], shape: tuple[int, ...], level: float
) -> dict[float, Floats]:
    lower, upper = (_numbers(bound, shape) for bound in bounds)
    if np.isnan(lower).any() or np.isnan(upper).any():
        raise WrongAnswer("the interval is not finite")
    if (lower > upper).any():
        raise WrongAnswer("a lower bound is above its upper bound")
    return dict(zip(tails(level), (lower, upper), strict=True)) | {0.5: forecast}


def _quantiles(
    part: Any, shape: tuple[int, ...], probabilities: tuple[float, ...]
) -> dict[float, Floats]:
    if isinstance(part, Mapping):
        if lacking := [probability for probability in probabilities if probability not in part]:
            raise WrongAnswer(f"returned a mapping of quantiles without {lacking[0]}")
        part = np.stack([part[probability] for probability in probabilities], axis=-1)
    wanted = (*shape, len(probabilities))
    if np.shape(part) != wanted and not (len(probabilities) == 1 and np.shape(part) == shape):
        axes = " × ".join(["series", "steps", "quantiles"][-len(wanted) :])
        raise WrongAnswer(f"returned quantiles of shape {np.shape(part)}, not {wanted}: {axes}")
    values = _numbers(np.reshape(np.asarray(part), wanted), wanted)
    if len(shape) == 1 and np.isnan(values).any():
        raise WrongAnswer("the quantiles are not finite")
    return {probability: values[..., k] for k, probability in enumerate(probabilities)}


def _numbers(part: Any, shape: tuple[int, ...]) -> Floats:
    values = np.asarray(part)
    if values.dtype.kind not in "fiub" and not (values.dtype == object and values.ndim):
        raise WrongAnswer(f"returned {type(part).__name__} in place of real numbers")
    if values.shape == shape or (values.ndim == 0 and shape == (1,)):
        return values.astype(np.float64, copy=False)
    if len(shape) > 1:
        raise WrongAnswer(
            f"returned shape {values.shape}, not a matrix of {shape[0]} series × {shape[1]} steps"
        )
    found = f"{values.size} values" if values.ndim < 2 else f"shape {values.shape}"
    raise WrongAnswer(f"wrong length: returned {found} for a horizon of {shape[0]}")
