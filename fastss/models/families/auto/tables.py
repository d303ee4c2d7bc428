"""The fitted part of `auto`: from the evidence to the members' weights, and to the quantiles.

Two small networks, of one hidden layer each, turn a series' traits into the coefficients of the
formulas below. `python -m benchmarks.calibrate_auto` fits their tables and writes tables.json.
"""

import json
from functools import cache
from importlib.resources import files
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from fastss.kernels.auto.dense import dense, product
from fastss.models.families.auto.evidence import FAR, NEAR, NEAR_RECENT, ROUNDING, Evidence
from fastss.models.families.auto.members import NAMES
from fastss.panel import Floats, Ints

RAMPS = 5  # a coefficient is free at steps 1, 4, 16, 64 and 256
_WORST = 12.0  # log errors further than this above the best member's count alike
_OUTCLASSED = np.log(2)  # a member with this log error in every kind fades, whatever the tables say
_FARTHEST = 30.0  # no sign of uncertainty is more than this many times the rough size of an error


class Network(NamedTuple):
    """The last row of each table holds its constants."""

    hidden: Floats
    output: Floats

    def __call__(self, traits: Floats) -> Floats:
        return dense(np.maximum(dense(traits, self.hidden), 0), self.output)


@cache
def network(name: str) -> Network:
    """The fitted network "weights" or "reaches"."""
    tables = json.loads(files(__package__).joinpath("tables.json").read_text("utf-8"))
    return Network(*map(np.array, tables[name]))


def ramps(steps: Ints) -> Floats:
    """By series, ramp and step: 1, then rises from 0 to 1 over steps 1 to 4, 4 to 16, and so on."""
    return np.clip(np.log2(steps)[:, None] / 2 + 1 - np.arange(RAMPS)[:, None], 0, 1)


def log_errors(evidence: Evidence) -> Floats:
    """By series, kind and member: the log error over that of the best member."""
    return np.minimum(np.log(evidence.errors / evidence.errors.min(axis=2, keepdims=True)), _WORST)


def weigh(evidence: Evidence, coefficients: Floats) -> Floats:
    """The weights, by series, member and step.

    log weight = Σ ramp × (the member's tilt - Σ sharpness × its log error of each kind).
    All members share the sharpness, so any of them takes over where it is clearly right.
    """
    by_ramp = coefficients.reshape(len(coefficients), RAMPS, -1)
    tilts, sharpness = by_ramp[:, :, : len(NAMES)], by_ramp[:, :, len(NAMES) :]
    errors = log_errors(evidence)
    merits = tilts - product(sharpness, errors)
    merits[:, 0] -= 2 * np.maximum(errors.min(axis=1) - _OUTCLASSED, 0)
    scores = product(merits.transpose(0, 2, 1), ramps(evidence.steps))
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return odds / product(np.ones((len(odds), 1, len(NAMES))), odds)


def blend(weights: Floats, by_member: Floats) -> Floats:
    """The weighted sum over the members, by series and step."""
    blended = weights[:, 0] * by_member[:, 0]
    for member in range(1, weights.shape[1]):  # np.sum's order would depend on the shape
        blended += weights[:, member] * by_member[:, member]
    return blended


def uncertainty(evidence: Evidence, weights: Floats, forecast: Floats) -> tuple[Floats, Floats]:
    """A rough size of each forecast's error, and its corrections by series, term and step."""
    past = product(evidence.errors, weights)
    far = past[:, FAR]
    near = np.maximum(past[:, NEAR], far / _FARTHEST)
    progress = np.log(evidence.steps) / np.log(evidence.leads + 0.5)[:, None]
    growth = np.maximum(np.log(far / near), 0)
    move = np.abs(forecast - evidence.forecasts[:, NAMES.index("last")])
    size, noise = near * np.exp(growth * np.minimum(progress, 1)), evidence.seasonal_noise
    # With an off-season the noise swings too far for the tables, so it is taken at its word.
    if (rows := evidence.off_season).any():
        by_factor, by_position = noise[rows, 0], noise[rows, 1]
        size[rows] *= np.exp(np.where(by_factor == 0, by_position, by_factor))
        noise = noise * ~rows[:, None, None]
    size = np.maximum(size, move / _FARTHEST)
    disagreement = blend(weights, np.abs(evidence.forecasts - forecast[:, None]))
    terms = [
        growth * np.maximum(progress - 1, 0),
        np.clip(np.log(past[:, NEAR_RECENT] / near), -3, 3),
        np.log(np.minimum(disagreement / (size + ROUNDING), _FARTHEST) + 0.2),
        np.log(move / (size + ROUNDING) + 0.5),
    ]
    return size, np.hstack([ramps(evidence.steps), noise, np.stack(terms, 1)])


def log_reaches(terms: Floats, coefficients: Floats) -> tuple[Floats, Floats]:
    """By series and side, lower first: the log scale at each step, and the weight of the tail."""
    by_side = coefficients.reshape(len(coefficients), 2, -1)
    return product(by_side[:, :, 1:], terms), np.logaddexp(0, by_side[:, :, :1] - 1) / 3


def log_shape(probability: float, tails: Floats) -> Floats:
    """The log distance of a quantile from the median, over the scale, in Tukey's h distribution.

    It is log z + tail × (z² - 1) / 2, with z the normal distance. So a tail of 0 is normal.
    """
    z = abs(NormalDist().inv_cdf(probability))
    return np.log(z) + tails * (z * z - 1) / 2
