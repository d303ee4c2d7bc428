"""Other libraries' model objects, as plain functions."""

import copy
import inspect
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastss.quantiles import levels_of, plain_level


@dataclass(frozen=True)
class Adapter:
    model: Any


@dataclass(frozen=True)
class Statsforecast(Adapter):
    """An object with `forecast(y, h, level)`, as the models of statsforecast have."""

    adjusted: bool = False  # it is given series without their season

    def __call__(self, y: Any, horizon: int, quantiles: Any = ()) -> Any:
        if not quantiles:
            return self.model.forecast(y=y, h=horizon)["mean"]
        levels = [plain_level(level) for level in levels_of(quantiles)] or [80]
        try:
            answer = self.model.forecast(y=y.copy(), h=horizon, level=levels)
        except Exception as error:
            if "prediction_intervals" not in str(error):  # its way to say that it has none
                raise
            return self(y, horizon)
        return answer["mean"], np.column_stack([answer[_column(p)] for p in quantiles])

    def misses_the_season(self, season_length: int) -> bool:
        own = getattr(self.model, "season_length", None)
        return isinstance(own, int) and own == 1 < season_length and not self.adjusted


def _column(probability: float) -> str:
    if probability == 0.5:
        return "mean"
    return f"{'lo' if probability < 0.5 else 'hi'}-{plain_level(levels_of([probability])[0])}"


@dataclass(frozen=True)
class FitPredict(Adapter):
    """An object with `fit(frame)` and `predict(horizon)`, such as mlforecast's."""

    def __call__(self, train: Any, horizon: int, quantiles: Any = ()) -> Any:
        model = copy.deepcopy(self.model)  # so that no origin learns from another
        model.fit(train)
        declared = inspect.signature(model.predict).parameters
        if quantiles and "quantiles" in declared:
            return model.predict(horizon, quantiles=quantiles)
        if "level" in declared and (levels := levels_of(quantiles)):
            return model.predict(horizon, level=[plain_level(level) for level in levels])
        return model.predict(horizon)


def name_of(source: Any) -> str:
    if isinstance(source, Adapter):
        return name_of(source.model)
    if hasattr(source, "func") and hasattr(source, "keywords"):  # functools.partial
        options = ",".join(f"{key}={value}" for key, value in source.keywords.items())
        return name_of(source.func) + (f":{options}" if options else "")
    name = getattr(source, "__name__", None) or getattr(source, "alias", type(source).__name__)
    return "lambda" if name == "<lambda>" else str(name)
