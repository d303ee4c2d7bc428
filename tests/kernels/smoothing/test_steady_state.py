"""The quick losses at every candidate, against the plain recursion."""

import ctypes

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fastss.kernels.lanes import WIDTH, new_rows
from fastss.kernels.optimise.loss import RESULT, TRIAL_ROWS, address_of
from fastss.kernels.smoothing import steady_state
from fastss.kernels.smoothing.drift import FREE_DRIFT
from fastss.kernels.smoothing.response import new_table
from tests import twins
from tests.series import walk

GAINS = np.linspace(0, 1, WIDTH) ** 4
PERSISTENCES = np.resize([1, 0, 0.5, 0.99, 1 - 1e-7], WIDTH)
LOSSES = {
    "level-ssoe": steady_state.level_ssoe_loss,
    "theta-ssoe": steady_state.theta_ssoe_loss,
    "ar-ssoe": steady_state.ar_ssoe_loss,
    "level-kf": steady_state.level_kalman_loss,
    "theta-kf": steady_state.theta_kalman_loss,
    "ar-kf": steady_state.ar_kalman_loss,
}
POINTER, COUNT = np.ctypeslib.ndpointer(float), ctypes.c_int64
LOSS = ctypes.CFUNCTYPE(None, POINTER, COUNT, POINTER, POINTER, COUNT, ctypes.c_double)


def quick(name, z, tabled_gains):
    trial = new_rows(TRIAL_ROWS)
    trial[:2] = GAINS, PERSISTENCES
    options = new_table([FREE_DRIFT], tabled_gains)
    LOSS(address_of(LOSSES[name]))(z, z.size, options, trial, WIDTH, np.inf)
    return np.exp(trial[RESULT]) / (z.size - 1)


def plain(name, z, gain, w):
    """The loss is a parabola in the drift."""
    params = {"x" if name.endswith("kf") else "gamma": gain, "w": w if "ar" in name else 1.0}
    if "level" in name:
        return twins.one_state(z, **params)[0]
    low, mid, high = (twins.one_state(z, drift=c, **params)[0] for c in (-0.1, 0, 0.1))
    return mid - (high - low) ** 2 / (8 * (high + low - 2 * mid))


@pytest.mark.parametrize("n", [4, 5, 33, 100])
@pytest.mark.parametrize("name", LOSSES)
def test_quick_losses_equal_the_twin(name, n):
    z = walk(n, noise=2) - walk(n, noise=2)[0]
    pairs = zip(GAINS.tolist(), PERSISTENCES.tolist(), strict=True)
    expected = [plain(name, z.tolist(), gain, w) for gain, w in pairs]
    assert_allclose(quick(name, z, GAINS), expected, rtol=1e-9)


@pytest.mark.parametrize("n", [4, 100, 1023, 1024, 1025, 5000])
def test_the_table_changes_no_loss(n):
    z = walk(n, noise=2) - walk(n, noise=2)[0]
    assert_allclose(quick("theta-ssoe", z, GAINS), quick("theta-ssoe", z, GAINS / 2), rtol=1e-11)
