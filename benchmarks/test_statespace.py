"""The general model against statsmodels, on the local linear trend with a diffuse start."""

import tracemalloc

import numpy as np
import pytest
from statsmodels.tsa.statespace.mlemodel import MLEModel
from threadpoolctl import threadpool_limits

from fastss import StateSpace

TRUTH = {"noise": 4.0, "level": 1.0, "slope": 0.1}


def trend(noise, level, slope, **start):
    return StateSpace(
        transition=[[1, 1], [0, 1]],
        design=[1, 0],
        state_cov=[[level, 0], [0, slope]],
        obs_var=noise,
        **start,
    )


class PeerTrend(MLEModel):
    """Lighter than UnobservedComponents, and it smooths the states alone, as we do."""

    def __init__(self, y):
        super().__init__(y, k_states=2, initialization="diffuse")
        self["transition"], self["design"] = [[1, 1], [0, 1]], [[1, 0]]
        self["selection"] = np.eye(2)
        self.ssm.set_smoother_output(0, smoother_state=True, smoother_state_cov=True)

    def transform_params(self, free):
        return free**2

    def untransform_params(self, params):
        return params**0.5

    def update(self, params, **options):
        noise, level, slope = super().update(params, **options)
        self["obs_cov", 0, 0] = noise
        self["state_cov", 0, 0], self["state_cov", 1, 1] = level, slope


def series(n, seed=1):
    return trend(**TRUTH, initial_cov=np.eye(2)).simulate(n, seed).y


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(("n", "faster", "turns"), [(100, 5, 300), (100_000, 3, 7)])
def test_smoothing(race, n, faster, turns, gaps):
    """With gaps the gains never settle, so neither side can take its short cut."""
    y = series(n)
    if gaps:
        y[5::10] = np.nan
    system, peer = trend(**TRUTH), PeerTrend(y)
    peer.update(list(TRUTH.values()))

    def note(ours, theirs):
        return f"states differ by {np.abs(ours.smoothed - theirs.smoothed_state.T).max():.0e}"

    title = f"smooth {n:,} values{' with gaps' if gaps else ''} / statsmodels"
    race(title, lambda: system.smooth(y), peer.ssm.smooth, faster=faster, turns=turns, note=note)


@pytest.mark.parametrize("n", [100, 1000])
@pytest.mark.parametrize("method", ["lbfgs", "bfgs"])
def test_maximum_likelihood(race, method, n):
    """Estimates with standard errors. The peer has its two quickest searches, its cheap errors
    from the outer product of gradients, and one BLAS thread: more only slow it down."""
    panel = [series(n, seed) for seed in range(10)]
    peers = [PeerTrend(y) for y in panel]
    start, bounds = dict.fromkeys(TRUTH, 1.0), dict.fromkeys(TRUTH, (0, None))

    def ours():
        return [StateSpace.estimate(trend, y, start, bounds) for y in panel]

    def theirs():
        return [peer.fit(np.ones(3), method=method, disp=False, cov_type="opg") for peer in peers]

    def note(fits, others):
        gains = [fit.loglik - other.llf for fit, other in zip(fits, others, strict=True)]
        assert all(fit.converged for fit in fits) and min(gains) > -1e-6
        return f"our log-likelihood is higher by {min(gains):.0e} to {max(gains):.0e}"

    title = f"maximum likelihood, 10 series of {n:,} / statsmodels {method}"
    with threadpool_limits(1):
        race(title, ours, theirs, faster=10, turns=5, repeat=3, note=note)


def peak_bytes(method, n):
    """The kernels allocate nothing, so all memory passes through Python's tracer."""
    y = series(n)
    method(y[:10])
    tracemalloc.start()
    method(y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@pytest.mark.parametrize(("method", "growth"), [("smooth", 101), ("loglik", 1.1)])
def test_memory(figure, method, growth):
    short, long = (peak_bytes(getattr(trend(**TRUTH), method), n) for n in (10_000, 1_000_000))
    title = f"memory of StateSpace.{method}, 1,000,000 values / 10,000"
    figure(title, long / short, "x", at_most=growth, note=f"{long:,} bytes, {short:,} bytes")
