"""From a name, a function or an object to a labelled model."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

from fastss.errors import InputError, one_of, unknown, whole_number
from fastss.models.base import Model
from fastss.models.builtin import BUILTIN
from fastss.models.spec import parse, spell
from fastss.models.users.functions import name_of, own_model
from fastss.models.users.loading import load
from fastss.models.wrapper import Combination, Competitor

_SEASONAL = ("auto", "multiplicative", "additive", "none")
_registered: dict[str, tuple[Any, dict[str, Any]]] = {}


def model(source: Any, /, **options: Any) -> Competitor:
    """A model with options, such as `model("theta-kf", drift="nonnegative")`.

    `source` is a name (`fastss models` lists them, with their options), a function
    `f(y, horizon)`, or a statsforecast model. Every model takes `season_length`, to use in place
    of the data's. A user's model also takes `seasonal`, and `chunked=True` if it is a function
    `f(values, offsets, horizon)` of many series at once.
    """
    if isinstance(source, Competitor):
        if options:
            raise InputError(f"{source.label} is already built: give all its options at once")
        return source
    if not isinstance(source, str):
        return _own(source, name_of(source), options)
    spelled = parse(source)
    name, options = spelled.name, spelled.options | options
    if spelled.members is not None:
        return combine(spelled.members, name, **options)
    if spelled.origin in (*BUILTIN, *_registered):
        raise InputError(f"cannot read the model option {name!r}: write option=value")
    if spelled.origin:
        return _own(load(spelled.origin, name), name, options)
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
    return _competitor(inner, spell(name, options), chosen)


def register(name: str, function: Any, **options: Any) -> None:
    """Make a model of your own known by name. `options` are as for `model`, and become defaults."""
    if not isinstance(name, str) or not name.strip() or set(name) & set(":(),="):
        raise InputError(f"a model's name is text without any of : ( ) , = and so not {name!r}")
    if name in BUILTIN:
        raise InputError(f"{name!r} is a built-in model: choose another name")
    _own(function, name, {}, options)  # refuse a bad one now, not at its first use
    _registered[name] = function, options


def combine(models: Iterable[Any], how: str = "mean", **options: Any) -> Competitor:
    """The mean or median of any models, as a model. It takes `seasonal` and `season_length`."""
    one_of("combination", how, ("mean", "median"))
    members = tuple(map(model, [models] if isinstance(models, str) else models))
    if len(members) < 2:
        raise InputError(f"a {how} needs at least two models, as in {how}(theta-kf,damped)")
    name = f"{how}({','.join(member.label for member in members)})"
    chosen = _chosen(name, {"seasonal": "none"}, options)
    return _competitor(Combination(members, how), spell(name, options), chosen)


def lineup(models: Any) -> list[Competitor]:
    """The models of a run, from one, a list, or a mapping (also within a list) from labels."""
    single = isinstance(models, str | Mapping) or not isinstance(models, Iterable)
    field = []
    for item in [models] if single else models:
        if isinstance(item, Mapping):
            field += [replace(model(source), label=str(label)) for label, source in item.items()]
        else:
            field.append(model(item))
    labels = [competitor.label for competitor in field]
    if not labels:
        raise InputError("no models: name at least one, such as theta-kf")
    if twice := next((label for label in labels if labels.count(label) > 1), None):
        raise InputError(
            f"two models are called {twice!r}: drop one, or rename with {{label: model}}"
        )
    return field


def _own(
    source: Any, name: str, options: dict[str, Any], defaults: dict[str, Any] | None = None
) -> Competitor:
    given = (defaults or {}) | options
    chosen = _chosen(name, {"seasonal": "none", "chunked": False}, given)
    built = isinstance(source, str | Competitor)
    inner = model(source) if built else own_model(source, bool(chosen["chunked"]))
    label = spell(name, {key: value for key, value in options.items() if key != "chunked"})
    return replace(_competitor(inner, spell(name, given), chosen), label=label)


def _chosen(name: str, defaults: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    defaults = defaults | {"season_length": None}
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
        season_length = whole_number("season_length", season_length)
    return Competitor(inner, spec, spec, season_length)
