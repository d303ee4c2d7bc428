"""A multilayer perceptron that answers with quantiles, and the gradient of their loss.

The first input and the first unit of each hidden layer are always 1, so the first row of each
matrix of weights holds its biases. The last layer gives the median of each step, and the other
quantiles' distances from it, in units that grow with the root of the step.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fastss.kernels.windows import Singles

PROBABILITIES = (0.5, 0.025, 0.1, 0.9, 0.975)

_UNTRAINED = np.array([0, -2, -1.2, 1.2, 2], np.float32)[:, None]  # the answer of zero weights
_TAIL_WEIGHT = 0.15  # of each other quantile's loss, beside the median's
_ROUNDED = 0.3  # within so many units of the median, its loss is a parabola: a steadier gradient


@dataclass(frozen=True)
class Batch:
    inputs: Singles  # windows by inputs
    answers: Singles  # windows by steps
    weights: Singles  # likewise, and 0 where the answer is unknown


def new_weights(
    inputs: int, hidden: Sequence[int], horizon: int, rng: np.random.Generator
) -> list[Singles]:
    """Random hidden layers, and a last one that repeats the last value."""
    layers = [rng.normal(0, rows**-0.5, (rows, n)) for rows, n in pairwise([inputs, *hidden])]
    layers.append(np.zeros((hidden[-1], len(PROBABILITIES) * horizon)))
    return [layer.astype(np.float32) for layer in layers]


def forward(
    weights: list[Singles], inputs: Singles, dropout: Sequence[Singles] = ()
) -> tuple[Singles, list[Singles]]:
    """The quantiles, by window, probability and step, and what each layer was given.

    `dropout` has a matrix of factors for the units of each hidden layer.
    """
    given = [inputs]
    for depth, layer in enumerate(weights[:-1]):
        units = given[-1] @ layer
        np.maximum(units, 0, out=units)
        if dropout:
            units *= dropout[depth]
        units[:, 0] = 1
        given.append(units)
    quantiles = (given[-1] @ weights[-1]).reshape(len(inputs), len(PROBABILITIES), -1)
    quantiles[:, 1:] += quantiles[:, :1]
    quantiles += _UNTRAINED
    quantiles *= _spread(quantiles)
    return quantiles, given


def loss(quantiles: Singles, batch: Batch) -> float:
    """The weighted sum of the pinball losses."""
    excess = quantiles - batch.answers[:, None]
    cells = _TAIL_WEIGHT * excess * ((excess > 0) - np.array(PROBABILITIES)[:, None])
    miss, rounded = np.abs(excess[:, 0]), _ROUNDED * _spread(quantiles)
    cells[:, 0] = np.where(miss < rounded, miss**2 / (2 * rounded), miss - rounded / 2) / 2
    return float((cells.sum(axis=1) * batch.weights).sum())


def gradients(
    weights: list[Singles], batch: Batch, dropout: Sequence[Singles] = ()
) -> tuple[list[Singles], list[Singles]]:
    """The gradient of `loss` by each layer's weights, and what each layer was given."""
    quantiles, given = forward(weights, batch.inputs, dropout)
    excess, spread = quantiles - batch.answers[:, None], _spread(quantiles)
    slopes: Singles = (excess > 0) - np.array(PROBABILITIES, excess.dtype)[:, None]
    slopes *= _TAIL_WEIGHT
    slopes[:, 0] = np.clip(excess[:, 0] / (_ROUNDED * spread), -1, 1) / 2
    slopes *= (batch.weights * spread)[:, None]
    slopes[:, 0] = slopes.sum(axis=1)  # the median moves every quantile
    slopes = slopes.reshape(len(slopes), -1)

    found = [given[-1].T @ slopes]
    for depth in reversed(range(len(weights) - 1)):
        slopes = slopes @ weights[depth + 1].T
        slopes *= given[depth + 1] > 0
        if dropout:
            slopes *= dropout[depth]
        slopes[:, 0] = 0
        found.insert(0, given[depth].T @ slopes)
    return found, given


def _spread(quantiles: Singles) -> Singles:
    return np.sqrt(np.arange(1, quantiles.shape[-1] + 1, dtype=quantiles.dtype))
