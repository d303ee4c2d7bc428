"""Users' own models that treat each series on its own: one at a time, or a chunk at once."""

import inspect
import pickle
import re
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from fastss.errors import InputError
from fastss.models.base import Model, Prediction, Request, unsound
from fastss.models.users.adapters import Adapter, Statsforecast, name_of
from fastss.models.users.answers import Question, WrongAnswer, parts_of, record
from fastss.models.users.shipping import pack
from fastss.models.users.turns import Turns
from fastss.panel import Floats, Panel
from fastss.quantiles import levels_of, plain_level

OFFERED = ("season_length", "level", "quantiles")

_SEES_NEIGHBOURS = (
    "its forecast for a series depends on the other series in the chunk, so its scores depend on "
    "where chunks are cut: to learn across series, give it scope=dataset in place of chunked"
)


@dataclass(frozen=True, eq=False)
class Function(Model):
    """`function(y, horizon)` gives a forecast, `(forecast, lo, hi)` or `(forecast, quantiles)`."""

    function: Callable[..., Any]

    compiled = False
    chunk_size = 2**12  # a chunk is also the most that an interrupted worker can lose
    arguments = "y, horizon"

    def __post_init__(self) -> None:
        self._declared  # noqa: B018  # a wrong signature is refused before any run
        self._turns  # noqa: B018  # before threads can race to make it

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (type(self), self._packed)

    @property
    def source(self) -> Any:
        """The user's own function or object."""
        return self.function.model if isinstance(self.function, Adapter) else self.function

    @cached_property
    def _turns(self) -> Turns:
        return Turns()

    @cached_property
    def _packed(self) -> bytes:
        try:
            return pack(self.function)
        except Exception as error:
            raise InputError(
                f"the model {name_of(self.function)} cannot be sent to workers ({error}): "
                "create that object inside the function, or pass n_jobs=1 (--jobs 1)"
            ) from None

    @cached_property
    def _declared(self) -> dict[str, bool]:
        """Which of the offered keywords the function takes, and whether each has a default."""
        if (signature := signature_of(self.function)) is None:
            return {}
        fixed = getattr(self.function, "keywords", {})  # by functools.partial
        declared = {
            name: parameter.default is not parameter.empty
            for name, parameter in signature.parameters.items()
            if name in OFFERED and name not in fixed
        }
        try:
            signature.bind(*self.arguments.split(), **declared)
        except TypeError as error:
            raise InputError(
                f"the model {name_of(self.function)} must take ({self.arguments}), and may also "
                f"take season_length, level and quantiles: {error}"
            ) from None
        return declared

    def _questions(self, request: Request) -> list[Question]:
        """One call, unless the function gives one interval at a time and several are wanted."""
        declared, wanted = self._declared, request.quantiles
        levels, has_quantiles = levels_of(wanted), "quantiles" in declared
        unasked = {"level": None, "quantiles": [0.5]}
        keywords: dict[str, Any] = {n: v for n, v in unasked.items() if declared.get(n) is False}
        if "season_length" in declared:
            keywords["season_length"] = request.season_length
        if "level" in declared and levels and not has_quantiles:
            return [Question(keywords | {"level": plain_level(one)}, one) for one in levels]
        only_level = levels[0] if len(levels) == 1 else None
        if "level" in declared and only_level:
            keywords["level"] = plain_level(only_level)
        if has_quantiles and wanted:
            keywords["quantiles"] = list(wanted)
        return [Question(keywords, only_level, wanted if has_quantiles else None)]

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        prediction, questions = Prediction.blank(len(panel), request), self._questions(request)
        series, horizon = list(panel), request.horizon

        def ask(row: int) -> bool:
            prediction.failures.pop(row, None)
            try:
                for question in questions:
                    record(self._ask(series[row], horizon, question), question, prediction, row)
            except (Exception, SystemExit) as error:
                blame(prediction, [row], error)
                return not request.strict
            return True

        self._turns.call_each(len(panel), ask, lambda row: call_name(panel, row, request))
        m = request.season_length
        if isinstance(self.function, Statsforecast) and self.function.misses_the_season(m):
            prediction.notes.append(
                f"it has season length 1, but the data have {m}: give it season_length={m}"
            )
        return answerable(prediction)

    def _ask(self, y: Floats, horizon: int, question: Question) -> Any:
        return self.function(y.copy(), horizon, **question.keywords)


