"""The cycles that a season length implies, and the yearly wave of daily values."""

import numpy as np

from fastss.kernels.auto.cycle import Cycle, detrend
from fastss.panel import Floats, Mask, Panel

_DAYS = 24, 48, 96, 144, 288, 1440  # the season lengths that are taken for one day
_YEARS = 364, 365, 366  # and for a year of days
_WEEKS_IN_A_YEAR = 365.25 / 7

_HARMONICS = 20  # the shortest wave lasts 18 days, which keeps clear of the week
_DOUBT = 2.0  # a harmonic counts once its square is this many times its variance


def cycles_of(season_length: int) -> tuple[int, ...]:
    """The periods to look for, shortest first. M4 declares its weekly series to have no season."""
    if season_length == 1:
        return 1, 13, 52
    if season_length in _YEARS:
        return 7, season_length
    for day in _DAYS:
        if season_length == day or season_length == 7 * day:
            return day, 7 * day
    return (season_length,)


def year_of(season_length: int) -> float:
    """The steps in a year, if the shortest cycle is a week of five to seven days, and else 0."""
    week = cycles_of(season_length)[0]
    return week * _WEEKS_IN_A_YEAR if 5 <= week <= 7 else 0.0


def values_needed(season_length: int) -> int:
    """How far back `auto` looks: twelve of the longest cycle, eight years of days, or 600 steps."""
    return max(600, 12 * cycles_of(season_length)[-1], int(8 * year_of(season_length)) + 1)


def find_wave(panel: Panel, year: float, additive: Mask, horizon: int) -> Cycle:
    """The smooth yearly pattern of each series that spans two years."""
    fewest = np.full(len(panel), int(2 * year) + 1)
    trend, deviations, ratios = detrend(panel, round(year), fewest, additive)
    past, ahead = np.zeros_like(trend), np.zeros((len(panel), horizon))
    for row in np.flatnonzero(panel.lengths - 1 >= 2 * year):
        start, stop = panel.offsets[row : row + 2]
        wave = _wave(np.nan_to_num(deviations[start:stop]), year)
        wave = np.maximum(wave, -0.9) if ratios[row] else wave
        phases = np.arange(start - stop, horizon) % year / year
        pattern = np.interp(phases, np.arange(wave.size) / wave.size, wave, period=1)
        past[start:stop], ahead[row] = np.split(pattern, [stop - start])
    return Cycle(past, ahead, ratios, trend)


def _wave(deviations: Floats, year: float) -> Floats:
    """The year that follows. Each harmonic is shrunk by how much the past years disagree on it."""
    days, years = round(year), int((deviations.size - 1) / year)
    firsts = deviations.size - np.ceil(year * np.arange(1, years + 1) - 0.5).astype(int)
    harmonics = np.fft.rfft(deviations[firsts[:, None] + np.arange(days)])[:, 1 : _HARMONICS + 1]
    mean, variance = harmonics.mean(axis=0), harmonics.var(axis=0, ddof=1) / years
    # Few years give a poor variance, so one that is below its neighbours' is not believed.
    pooled = np.convolve(np.pad(variance, 1, "edge"), np.ones(3) / 3, "valid")
    kept = np.fmax(1 - _DOUBT * np.maximum(variance, pooled) / np.abs(mean) ** 2, 0)
    return np.fft.irfft(np.append(0, kept * mean), days)
