import numba
import numpy as np
from numpy.testing import assert_allclose

from fastss.kernels.lanes import WIDTH, clip, first, load, log, lowest, store, total


@numba.njit
def logs(x):
    out = np.empty_like(x)
    for start in range(0, x.size, WIDTH):
        store(out, start, log(load(x, start)))
    return out


@numba.njit
def reductions(x):
    lanes = clip(2 * load(x, 0) - 1.0, -0.5, np.inf)
    return total(lanes), lowest(lanes), first(lanes == lowest(lanes)), first(lanes < -1)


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
