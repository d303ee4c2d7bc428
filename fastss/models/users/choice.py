"""Which kind of model a user's function or object is."""

import inspect
from functools import partial
from typing import Any

from fastss.errors import InputError, one_of
from fastss.models.users.adapters import FitPredict, Statsforecast, name_of
from fastss.models.users.functions import OFFERED, ChunkFunction, Function, signature_of

OPTIONS = {"seasonal": "none", "chunked": False, "scope": None, "version": None}


def own_model(source: Any, options: dict[str, Any], parameters: dict[str, Any]) -> Function:
    """`options` are those above, and `parameters` are keywords of the function itself."""
    learns = hasattr(source, "fit") and hasattr(source, "predict")
    if inspect.isclass(source) and (learns or hasattr(source, "forecast")):
        raise InputError(f"{source.__name__} is a class: pass an instance, {source.__name__}(...)")
    scope = options["scope"] and one_of("scope", options["scope"], ("series", "dataset"))
    if callable(source):
        function = partial(source, **parameters) if parameters else source
        if scope == "dataset" and options["chunked"]:
            raise InputError(f"{name_of(source)} sees chunks or the data set: drop chunked")
        if scope == "dataset":
            return _pooled(function)
        return (ChunkFunction if options["chunked"] else Function)(function)
    if hasattr(source, "forecast"):
        _require(scope, "series", source)
        return Function(Statsforecast(source, adjusted=options["seasonal"] != "none"))
    if learns:
        _require(scope, "dataset", source)
        return _pooled(FitPredict(source))
    raise InputError(
        "a model is a name, a function f(y, horizon), a statsforecast model or an object with "
        f"fit and predict, not {source!r:.60}"
    )


def parameters_of(source: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The keywords that the user's function declares, beyond those that fastss fills in."""
    signature = signature_of(source) if callable(source) else None
    if signature is None:
        return {}
    filled = 3 if options.get("chunked") else 2
    return {
        name: parameter.default
        for place, (name, parameter) in enumerate(signature.parameters.items())
        if place >= filled
        and name not in OFFERED
        and parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
    }


def _pooled(function: Any) -> Function:
    from fastss.models.users.pooled import DatasetFunction  # which imports pandas

    return DatasetFunction(function)


def _require(scope: str | None, own: str, source: Any) -> None:
    if scope not in (None, own):
        raise InputError(f"{name_of(source)} has the scope {own}: drop the option scope")