@dataclass(frozen=True, eq=False)
class ChunkFunction(Function):
    """`function(values, offsets, horizon)` answers with a row for each series in each array."""

    compiled = True
    chunk_size = 2**15
    arguments = "values, offsets, horizon"

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        prediction, questions = Prediction.blank(len(panel), request), self._questions(request)

        def ask(_: int) -> bool:
            for question in questions:
                values, offsets = panel.values.copy(), panel.offsets.copy()
                answer = self.function(values, offsets, request.horizon, **question.keywords)
                record(answer, question, prediction, None)
            if len(panel) > 1 and self._sees_neighbours(panel, prediction.mean, questions[-1]):
                prediction.notes = [_SEES_NEIGHBOURS]
            return True

        try:
            self._turns.call_each(1, ask, lambda row: call_name(panel, row, request))
        except Exception:
            # One series at a time, so that none falls back for its neighbour's fault.
            return super()._predict(panel, request)
        return answerable(prediction)

    def _ask(self, y: Floats, horizon: int, question: Question) -> Any:
        answer = self.function(y.copy(), np.array([0, y.size]), horizon, **question.keywords)
        parts = parts_of(answer, 2)
        if any(np.shape(part)[:2] != (1, horizon) for part in parts):
            raise WrongAnswer(f"did not return a matrix of series × {horizon} steps")
        return tuple(part[0] for part in parts) if len(parts) > 1 else parts[0][0]

    def _sees_neighbours(self, panel: Panel, together: Floats, question: Question) -> bool:
        """Whether the first or the last series gets another forecast when it is alone."""

        def alone(row: int) -> Floats:
            return np.asarray(parts_of(self._ask(panel[row], together.shape[1], question), 1)[0])

        def same(one: Floats, other: Floats) -> bool:
            return np.allclose(one, other, rtol=1e-5, atol=0, equal_nan=True)

        try:
            # A function that also differs from itself is merely random.
            return any(
                not same(first := alone(row), together[row]) and same(first, alone(row))
                for row in (0, -1)
            )
        except Exception:
            return True  # it cannot do without them


def signature_of(function: Callable[..., Any]) -> inspect.Signature | None:
    try:
        return inspect.signature(getattr(function, "py_func", function))
    except ValueError:  # some compiled functions do not say
        return None


def call_name(panel: Panel, row: int, request: Request) -> tuple[str, str, int]:
    """The model, the series and the origin: what a call's random draws follow from."""
    return request.label, str(panel.ids[row]), int(panel.lengths[row])


def blame(prediction: Prediction, rows: Iterable[int], error: BaseException) -> None:
    """List these rows as failed, for this error of the user's code."""
    wrong = isinstance(error, WrongAnswer)
    reason = str(error) if wrong else f"{type(error).__name__}: {error}"
    if re.search(r"ndarray' object has no attribute 'groupby'|only integers, slices", reason):
        reason += " (it got one series as an array: for a frame of all, give it scope=dataset)"
    prediction.failures |= dict.fromkeys(rows, " ".join(reason.split()))
    prediction.trace = prediction.trace or ("" if wrong else _own_traceback(error))


def answerable(prediction: Prediction) -> Prediction:
    """Mark any failure as the fault of the user's code."""
    if prediction.trace is None and (prediction.failures or unsound(prediction)):
        prediction.trace = ""
    return prediction


@lru_cache(maxsize=16)
def _unpack(kind: type[Function], packed: bytes) -> Function:
    """Once per worker, so that a function which compiles itself does so once."""
    return kind(pickle.loads(packed))


def _own_traceback(error: BaseException) -> str:
    frames, here = error.__traceback__, Path(__file__).parent
    while frames and frames.tb_next and Path(frames.tb_frame.f_code.co_filename).parent == here:
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()
