"""Users' own models: a function of one series, a function of a chunk, a statsforecast object."""

import inspect
import pickle
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from fastss.errors import InputError
from fastss.models.base import Model, Prediction, Request, unsound
from fastss.models.users.shipping import pack
from fastss.panel import Panel
from fastss.quantiles import level_of

_OFFERED = ("season_length", "level")


class _WrongAnswer(Exception):
    """The function returned, but not with forecasts."""


@dataclass(frozen=True, eq=False)
class Function(Model):
    """`function(y, horizon)` gives the forecasts, or `(forecast, lo, hi)`."""

    function: Callable[..., Any]

    compiled = False
    chunk_size = 2**12  # a chunk is also the most that an interrupted worker can lose
    arguments = "y, horizon"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (type(self), self._packed)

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
    def _declared(self) -> tuple[str, ...]:
        try:
            signature = inspect.signature(getattr(self.function, "py_func", self.function))
        except ValueError:  # some compiled functions do not say
            return ()
        fixed = getattr(self.function, "keywords", {})  # by functools.partial
        declared = tuple(n for n in _OFFERED if n in signature.parameters and n not in fixed)
        try:
            signature.bind(*self.arguments.split(), **dict.fromkeys(declared))
        except TypeError as error:
            raise InputError(
                f"the model {name_of(self.function)} must take ({self.arguments}), and may also "
                f"take season_length and level: {error}"
            ) from None
        return declared

    def __post_init__(self) -> None:
        self._declared  # noqa: B018  # a wrong signature is refused before any run

    def _keywords(self, request: Request) -> dict[str, Any]:
        level = level_of(request.quantiles[0]) if request.quantiles else None
        keywords = {
            name: level if name == "level" else getattr(request, name) for name in self._declared
        }
        if keywords.get("level") is not None and keywords["level"] % 1 == 0:
            keywords["level"] = int(keywords["level"])  # 95, as in "lo-95"
        if "level" in keywords and level is None:
            default = inspect.signature(self.function).parameters["level"].default
            if default is not inspect.Parameter.empty:
                del keywords["level"]
        return keywords

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        prediction = Prediction.blank(len(panel), request)
        ask, matrices = self._asker(request), prediction.matrices
        for row, y in enumerate(panel):
            try:
                _record(ask(y), matrices, row, (request.horizon,))
            except (Exception, SystemExit) as error:
                wrong = isinstance(error, _WrongAnswer)
                reason = str(error) if wrong else f"{type(error).__name__}: {error}"
                prediction.failures[row] = " ".join(reason.split())
                prediction.trace = prediction.trace or ("" if wrong else _own_traceback(error))
                if request.strict:
                    break
        return _blamed(prediction)

    def _asker(self, request: Request) -> Callable[[Any], Any]:
        function, horizon, keywords = self.function, request.horizon, self._keywords(request)
        return lambda y: function(y.copy(), horizon, **keywords)


@dataclass(frozen=True, eq=False)
class ChunkFunction(Function):
    """`function(values, offsets, horizon)` gives a matrix with a row for each series, or three."""

    compiled = True
    chunk_size = 2**15
    arguments = "values, offsets, horizon"

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        prediction, keywords = Prediction.blank(len(panel), request), self._keywords(request)
        try:
            answer = self.function(
                panel.values.copy(), panel.offsets.copy(), request.horizon, **keywords
            )
            _record(answer, prediction.matrices, slice(None), prediction.mean.shape)
        except Exception:
            # One series at a time, so that none falls back for its neighbour's fault.
            return super()._predict(panel, request)
        return _blamed(prediction)

    def _asker(self, request: Request) -> Callable[[Any], Any]:
        keywords = self._keywords(request)

        def ask(y: Any) -> Any:
            answer = self.function(y.copy(), np.array([0, y.size]), request.horizon, **keywords)
            parts = answer if isinstance(answer, tuple) else (answer,)
            if any(np.shape(part) != (1, request.horizon) for part in parts):
                raise _WrongAnswer(f"did not return a matrix of series × {request.horizon} steps")
            return tuple(part[0] for part in parts) if len(parts) > 1 else parts[0][0]

        return ask


@dataclass(frozen=True)
class Statsforecast:
    """A model object of the statsforecast package, as a plain function."""

    model: Any

    def __call__(self, y: Any, horizon: int, level: float | None) -> Any:
        if level is not None:
            try:
                answer = self.model.forecast(y=y.copy(), h=horizon, level=[level])
                return answer["mean"], answer[f"lo-{level}"], answer[f"hi-{level}"]
            except Exception as error:
                if "prediction_intervals" not in str(error):  # its way to say that it has none
                    raise
        return self.model.forecast(y=y, h=horizon)["mean"]


def own_model(source: Any, chunked: bool) -> Model:
    if hasattr(source, "forecast") and inspect.isclass(source):
        raise InputError(f"{source.__name__} is a class: pass an instance, {source.__name__}(...)")
    if callable(source):
        return (ChunkFunction if chunked else Function)(source)
    if hasattr(source, "forecast"):
        return Function(Statsforecast(source))
    raise InputError(
        f"a model is a name, a function f(y, horizon) or a statsforecast model, not {source!r:.60}"
    )


def name_of(source: Any) -> str:
    if isinstance(source, Statsforecast):
        return name_of(source.model)
    if hasattr(source, "func") and hasattr(source, "keywords"):  # functools.partial
        options = ",".join(f"{key}={value}" for key, value in source.keywords.items())
        return name_of(source.func) + (f":{options}" if options else "")
    name = getattr(source, "__name__", None) or getattr(source, "alias", type(source).__name__)
    return "lambda" if name == "<lambda>" else str(name)


@lru_cache(maxsize=16)
def _unpack(kind: type[Function], packed: bytes) -> Function:
    """Once per worker, so that a function which compiles itself does so once."""
    return kind(pickle.loads(packed))


def _record(answer: Any, matrices: list[Any], rows: int | slice, shape: tuple[int, ...]) -> None:
    if type(answer) is np.ndarray and answer.shape == shape and answer.dtype.kind == "f":
        matrices[0][rows] = answer
        return
    bounded = (
        isinstance(answer, tuple | list) and len(answer) == 3 and np.ndim(answer[0]) == len(shape)
    )
    parts = (
        list(answer) if bounded and answer[1] is not None else [answer[0] if bounded else answer]
    )
    for index, (matrix, part) in enumerate(zip(matrices, parts, strict=False)):
        values = np.asarray(part)
        if values.dtype.kind not in "fiub" and not (values.dtype == object and values.ndim):
            raise _WrongAnswer(f"returned {type(part).__name__} in place of real numbers")
        if values.shape != shape and not (values.ndim == 0 and shape == (1,)):
            found = f"{values.size} values" if values.ndim < 2 else f"shape {values.shape}"
            raise _WrongAnswer(f"wrong length: returned {found} for a horizon of {shape[-1]}")
        matrix[rows] = values
        if index and np.isnan(matrix[rows]).any():
            raise _WrongAnswer("the interval is not finite")


def _blamed(prediction: Prediction) -> Prediction:
    if prediction.trace is None and unsound(prediction):
        prediction.trace = ""
    return prediction


def _own_traceback(error: BaseException) -> str:
    frames = error.__traceback__
    while frames and frames.tb_next and frames.tb_frame.f_code.co_filename == __file__:
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()
