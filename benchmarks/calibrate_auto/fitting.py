"""Adam's descent for the two networks, with the gradients of the formulas in auto's tables.py."""

import numpy as np
from scipy.special import expit, ndtri

from benchmarks.calibrate_auto.diet import SOURCES, joined, rows_of
from fastss.models.families.auto import tables
from fastss.models.families.auto.members import NAMES

BATCH = 256
WEIGHTS = {"hidden": 64, "steps": 14000, "rate": 0.004, "decay": 0.06, "dropout": 0.15}
REACHES = {"hidden": 24, "steps": 6000, "rate": 0.003, "decay": 0.1, "dropout": 0.05}
TAILS = np.array([0.005, 0.025, 0.05, 0.1, 0.25])  # the quantiles that are fitted, on each side
LARGE_LOSS = 4.0  # beyond this many typical losses, a window counts by the logarithm of its loss
STEEPEST = 8.0  # no window's gradient is larger


def forecast(windows, network):
    """The weights, and the forecasts before and after the floor."""
    weights = tables.weigh(windows.evidence, network(windows.evidence.traits))
    blended = tables.blend(weights, windows.evidence.forecasts)
    return weights, np.where(windows.evidence.closed, 0, np.maximum(blended, windows.floor))


def prices(name, windows):
    """What an error of 1 costs at each step, such that a source's typical loss is 1.

    In real data that is OWA, or MASE where there are zeros. Simulated series differ too much for
    that: each is measured against its better members.
    """
    forecasts, actual = windows.evidence.forecasts, windows.actual
    if SOURCES[name].family == "simulated":
        misses = np.sort(np.abs(forecasts - actual[:, None]).mean(axis=2), axis=1)
        usual = windows.evidence.errors[:, 1].min(axis=1)
        size = (misses[:, 1] + misses[:, 4] + usual) / 3 + 1e-3 * np.abs(actual).mean(axis=1) + 1e-4
        return np.ones_like(actual) / size[:, None] / 1.2
    middle = np.median(forecasts, axis=1)
    measures = [np.where(windows.scale > 1e-9, 1 / (windows.scale + 1e-9), 0) + 0 * actual]
    if actual.min() > 0:
        measures.append(1 / (actual + np.abs(middle)))
    return np.mean([price / (price * np.abs(middle - actual)).mean() for price in measures], axis=0)


def fit_weights(diet, seed=0):
    """Minimise the absolute errors, at their prices."""
    windows = joined(list(diet.values()))
    price = np.vstack([prices(name, part) for name, part in diet.items()])
    price[windows.evidence.closed] = 0

    def gradient(rows, coefficients):
        batch = rows_of(windows, rows)
        evidence = batch.evidence
        weights = tables.weigh(evidence, coefficients)
        blended = (weights * evidence.forecasts).sum(axis=1)
        miss = np.maximum(blended, batch.floor) - batch.actual
        loss = (price[rows] * np.abs(miss)).mean(axis=1, keepdims=True)
        slope = np.sign(miss) * price[rows] * (blended > batch.floor) / miss.shape[1]
        slope /= np.maximum(loss / LARGE_LOSS, 1)
        by_score = slope[:, None] * weights * (evidence.forecasts - blended[:, None])
        by_merit = tables.ramps(evidence.steps) @ by_score.transpose(0, 2, 1)
        steepness = np.abs(by_merit).sum(axis=(1, 2), keepdims=True)
        by_merit /= np.maximum(steepness / STEEPEST, 1)
        by_sharpness = -by_merit @ tables.log_errors(evidence).transpose(0, 2, 1)
        return np.concatenate([by_merit, by_sharpness], axis=2).reshape(len(rows), -1)

    start = np.zeros((tables.RAMPS, len(NAMES) + 4))
    start[0, len(NAMES) :] = 0.5, 2, 0.5, 1
    chances = _chances(diet)
    return _descend(windows.evidence.traits, chances, gradient, start.ravel(), seed, **WEIGHTS)


