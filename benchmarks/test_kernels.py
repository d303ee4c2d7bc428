"""One step of each recursion, against a scalar loop and against the processor's limit."""

import time

import numba
import numpy as np
import pytest
from numba.core.registry import cpu_target

from fastss.kernels.lanes import WIDTH, load_strip, store, strip_width
from fastss.kernels.optimise.loss import RESULT, Problem, address_of, evaluate
from fastss.kernels.smoothing import steady_state
from fastss.kernels.smoothing.damped import damped_loss
from fastss.kernels.smoothing.response import new_table

STEPS, PASSES = 2000, 20
STRIP = strip_width(live=4)
Z = np.cumsum(np.random.default_rng(0).normal(size=STEPS + 1)) / 100
Z -= Z[0]


@numba.njit(nogil=True)
def passes(loss, z, options, trial):
    for _ in range(PASSES):
        evaluate(Problem(loss, z, z.size, options, trial), WIDTH, np.inf)
    return trial[RESULT].copy()


@numba.njit(fastmath={"contract"})
def scalar_damped(z, trial):
    losses = np.empty(WIDTH)
    for _ in range(PASSES):
        for lane in range(WIDTH):
            alpha, beta, phi = trial[0, lane], trial[0, lane] * trial[1, lane], trial[2, lane]
            l = b = squares = 0.0
            for t in range(1, z.size):
                e = z[t] - l - phi * b
                l, b, squares = l + phi * b + alpha * e, phi * b + beta * e, squares + e * e
            losses[lane] = np.log(squares)
    return losses


@numba.njit
def products(trial):
    """Chains of multiply-adds that wait for nothing and fill the registers: the limit."""
    w = a = load_strip(trial, 0, STRIP)
    b, c = load_strip(trial, WIDTH, STRIP), load_strip(trial, 2 * WIDTH, STRIP)
    for _ in range(STEPS * PASSES * WIDTH // (3 * STRIP)):
        a, b, c = a * w + w, b * w + w, c * w + w
    store(trial, RESULT * WIDTH, a + b + c)


def candidates():
    return np.random.default_rng(1).uniform(0.05, 0.95, (5, WIDTH))


def test_a_damped_step_against_a_scalar_loop(race):
    trial, loss = candidates(), address_of(damped_loss)
    wide = "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2]

    def agreement(ours, scalar):
        np.testing.assert_allclose(ours, scalar)
        return "equal losses"

    race(
        f"damped step, lanes / scalar Numba ({'AVX-512' if wide else 'no AVX-512'})",
        lambda: passes(loss, Z, np.zeros(2), trial),
        lambda: scalar_damped(Z, trial),
        faster=15 if wide else None,
        turns=50,
        note=agreement,
    )


@pytest.mark.parametrize(
    ("name", "loss", "options", "multiplies"),
    [
        ("local-level-ssoe", steady_state.level_ssoe_loss, [0], 2),
        ("theta-ssoe", steady_state.theta_ssoe_loss, new_table([1], np.zeros(WIDTH)), 4),
        ("ar-ssoe", steady_state.ar_ssoe_loss, [1], 5),
        ("local-level-kf", steady_state.level_kalman_loss, [0], 4),
        ("theta-kf", steady_state.theta_kalman_loss, [1], 4),
        ("ar-kf", steady_state.ar_kalman_loss, [1], 5),
        ("damped", damped_loss, [0], 4),
    ],
)
def test_distance_from_the_arithmetic_limit(figure, name, loss, options, multiplies):
    """`multiplies` counts the products and fused multiply-adds of one step."""
    trial, address, options = candidates(), address_of(loss), np.array(options, float)
    contenders = lambda: passes(address, Z, options, trial), lambda: products(trial)
    times = np.empty((2, 1000))
    for turn in range(1000):
        for side, contender in enumerate(contenders):
            started = time.perf_counter()
            contender()
            times[side, turn] = time.perf_counter() - started
    step, product = times.min(axis=1) / (STEPS * PASSES * WIDTH) * 1e9
    note = f"{step:.3f} ns per step and candidate, {multiplies} products of {product:.4f} ns"
    figure(
        f"{name} step / multiply-add limit", step / (multiplies * product), "x as long", note=note
    )
