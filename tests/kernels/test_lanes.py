import numba
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from fastss.kernels import lanes
from fastss.kernels.lanes import WIDTH, clip, first, load, log, lowest, store, total


@numba.njit
def logs(x):
    out = np.empty_like(x)
    for start in range(0, x.size, WIDTH):
        store(out, start, log(load(x, start)))
    return out


@numba.njit
def reductions(x):
    x = clip(2 * load(x, 0) - 1.0, -0.5, np.inf)
    return total(x), lowest(x), first(x == lowest(x)), first(x < -1)


def test_log_is_exact_to_rounding():
    x = np.concatenate([np.geomspace(1e-300, 1e300, 3200), np.linspace(0.5, 2, 3200)])
    assert_allclose(logs(x), np.log(x), rtol=5e-16, atol=1e-17)


def test_log_keeps_failure_visible_and_zero_lowest():
    found = logs(np.resize([np.nan, np.inf, 0.0, 1e-307], WIDTH))
    assert np.isnan(found[:2]).all()
    assert -np.inf < found[2] < found[3]


def test_reductions_equal_numpy():
    x = np.random.default_rng(0).random(WIDTH)
    expected = np.maximum(2 * x - 1, -0.5)
    assert_allclose(reductions(x), [expected.sum(), -0.5, expected.argmin(), WIDTH])


@numba.njit
def in_strips(x, y, out):
    for start in range(0, WIDTH, 8):
        a = lanes.load_strip(x, start, 8)
        b = lanes.load_like(y, start, a)
        chosen = lanes.is_missing(a) | (~(a > b) & (b >= 0.5))
        store(out[0], start, lanes.where(chosen, -b, lanes.like(a, 2)))
        store(out[1], start, lanes.at_most(lanes.sqrt(a), b))
        store(out[2], start, lanes.unfused(b) * lanes.unfused(b) - 0.3)
    b = load(y, 0)
    return lanes.highest(b), lanes.lane(b, 5), lanes.anywhere(b > 0.5), lanes.anywhere(b > 1)


@numba.njit
def on_plain_numbers(x):
    return lanes.where(lanes.is_observed(x), clip(x, 0, 1), 7), lanes.at_least(x, 3)


def test_strips_equal_numpy_to_the_bit():
    x, y = np.random.default_rng(0).random((2, WIDTH))
    x[::5], out = np.nan, np.empty((3, WIDTH))
    assert in_strips(x, y, out) == (y.max(), y[5], True, False)
    chosen = np.isnan(x) | (~(x > y) & (y >= 0.5))
    assert_array_equal(out, [np.where(chosen, -y, 2), np.minimum(np.sqrt(x), y), y * y - 0.3])


def test_plain_numbers_serve_as_lanes():
    assert on_plain_numbers(2.0) == (1.0, 3.0)
    assert_array_equal(on_plain_numbers(np.nan), [7.0, np.nan])
