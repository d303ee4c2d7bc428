"""From a name, a function or an object to a labelled model."""

import logging
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib import import_module
from numbers import Real
from typing import Any

from fastss.errors import InputError, one_of, unknown
from fastss.limits import bounded
from fastss.models.base import Model
from fastss.models.builtin import BUILTIN, NOT_RESERVED
from fastss.models.spec import parse, spell, split_label
from fastss.models.users.adapters import name_of
from fastss.models.users.choice import OPTIONS, own_model, parameters_of
from fastss.models.users.loading import load
from fastss.models.wrapper import Combination, Competitor

_SEASONAL = ("auto", "multiplicative", "additive", "none")
_OF_EVERY_MODEL = {"season_length": None, "floor": ...}  # None is a floor's way to say "none"
_UNLABELLED = ("chunked", "scope", "version")  # how a model is run, and not what it is
_log = logging.getLogger("fastss")
_registered: dict[str, tuple[Any, dict[str, Any]]] = {}


def model(source: Any, /, **options: Any) -> Competitor:
    """A model with options, such as `model("theta-kf", drift="nonnegative")`.

    Args:
        source: A name (`fastss models` lists them, with their options), a function
            `f(y, horizon)`, a statsforecast model, or an object with `fit` and `predict`.
        **options: Every model takes `season_length`, to use in place of the data's, and `floor`,
            below which no forecast, bound or quantile goes. A user's model also takes `seasonal`,
            `version` (any text; a stored run treats another version as another model), and the
            keywords that its function declares. With `scope="dataset"` the function is
            `f(train, horizon)`, of a long frame of all series. With `chunked=True` it is
            `f(values, offsets, horizon)`, of many series that it treats one by one.

    Returns:
        A model for the list that `compete`, `forecast`, `score` and `combine` take.
    """
    if isinstance(source, Competitor):
        if options:
            raise InputError(f"{source.label} is already built: give all its options at once")
        return source
    if not isinstance(source, str):
        return _own(source, name_of(source), options)
    label, text = split_label(source)
    built = _from_text(text, options)
    return built if label is None else _labelled(built, label)


def _from_text(text: str, options: dict[str, Any]) -> Competitor:
    spelled = parse(text)
    name, options = spelled.name, spelled.options | options
    if spelled.members is not None:
        return combine(spelled.members, name, **options)
    if spelled.origin in (*BUILTIN, *_registered):
        raise InputError(f"cannot read the model option {name!r}: write option=value")
    if spelled.origin:
        loaded = _own(load(spelled.origin, name), name, options)
        return replace(loaded, argument=spell(f"{spelled.origin}:{name}", options))
    if name in _registered:
        return _own(_registered[name][0], name, options, _registered[name][1])
    if name.endswith(".py"):
        raise InputError(f"say which function of {name} is the model: {name}:FUNCTION")
    if "," in name:
        raise InputError(f"{name} is several models: list them apart, each with its own -m")
    entry = BUILTIN[one_of("model", name, [*BUILTIN, *_registered])]
    chosen = _chosen(name, entry.options, options)
    own = {key: chosen[key] for key in entry.options if key != "seasonal"}
    module, family = entry.family.rsplit(".", 1)
    inner = getattr(import_module(f"fastss.models.families.{module}"), family)(**entry.fixed, **own)
    spec = spell(name, options)
    return replace(_competitor(inner, spec, chosen), own_revision=entry.revision, argument=spec)


def register(name: str, function: Any, **options: Any) -> None:
    """Make a model of your own known by name, wherever a built-in model's name can stand.

    Args:
        name: Text without any of `: ( ) , =`.
        function: The model, as for `model`.
        **options: As for `model`. They become its defaults.
    """
    if not isinstance(name, str) or not name.strip() or set(name) & set(":(),="):
        raise InputError(f"a model's name is text without any of : ( ) , = and so not {name!r}")
    if name in NOT_RESERVED:
        _log.warning(f"{name!r} now names your model, and no longer the built-in one")
        function = model(function) if isinstance(function, str) else function  # it may be that one
    elif name in BUILTIN:
        raise InputError(f"{name!r} is a built-in model: choose another name")
    _own(function, name, {}, options)  # refuse a bad one now, not at its first use
    _registered[name] = function, options


