"""The models that ship with fastss, one line each. A family is imported when it is first used."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Entry:
    """`family` is the `module.Callable` that builds the model, from `fixed` and the options."""

    summary: str
    family: str
    fixed: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)  # each with its default
    revision: int = 1  # raise it when the model's numbers change: stored runs never mix two


_AUTO, _NONE = {"seasonal": "auto"}, {"seasonal": "none"}
_THETA = _AUTO | {"drift": "free"}
_KF, _SSOE, _AR = {"kalman": True}, {"kalman": False}, {"drift": "free", "autoregressive": True}

# fmt: off
BUILTIN = {
    "local-level-kf": Entry("local level, Kalman filter", "one_state.OneState", _KF, _AUTO),
    "local-level-ssoe": Entry("simple exponential smoothing", "one_state.OneState", _SSOE, _AUTO),
    "theta-kf": Entry("level with drift, Kalman filter", "one_state.OneState", _KF, _THETA),
    "theta-ssoe": Entry("level with drift, one error", "one_state.OneState", _SSOE, _THETA),
    "ar-kf": Entry("AR(1) state, Kalman filter", "one_state.OneState", _KF | _AR, _AUTO),
    "ar-ssoe": Entry("AR(1) state, one error", "one_state.OneState", _SSOE | _AR, _AUTO),
    "damped": Entry("damped trend, one error", "damped.Damped", {}, _AUTO),

    "naive": Entry("the last value", "naive.Naive"),
    "snaive": Entry("the last season", "naive.Naive", {"by_season": True}),
    "naive2": Entry("the last value, seasonally adjusted", "naive.naive2"),

    "smooth-trend": Entry("level with a wandering slope", "smooth_trend.SmoothTrend", {}, _AUTO),
    "seasonal-level": Entry("one level per season", "by_season.BySeason", {"drift": False}),
    "seasonal-theta": Entry("one level per season, with drift", "by_season.BySeason", {"drift": True}),

    "ets": Entry("exponential smoothing, chosen by AICc", "ets.Ets", {}, {"form": "ZZZ", "bounds": "narrow"}, revision=2),
    "arima": Entry("seasonal ARIMA, chosen by AICc", "arima.model.Arima", {}, {"order": None, "seasonal_order": None, "constant": None}),
    "dotm": Entry("dynamic optimised Theta", "dotm.Dotm", {}, _AUTO),
    "auto": Entry("our best for one series: a combination", "auto.model.Auto", revision=2),
    "auto-global": Entry("our best for many series: learns across", "auto_global.model.AutoGlobal"),

    "croston": Entry("intermittent demand: size over gap", "intermittent.Intermittent", {"kind": "croston"}),
    "sba": Entry("intermittent demand: Croston, less its bias", "intermittent.Intermittent", {"kind": "sba"}),
    "tsb": Entry("intermittent demand: size times chance", "intermittent.Intermittent", {"kind": "tsb"}),

    "sbrana-ar-ssoe": Entry("Sbrana (2020): AR, one error", "published.sbrana.Sbrana", {"kind": "ar-ssoe"}, _NONE),
    "sbrana-ar-kf": Entry("Sbrana (2020): AR, Kalman", "published.sbrana.Sbrana", {"kind": "ar-kf"}, _NONE),
    "sbrana-theta-ssoe": Entry("Sbrana (2020): Theta, one error", "published.sbrana.Sbrana", {"kind": "theta-ssoe"}, _NONE),
    "sbrana-theta-kf": Entry("Sbrana (2020): Theta, Kalman", "published.sbrana.Sbrana", {"kind": "theta-kf"}, _NONE),
    "sbrana-damped": Entry("Sbrana (2020): damped trend", "published.sbrana.Sbrana", {"kind": "damped"}, _NONE | {"seed": 0}),

    "m4-ses": Entry("M4 benchmark: SES", "published.m4.benchmark", {"kind": "ses"}),
    "m4-holt": Entry("M4 benchmark: Holt", "published.m4.benchmark", {"kind": "holt"}),
    "m4-damped": Entry("M4 benchmark: damped trend", "published.m4.benchmark", {"kind": "damped"}),
    "m4-theta": Entry("M4 benchmark: Theta", "published.m4.benchmark", {"kind": "theta"}),
    "m4-comb": Entry("M4 benchmark: mean of SES, Holt, damped", "published.m4.benchmark", {"kind": "comb"}),
}
# fmt: on

CORE = list(BUILTIN)[:7]

# A program may have registered one of these names before it was ours. Every new model joins them.
NOT_RESERVED = {"arima", "auto-global", "croston", "sba", "tsb"}