def fit_reaches(diet, weigher, seed=0):
    """Minimise the quantile loss of the log errors, so that no wild series sets the tables."""
    windows = joined(list(diet.values()))
    weights, mean = forecast(windows, weigher)
    size, terms = tables.uncertainty(windows.evidence, weights, mean)
    miss = (windows.actual - mean) / size
    beyond = np.log(np.maximum(np.stack([-miss, miss], axis=1), 1e-300))
    # A bound that the floor cuts off is never crossed, however far it reaches.
    room = np.log(np.maximum((mean - windows.floor) / size, 1e-300))
    room = np.stack([room, np.full_like(room, np.inf)], axis=1)
    counts = ~windows.evidence.closed[:, None]
    z = -ndtri(TAILS)

    def gradient(rows, coefficients):
        log_scales, tails = tables.log_reaches(terms[rows], coefficients)
        by_scale, by_tail = 0, 0
        for probability, distance in zip(TAILS, z, strict=True):
            reach = log_scales + tables.log_shape(probability, tails)
            slope = (probability - (beyond[rows] > reach)) * (reach < room[rows]) * counts[rows]
            slope /= np.sqrt(probability) * len(TAILS)
            by_scale, by_tail = by_scale + slope, by_tail + slope * (distance**2 - 1) / 2
        raw_tails = coefficients.reshape(len(rows), 2, -1)[:, :, :1]
        by_tail = by_tail.sum(axis=2, keepdims=True) * expit(raw_tails - 1) / 3
        by_term = by_scale @ terms[rows].transpose(0, 2, 1)
        return np.concatenate([by_tail, by_term], axis=2).reshape(len(rows), -1)

    start = np.zeros((2, 1 + terms.shape[1]))
    start[:, 1 + tables.RAMPS :] = 0.7, 0.5, 0.6, 0.3, 0.2, 0
    traits, chances = windows.evidence.traits_in_season, _chances(diet)
    return _descend(traits, chances, gradient, start.ravel(), seed, **REACHES)


def _chances(diet):
    """Of each window to be drawn. The tables have no say in intermittent demand."""
    return np.concatenate(
        [SOURCES[name].share / len(w.actual) * ~w.evidence.intermittent for name, w in diet.items()]
    )


def _descend(traits, chances, gradient, start, seed, *, hidden, steps, rate, decay, dropout):
    """`gradient(rows, outputs)` is the loss's, by output. Gives the mean of the last iterates."""
    rng = np.random.default_rng(seed)
    inputs = np.column_stack([traits, np.ones(len(traits))])
    first = rng.normal(size=(inputs.shape[1], hidden)) / np.sqrt(inputs.shape[1])
    second = np.vstack([np.zeros((hidden, start.size)), start])
    layers = first, second
    momenta, squares, means = ([np.zeros_like(layer) for layer in layers] for _ in range(3))
    averaged = steps // 3
    for step, rows in enumerate(rng.choice(len(traits), (steps, BATCH), p=chances / chances.sum())):
        x = inputs[rows]
        sums = x @ first
        gates = (sums > 0) * (rng.random(sums.shape) > dropout) / (1 - dropout)
        units = np.column_stack([sums * gates, np.ones(BATCH)])
        by_output = gradient(rows, units @ second)
        slopes = x.T @ (by_output @ second[:-1].T * gates), units.T @ by_output
        pace = rate * min((step + 1) / 200, 1, 2.1 - 2 * step / steps)
        for layer, slope, momentum, square, mean in zip(
            layers, slopes, momenta, squares, means, strict=True
        ):
            momentum += 0.1 * (slope - momentum)
            square += max(0.002, 1 / (step + 1)) * (slope**2 - square)
            layer -= pace * momentum / (np.sqrt(square) + 1e-8)
            layer[:-1] *= 1 - pace * decay
            if step >= steps - averaged:
                mean += layer / averaged
    return tables.Network(*(mean.round(3) + 0.0 for mean in means))