def combine(models: Iterable[Any], how: str = "mean", **options: Any) -> Competitor:
    """The mean or median of any models, as a model.

    Args:
        models: Two or more, each as for `model`.
        how: "mean" or "median", of the forecasts and of each quantile.
        **options: `seasonal`, `season_length` and `floor`, as for `model`.

    Returns:
        A model whose quantiles never cross. It fails on a series where a member does.
    """
    one_of("combination", how, ("mean", "median"))
    members = tuple(map(model, [models] if isinstance(models, str) else models))
    if len(members) < 2:
        raise InputError(f"a {how} needs at least two models, as in {how}(theta-kf,damped)")
    name = f"{how}({','.join(member.label for member in members)})"
    chosen = _chosen(name, {"seasonal": "none"}, options)
    combined = _competitor(Combination(members, how), spell(name, options), chosen)
    arguments = [split_label(member.argument)[1] for member in members if member.argument]
    if len(arguments) < len(members):
        return combined
    return replace(combined, argument=spell(f"{how}({','.join(arguments)})", options))


def lineup(models: Any) -> list[Competitor]:
    """The models of a run, from one, a list, or a mapping (also within a list) from labels."""
    single = isinstance(models, str | Mapping) or not isinstance(models, Iterable)
    field = []
    for item in [models] if single else models:
        if isinstance(item, Mapping):
            field += [_labelled(model(source), str(label)) for label, source in item.items()]
        else:
            field.append(model(item))
    labels = [competitor.label for competitor in field]
    if not labels:
        raise InputError("no models: name at least one, such as theta-kf")
    if twice := next((label for label in labels if labels.count(label) > 1), None):
        raise InputError(
            f"two models are called {twice!r}: drop one, or rename with {{label: model}} "
            "(-m LABEL=MODEL)"
        )
    return field


def _labelled(competitor: Competitor, label: str) -> Competitor:
    if label == competitor.label:
        return competitor
    argument = competitor.argument and f"{label}={split_label(competitor.argument)[1]}"
    if argument and split_label(argument)[0] != label:
        argument = None  # text cannot give it this label
    return replace(competitor, label=label, argument=argument)


def _own(
    source: Any, name: str, options: dict[str, Any], defaults: dict[str, Any] | None = None
) -> Competitor:
    given = (defaults or {}) | options
    declared = parameters_of(source, given)
    chosen = _chosen(name, declared | OPTIONS, given)
    parameters = {
        key: given[key] for key in declared if key in given.keys() - {*OPTIONS, *_OF_EVERY_MODEL}
    }
    built = isinstance(source, str | Competitor)
    inner = model(source) if built else own_model(source, chosen, parameters)
    label = spell(name, {key: value for key, value in options.items() if key not in _UNLABELLED})
    return replace(_competitor(inner, spell(name, given), chosen), label=label)


def _chosen(name: str, defaults: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    defaults = defaults | _OF_EVERY_MODEL
    for key in options.keys() - defaults.keys():
        if key == "seasonal":
            raise InputError(f"{name} handles the season itself: drop the option seasonal")
        raise unknown(f"option of {name},", key, defaults)
    return defaults | options


def _competitor(inner: Model, spec: str, chosen: dict[str, Any]) -> Competitor:
    if (seasonal := one_of("seasonal", chosen.get("seasonal", "none"), _SEASONAL)) != "none":
        from fastss.models.adjusted import Adjusted

        inner = Adjusted(inner, seasonal)
    if (season_length := chosen["season_length"]) is not None:
        season_length = bounded("season_length", season_length)
    return Competitor(inner, spec, spec, season_length, _floor(chosen["floor"]))


def _floor(given: Any) -> float | None:
    if given is ...:
        return None
    if str(given).lower() == "none":
        return -math.inf
    if isinstance(given, bool) or not isinstance(given, Real) or not math.isfinite(given):
        raise InputError(f"floor is a number, or none, and not {given!r}")
    return float(given)
