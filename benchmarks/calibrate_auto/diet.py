"""The windows that the tables are fitted to. Each lies wholly within a training part."""

import zlib
from dataclasses import dataclass, fields, replace
from itertools import pairwise

import numpy as np

import fastss
from benchmarks.calibrate_auto import simulated
from fastss.models.base import Request
from fastss.models.families.auto.evidence import Evidence
from fastss.models.families.auto.model import study
from fastss.panel import Panel

STEPS = 8  # of each window, drawn from its horizon
KEPT_OUT = 40 * 30  # the end of each single series, on which `auto` is judged


@dataclass(frozen=True)
class Source:
    """`share` is its weight in the fit. The sources of one `family` are left out together."""

    family: str
    data: object  # the name of a data set, or a function of simulated.py
    windows: int
    share: float
    season_length: int | None = None  # where it is not the data set's own
    horizon: int | None = None
    lengths: tuple[int, int] | None = None  # the range of the training lengths
    summed: int = 1  # this many values are added up to one


SOURCES = {
    "m4-yearly": Source("m4-yearly", "m4-yearly", 16000, 7),
    "m4-quarterly": Source("m4-quarterly", "m4-quarterly", 16000, 8),
    "m4-monthly": Source("m4-monthly", "m4-monthly", 20000, 12),
    "m4-monthly far": Source("m4-monthly", "m4-monthly", 1500, 0.7, horizon=72),
    "m4-yearly far": Source("m4-yearly", "m4-yearly", 1500, 0.4, horizon=18),
    "m4-weekly": Source("m4-weekly", "m4-weekly", 1200, 1),
    "m4-weekly 52": Source("m4-weekly", "m4-weekly", 700, 0.7, 52, 26),
    "m4-daily": Source("m4-daily", "m4-daily", 4000, 3),
    "m4-daily 7": Source("m4-daily", "m4-daily", 1000, 1, 7, 56, (40, 1500)),
    "m4-hourly": Source("m4-hourly", "m4-hourly", 2000, 3),
    "m4-hourly far": Source("m4-hourly", "m4-hourly", 600, 0.7, horizon=168),
    "m4-hourly days": Source("m4-hourly", "m4-hourly", 600, 0.4, 7, 7, summed=24),
    "m3-yearly": Source("m3", "m3-yearly", 1200, 1),
    "m3-quarterly": Source("m3", "m3-quarterly", 2000, 1.5),
    "m3-monthly": Source("m3", "m3-monthly", 5000, 5),
    "m3-other": Source("m3", "m3-other", 400, 0.3),
    "m1-yearly": Source("m1", "m1-yearly", 300, 0.2),
    "m1-quarterly": Source("m1", "m1-quarterly", 500, 0.4),
    "m1-monthly": Source("m1", "m1-monthly", 1500, 1.2),
    "tourism-yearly": Source("tourism", "tourism-yearly", 1000, 0.6),
    "tourism-quarterly": Source("tourism", "tourism-quarterly", 1700, 1.5),
    "tourism-monthly": Source("tourism", "tourism-monthly", 1500, 1.5),
    "hospital": Source("hospital", "monash-hospital", 2500, 2),
    "car-parts": Source("car-parts", "monash-car-parts", 3000, 1.5),
    "cif-2016": Source("cif-2016", "monash-cif-2016", 700, 1),
    "nn5-weekly": Source("weekly", "monash-nn5-weekly", 700, 0.6),
    "solar-weekly": Source("weekly", "monash-solar-weekly", 400, 0.2),
    "sunspot": Source("sunspot", "monash-sunspot", 500, 0.7, lengths=(300, 8000)),
    "saugeenday": Source("saugeenday", "monash-saugeenday", 500, 0.7, lengths=(300, 8000)),
    "us-births": Source("us-births", "monash-us-births", 500, 0.8, lengths=(60, 8000)),
    "us-births 365": Source("us-births", "monash-us-births", 150, 0.2, 365, 90, (400, 4000)),
    "simulated 1": Source("simulated", simulated.general, 5000, 2, 1, 12, (8, 500)),
    "simulated 4": Source("simulated", simulated.general, 4000, 1.5, 4, 8, (10, 150)),
    "simulated 12": Source("simulated", simulated.general, 10000, 4, 12, 18, (18, 250)),
    "simulated 7": Source("simulated", simulated.general, 2500, 1, 7, 28, (21, 500)),
    "simulated 52": Source("simulated", simulated.general, 1000, 0.5, 52, 52, (40, 400)),
    "simulated far": Source("simulated", simulated.general, 1500, 0.5, 1, 300, (100, 600)),
    "simulated quarters": Source("simulated", simulated.economy, 3000, 2, 4, 8, (24, 240)),
    "simulated months": Source("simulated", simulated.economy, 4000, 4, 12, 18, (48, 500)),
    "simulated days": Source("simulated", simulated.daily, 3000, 3, 7, 28, (35, 2500)),
    "simulated days far": Source("simulated", simulated.daily, 800, 0.7, 7, 300, (300, 2500)),
    "simulated years": Source("simulated", simulated.daily, 600, 0.5, 365, 90, (300, 2500)),
    "simulated hours": Source("simulated", simulated.within_the_day, 1500, 1.5, 24, 48, (72, 2000)),
    "simulated half-hours": Source(
        "simulated", simulated.within_the_day, 1000, 1.5, 48, 200, (200, 4000)
    ),
    "simulated demand": Source("simulated", simulated.demand, 2500, 1, 12, 12, (18, 120)),
    "simulated daily demand": Source("simulated", simulated.demand, 800, 0.4, 7, 28, (40, 700)),
}


