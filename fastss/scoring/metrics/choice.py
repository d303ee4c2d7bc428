"""From the names and functions that a user gives to the metrics of a run."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from fastss.errors import InputError, unknown
from fastss.quantiles import level_suffix, plain_level, tails
from fastss.results import Run
from fastss.scoring.metrics.builtin import BUILTIN, MASE, OWA, SMAPE
from fastss.scoring.metrics.metric import Metric, Stepwise
from fastss.scoring.metrics.own import Own, loaded_metric, own_metric

_OTHER_COLUMNS = ("dataset", "group", "unique_id", "model", "series", "fallbacks", "seconds")
# What other tools call a metric, where ours is the nearest thing.
_KNOWN_AS = {"crps": "wql", "pinball": "wql", "mis": "msis", "winkler": "msis", "wmape": "wape"}


def checked_metrics(
    metrics: Any, levels: Sequence[float] = (), quantiles: Sequence[float] = ()
) -> tuple[Metric, ...]:
    """The metrics that a user chose, for a run with these levels and quantiles.

    `metrics` is None, a name, "file.py:function", a function, a mapping from names to functions,
    or a list of those. With several levels, "msis" and "coverage" mean one metric for each.
    """
    found = [
        metric
        for name, given in _labelled(metrics)
        for metric in _meant(given, name, levels, quantiles, known=())
    ]
    by_name: dict[str, Metric] = {}
    for metric in found:
        first = by_name.setdefault(metric.name.lower(), metric)
        if isinstance(first, Own) and isinstance(metric, Own) and not _same(first, metric):
            raise InputError(
                f"two metrics are called {metric.name!r}: rename one, or pass {{name: function}}"
            )
    return tuple(by_name.values())


def shown_metrics(run: Run, chosen: Sequence[Metric] = ()) -> tuple[Metric, ...]:
    """The columns of a run's scores: sMAPE, MASE, those of its levels, the chosen, WQL and SQL."""
    for metric in chosen:
        _check_stored(run, metric)
    of_levels = [
        _at_level(metric, level, run.levels)
        for level in run.levels
        for metric in BUILTIN.values()
        if metric.takes == "level"
    ]
    of_quantiles = [
        replace(metric, probabilities=run.quantiles)
        for metric in BUILTIN.values()
        if metric.takes == "quantiles" and run.quantiles
    ]
    extra = [metric for metric in chosen if metric.name != OWA.name]
    return checked_metrics([SMAPE, MASE, *of_levels, *extra, *of_quantiles])


def metrics_of(run: Run, given: Any, chosen: Sequence[Metric] = ()) -> tuple[Metric, ...]:
    """Any built-in metrics that the run can give, any of the `chosen`, or new functions."""
    found = [
        metric
        for name, one in _labelled(given)
        for metric in _meant(one, name, run.levels, run.quantiles, chosen)
    ]
    for metric in found:
        _check_stored(run, metric)
    return checked_metrics(found)


def metric_of(run: Run, given: Any, chosen: Sequence[Metric] = ()) -> Metric:
    """As `metrics_of`, where one is wanted."""
    found = metrics_of(run, given, chosen)
    if len(found) != 1:
        names = " or ".join(metric.name for metric in found) or "mase"
        raise InputError(f"one metric is needed here, and {given!r} is not one: choose {names}")
    return found[0]


def ranking_metric(run: Run, given: Any, chosen: Sequence[Metric] = ()) -> Metric:
    """As `metric_of`, where lower must be better."""
    if str(getattr(given, "name", given)).lower().partition("-")[0] == "coverage":
        raise InputError("coverage cannot rank models, as lower is not better: use msis")
    return metric_of(run, given, chosen)


def _labelled(metrics: Any) -> list[tuple[str | None, Any]]:
    if metrics is None:
        return []
    if isinstance(metrics, Mapping):
        return [(str(name), given) for name, given in metrics.items()]
    if isinstance(metrics, Iterable) and not isinstance(metrics, str | bytes):
        return [pair for given in metrics for pair in _labelled(given)]
    return [(None, metrics)]


def _meant(
    given: Any,
    name: str | None,
    levels: Sequence[float],
    quantiles: Sequence[float],
    known: Sequence[Metric],
) -> list[Metric]:
    if isinstance(given, Metric):
        return [given]
    for metric in known:
        if isinstance(metric, Own) and name is None and _refers_to(given, metric):
            return [metric]
    if not isinstance(given, str):
        return [_freely_named(own_metric(given, name))]
    if ":" in given:
        return [_freely_named(loaded_metric(given, name))]
    if name is not None:
        raise InputError(f"the built-in metric {given} keeps its name: pass {given!r} by itself")
    return _builtin(given, levels, quantiles, [metric.name for metric in known])


def _builtin(
    given: str, levels: Sequence[float], quantiles: Sequence[float], others: list[str]
) -> list[Metric]:
    name = given.strip().lower()
    if name == OWA.name:
        return [OWA]
    family, dash, suffix = name.partition("-")
    metric = BUILTIN.get(family)
    if metric is None or (dash and metric.takes != "level"):
        if "," in name:
            raise InputError(f"{given!r} is several metrics: give each its own --metric")
        if name in _KNOWN_AS:
            raise InputError(f"unknown metric {given!r}: did you mean {_KNOWN_AS[name]!r}?")
        names = list(dict.fromkeys([*BUILTIN, OWA.name, *others]))
        # The names are so alike that one wrong letter is a likelier slip than one too many.
        slips = [n for n in names if len(n) == len(name) and sum(map(str.__ne__, n, name)) == 1]
        raise unknown("metric", given, slips or names)
    if metric.takes == "points":
        return [metric]
    if metric.takes == "quantiles":
        if not quantiles:
            raise InputError(
                f"{name} scores quantiles, and this run has none: run with quantiles (--quantiles)"
            )
        return [replace(metric, probabilities=tuple(quantiles))]
    if not levels:
        raise InputError(
            f"{name} scores intervals, and this run has none: run with level (--level)"
        )
    meant = [level for level in levels if not dash or str(plain_level(level)) == suffix]
    if not meant:
        choices = " or ".join(f"{family}-{plain_level(level)}" for level in levels)
        raise InputError(f"this run has no intervals at level {suffix}: choose {choices}")
    return [_at_level(metric, level, levels) for level in meant]


def _at_level(metric: Stepwise, level: float, levels: Sequence[float]) -> Metric:
    suffix = level_suffix(level, levels)
    name, heading = metric.name + suffix, metric.heading + suffix
    return replace(metric, name=name, heading=heading, probabilities=tails(level))


def _refers_to(given: Any, metric: Own) -> bool:
    if isinstance(given, str):
        return given == metric.source or given.strip().lower() == metric.name.lower()
    return given is metric.function


def _same(first: Own, second: Own) -> bool:
    return _refers_to(second.source or second.function, first)


def _freely_named(metric: Own) -> Own:
    name = metric.name.lower()
    if name.partition("-")[0] in BUILTIN or name in (OWA.name, *_OTHER_COLUMNS):
        raise InputError(
            f"a metric of your own cannot be called {metric.name!r}, which is a built-in name: "
            "rename it, or pass {name: function}"
        )
    return metric


def _check_stored(run: Run, metric: Metric) -> None:
    if not (isinstance(metric, Stepwise) and metric.scale):
        return
    for truth in (contest.truth for contest in run.contests):
        if getattr(truth, metric.scale) is None:
            raise InputError(
                f"{metric.name} needs a scale from the training data, which the run of "
                f"{truth.name} lacks because it was stored in format 1: repeat the run's command, "
                "which stores the scale and refits nothing, or choose another metric"
            )
