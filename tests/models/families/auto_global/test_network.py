"""The network's gradients, and the descent that follows them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from fastss.models.families.auto_global import network
from fastss.models.families.auto_global.descent import Descent


@pytest.mark.parametrize("dropped", [0, 0.3])
@pytest.mark.parametrize("horizon", [1, 4])
def test_gradients_equal_finite_differences(horizon, dropped):
    rng = np.random.default_rng(horizon)
    shapes = [layer.shape for layer in network.new_weights(5, (7, 6), horizon, rng)]
    weights = [rng.normal(0, 0.4, shape) for shape in shapes]
    answers, importance = rng.normal(size=(9, horizon)), rng.random((9, horizon))
    batch = network.Batch(rng.normal(size=(9, 5)), answers, importance * (importance > 0.2))
    dropout = [(rng.random((9, width)) > dropped) / (1 - dropped) for width in (7, 6)]

    def loss_after(layer, cell, change):
        before = layer[cell]
        layer[cell] += change
        found = network.loss(network.forward(weights, batch.inputs, dropout)[0], batch)
        layer[cell] = before
        return found

    for layer, gradient in zip(weights, network.gradients(weights, batch, dropout)[0], strict=True):
        slopes = [
            (loss_after(layer, cell, 1e-6) - loss_after(layer, cell, -1e-6)) / 2e-6
            for cell in np.ndindex(layer.shape)
        ]
        assert np.abs(gradient).max() > 0.01
        assert_allclose(gradient.ravel(), slopes, atol=1e-7)


def test_descent_finds_the_quantiles_of_a_known_distribution():
    rng = np.random.default_rng(0)
    layers = network.new_weights(2, (16, 16), 1, rng)
    descents = [Descent(layer, 100) for layer in layers]
    for rate in np.linspace(0.03, 0, 600).tolist():
        x, noise = rng.uniform(-1, 1, (256, 1)), rng.normal(size=(256, 1))
        cells = np.hstack([x**0, x]), 2 * abs(x) + 0.5 * noise, x**0 / 256
        found = network.gradients(layers, network.Batch(*map(np.float32, cells)))
        for descent, gradient, given in zip(descents, *found, strict=True):
            descent.step(gradient, given, rate)

    inputs = np.float32([[1, -0.5], [1, 0.7]])
    quantiles, _ = network.forward([descent.average for descent in descents], inputs)
    expected = 2 * abs(inputs[:, 1:]) + 0.5 * norm.ppf(network.PROBABILITIES)
    assert_allclose(quantiles[:, :, 0], expected, atol=0.08)
