"""What `auto`'s tables are told of a series: its members' forecasts and errors, and its traits."""

from dataclasses import dataclass

import numpy as np

from fastss.kernels.auto.record import error_profile, mean_errors
from fastss.models.families.auto.history import History
from fastss.models.families.auto.members import NAMES, Members
from fastss.models.families.intermittent import without_gaps
from fastss.panel import Floats, Ints, Mask

ROUNDING = 1e-14  # errors this small, in a series that peaks at 1, are no errors
NEAR_RECENT, NEAR, FAR_RECENT, FAR = range(4)  # the kinds of error


@dataclass(frozen=True)
class Evidence:
    """The first axis is the series. Forecasts and errors are in units of the series' peak."""

    forecasts: Floats  # by member and step
    errors: Floats  # by kind and member: the mean absolute error within the series
    traits: Floats  # by trait: each is free of units, bounded, and of the order of 1
    traits_in_season: Floats  # without the zeros of an off-season, which say nothing of the noise
    leads: Ints  # at which the far errors were made
    intermittent: Mask
    off_season: Mask
    steps: Ints  # by step: how far it is from the last observation
    closed: Mask  # by step: the value is zero in every cycle
    seasonal_noise: Floats  # by step: two estimates of the log size of its errors, over the mean


def gather(history: History, members: Members, horizon: int) -> Evidence:
    forecasts = np.stack([track.ahead for track in members.tracks], axis=1)
    errors = _errors(history, members)
    intermittent = history.intermittent
    named = _of_the_series(history)
    traits = np.column_stack(
        [*named.values(), *members.estimates, *_of_the_members(forecasts, errors, history.leads)]
    )
    in_season = traits.copy()
    for name in "zeros", "last zeros":
        in_season[history.off_season, list(named).index(name)] = 0
    return Evidence(
        forecasts[:, :, :horizon],
        errors,
        traits,
        in_season,
        history.leads,
        intermittent,
        history.off_season,
        history.stale[:, None] + np.arange(1, horizon + 1),
        history.closed(horizon) & ~intermittent[:, None],
        _seasonal_noise(history, members, horizon),
    )


def _errors(history: History, members: Members) -> Floats:
    """Every member is judged on the same values, which come after the first cycle."""
    firsts = np.minimum(np.maximum(history.periods, history.leads + 1), history.span - 2)
    memories = np.array([4.0 + history.periods / 2, 40.0 + 4 * history.periods])
    by_member = [
        np.vstack([mean_errors(history.clean, path, firsts, memories) for path in (near, far)])
        for _, near, far in members.tracks
    ]
    return np.ascontiguousarray(np.transpose(by_member)) + ROUNDING


def _of_the_members(forecasts: Floats, errors: Floats, leads: Ints) -> list[Floats]:
    """Each member's errors against the median member's, and its forecast's place among theirs."""
    typical = np.median(errors, axis=2)
    relative = np.tanh(np.log(errors / typical[:, :, None]) * 1.5)
    sums = np.cumsum(forecasts[:, :, : leads.max()], axis=2)
    means = sums[np.arange(len(leads)), :, leads - 1] / leads[:, None]
    places = [
        np.tanh((x - np.median(x, axis=1, keepdims=True)) / typical[:, [kind]] / 2) * 2
        for x, kind in [(forecasts[:, :, 0], NEAR), (means, FAR)]
    ]
    growth = np.clip(np.log(typical / typical[:, [NEAR]]), -3, 3)
    return [relative.reshape(len(leads), -1), *places, growth[:, [NEAR_RECENT, FAR_RECENT, FAR]]]


def _of_the_series(history: History) -> dict[str, Floats]:
    seen, raw = without_gaps(history.adjusted.panel), without_gaps(history.raw)
    n, starts = seen.lengths, seen.offsets[:-1]
    change = seen.mean_change(1, power=1) + ROUNDING
    third_last, second_last, last = seen.tail(3).T
    changes = np.diff(seen.values, prepend=0)
    changes[starts] = 0
    mean = np.add.reduceat(seen.values, starts) / n
    spread = np.add.reduceat(np.abs(seen.values - np.repeat(mean, n)), starts) / n + ROUNDING
    spikes = history.raw.values - history.clean.values
    last_spike = spikes[history.raw.offsets[1:] - 1 - history.stale]
    swing = history.total(np.abs(history.clean.values - history.adjusted.panel.values)) / n
    return {
        "length": np.log(np.minimum(n, 600) / 60),
        "cycles": np.log(np.minimum(n / history.periods, 16) / 6),
        "season length": np.log(np.minimum(history.seasons, 24)) / 2,
        "two seasons": history.periods > history.seasons,
        "cyclic": swing > 0,
        "strength of the cycles": np.log(np.minimum(swing / change, 20) + 0.5),
        "growth": 2 * (last - seen.values[starts]) / (n - 1) / change,
        "rises over falls": 2 * np.add.reduceat(np.sign(changes), starts) / (n - 1),
        "last change": np.tanh((last - second_last) / change / 2) * 2,
        "change before": np.tanh((second_last - third_last) / change / 2) * 2,
        "smoothness": np.log(np.clip(seen.mean_change(5, power=1) / change, 0.5, 5)) - 1,
        "wandering": np.log(np.clip(spread / change, 0.3, 30)) - 1,
        "height": np.tanh((last - mean) / spread / 2) * 2,
        "volatility": np.log(20 / np.clip(np.abs(last) / change, 1, 1000)) / 2,
        "jumpiness": np.log(np.clip(np.sqrt(seen.mean_change(1, power=2)) / change, 1, 8)) * 2,
        "spikes": np.minimum(history.total(np.abs(spikes) > 0) / n * 30, 2),
        "last is a spike": np.tanh(last_spike / change / 10) * 2,
        "zeros": history.total(history.raw.values == 0) / n * 2,
        "last zeros": (raw.tail(6) == 0).sum(axis=1) / 3,
        "negative": history.lowest < 0,
        "missing": 2 - 2 * n / history.raw.lengths,
        "missing lately": np.isnan(history.raw.tail(12)).sum(axis=1)
        / 4
        * (history.raw.lengths >= 12),
    }


def _seasonal_noise(history: History, members: Members, horizon: int) -> Floats:
    fitted = members.tracks[NAMES.index("theta")].near
    errors = history.clean.with_values(np.abs(history.clean.values - fitted))
    view = history.adjusted
    by_position, slopes = error_profile(errors, view.factor, history.seasons, horizon)
    by_factor = 1 + np.clip(slopes, 0, 1)[:, None] * (view.factor_ahead[:, :horizon] - 1)
    return np.log(np.stack([np.maximum(by_factor, 0.05), by_position], axis=1))
