"""Stochastic descent for one layer, with momentum and a preconditioner on either side.

With A what the layer is given and G its gradient, a step goes along

    mean(A'A)^(-0.35) · momentum of G · mean(G'G)^(-0.25)

at a fixed length. Lagged values are strongly correlated, and so are the steps of a forecast:
the two factors undo most of that, for little more than the cost of two products.
"""

import numpy as np

from fastss.kernels.windows import Singles

_MOMENTUM, _WEIGHT_DECAY = 0.9, 0.1
_STEP_SIZE = 0.2  # the root mean square of a direction
_MEASURE_EVERY, _INVERT_EVERY = 10, 100  # steps
_MEMORY, _RIDGE = 0.85, 0.01  # of the two means
_TINY = 1e-15  # keeps the numbers of a dead unit from turning subnormal, which is slow


class Descent:
    """Moves `layer` in place. `average` follows it, and is the better one to forecast with."""

    def __init__(self, layer: Singles, averaged_steps: float) -> None:
        self.layer, self.average = layer, layer.copy()
        self._averaged_steps, self._steps = averaged_steps, 0
        self._momentum = np.zeros_like(layer)
        self._given_products, self._gradient_products = (
            np.zeros((size, size), layer.dtype) for size in layer.shape
        )

    def step(self, gradient: Singles, given: Singles, rate: float) -> None:
        if self._steps % _MEASURE_EVERY == 0:
            for products, cells in (
                (self._given_products, given),
                (self._gradient_products, gradient),
            ):
                products *= _MEMORY
                products += cells.T @ cells + _TINY
        if self._steps % _INVERT_EVERY == 0 or self._steps in (10, 30):
            self._left = _inverse_power(self._given_products, 0.35)
            self._right = _inverse_power(self._gradient_products, 0.25)
        self._steps += 1

        self._momentum *= _MOMENTUM
        self._momentum += gradient
        self._momentum += _TINY
        direction = self._left @ self._momentum @ self._right
        length = float(np.linalg.norm(direction)) / direction.size**0.5
        direction *= rate * _STEP_SIZE / (length + 1e-9)
        self.layer *= 1 - rate * _WEIGHT_DECAY
        self.layer -= direction
        self.average += (self.layer - self.average) / min(self._steps, self._averaged_steps)


def _inverse_power(products: Singles, power: float) -> Singles:
    sizes, axes = np.linalg.eigh(products)
    relative = np.maximum(sizes, 0) / sizes.mean()
    return (axes * (relative + _RIDGE) ** -power) @ axes.T