@dataclass(frozen=True)
class Windows:
    """The evidence at some steps of each window, and what came, in the same units."""

    evidence: Evidence
    actual: np.ndarray
    scale: np.ndarray  # MASE's
    floor: np.ndarray


def rows_of(windows, rows):
    return _combined([windows], lambda arrays: arrays[0][rows])


def joined(parts):
    return _combined(parts, np.concatenate)


def _combined(parts, combine):
    if isinstance(parts[0], np.ndarray):
        return combine(parts)
    by_field = ([getattr(part, field.name) for part in parts] for field in fields(parts[0]))
    return type(parts[0])(*(_combined(values, combine) for values in by_field))


def cut(name):
    """A source's training series, the values that follow, the season length, and some steps."""
    source, dice = SOURCES[name], simulated.Dice(zlib.crc32(name.encode()))
    pairs, m = (_cut_real if isinstance(source.data, str) else _simulate)(source, dice)
    pairs = [(y, future) for y, future in pairs if np.isfinite(y[0]) and np.isfinite(y).sum() >= 7]
    pairs = [(y, future) for y, future in pairs if np.nanmax(y) > np.nanmin(y)]
    train = Panel.from_series([y for y, _ in pairs], range(len(pairs)))
    future = np.array([future for _, future in pairs])
    places = (np.arange(STEPS) + dice.rng.random((len(train), STEPS))) / STEPS
    return train, future, m, (places * future.shape[1]).astype(int)


def _simulate(source, dice):
    lengths = [int(dice.between(*source.lengths)) for _ in range(source.windows)]
    m = source.season_length
    return [np.split(source.data(dice, n, source.horizon, m), [n]) for n in lengths], m


def _cut_real(source, dice):
    """Windows end within two horizons of the training part's end; in a single series, anywhere."""
    task, rng = fastss.load(source.data), dice.rng
    m, horizon = source.season_length or task.season_length, source.horizon or task.horizon
    single = len(task.train) == 1
    series = [y[:-KEPT_OUT] if single else y for y in task.train]
    if source.summed > 1:
        series = [y[y.size % source.summed :].reshape(-1, source.summed).sum(1) for y in series]
    shortest = max(9, min(2 * m, 30))
    series = [y for y in series if y.size >= shortest + horizon]
    pairs = []
    for row in np.resize(rng.permutation(len(series)), source.windows):
        y = series[row]
        room = y.size - horizon - shortest
        back = room * 0.8 if single else min(room / 2, max(2 * horizon, 0.15 * y.size))
        stop = y.size - horizon - rng.integers(int(back) + 1)
        start = max(stop - int(dice.between(*source.lengths)), 0) if source.lengths else 0
        pairs.append((y[start:stop], y[stop : stop + horizon]))
    return pairs, m


def examine(train, future, m, steps):
    """Run the members on these windows, and keep the evidence at their steps."""
    parts = []
    for first, stop in pairwise(train.edges(2**16)):
        chunk, kept = train.chunk(first, stop), steps[first:stop]
        with np.errstate(all="ignore"):
            history, evidence = study(chunk, Request(future.shape[1], m))
        evidence = replace(
            evidence,
            forecasts=np.take_along_axis(evidence.forecasts, kept[:, None], 2),
            seasonal_noise=np.take_along_axis(evidence.seasonal_noise, kept[:, None], 2),
            steps=np.take_along_axis(evidence.steps, kept, 1),
            closed=np.take_along_axis(evidence.closed, kept, 1),
        )
        actual = np.take_along_axis(future[first:stop], kept, 1) / history.unit[:, None]
        scale = chunk.mean_change(m, power=1)
        scale = np.where(chunk.lengths > m + 3, scale, chunk.mean_change(1, power=1))
        floor = np.where(history.lowest >= 0, 0, -np.inf)
        parts.append(Windows(evidence, actual, (scale / history.unit)[:, None], floor[:, None]))
    return joined(parts)
