"""The search on made-up losses, whose minima are known."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fastss.kernels.lanes import WIDTH, log, magnitude, row, set_row, where
from fastss.kernels.optimise.grid import Grid
from fastss.kernels.optimise.loss import RESULT
from fastss.kernels.optimise.search import minimise
from fastss.panel import Panel

LINE = Grid(np.linspace(0, 1, WIDTH) ** 2, margin=0.02, starts=3)
PLANE = Grid(np.linspace(0, 1, 8), np.linspace(0, 1, 8), margin=0.3, starts=4)
ANY_SERIES = Panel.from_series([[1, 2]], ["a"])


def pit(z, n, options, candidates, count, ceiling):
    """Options: the centre, the width, a jump in curvature such as a clamped drift gives, and
    where the loss becomes undefined."""
    x = row(candidates, 0) - options[0]
    loss = log(options[1] * options[1] + x * x) + options[2] * x * (x + magnitude(x))
    set_row(candidates, RESULT, where(x < options[3], loss, math.nan))


def curved_valley(z, n, options, candidates, count, ceiling):
    x, y = row(candidates, 0) - options[0], row(candidates, 1) - options[1]
    set_row(candidates, RESULT, log(1.0 + x * x + 50.0 * (y - x * x) * (y - x * x)))


def lowest_point(loss, grid, *options):
    return minimise(loss, grid, ANY_SERIES, options)[:, 0]


@pytest.mark.parametrize("width", [1, 0.1, 0.02])
@pytest.mark.parametrize(("jump", "cliff", "error"), [(0, 9, 1e-5), (0, 0.1, 1e-5), (3, 9, 1e-3)])
def test_one_parameter_is_found_wherever_it_lies(width, jump, cliff, error):
    """The sweep is fine enough to meet centres at which one estimate of doubt vanishes."""
    centres = np.linspace(-0.05, 1.05, 2001)
    found = [lowest_point(pit, LINE, centre, width, jump, cliff)[0] for centre in centres]
    assert found == pytest.approx(np.clip(centres, 0, 1), abs=error)


@given(x=st.floats(0, 1), y=st.floats(0, 1))
def test_newton_follows_a_curved_valley(x, y):
    assert lowest_point(curved_valley, PLANE, x, y) == pytest.approx([x, y], abs=1e-3)
