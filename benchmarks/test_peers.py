"""Our models against their peers: M3 monthly, one core, warm, fit and forecast.

Ours include the seasonality test and adjustment. Peers are called in a bare loop, which is
their fastest way on one core.
"""

import warnings

import numpy as np
import pytest

import fastss
from fastss.models.base import Request
from fastss.panel import Panel

H, M = 18, 12


@pytest.fixture(scope="module")
def task():
    return fastss.load("m3-monthly")


@pytest.fixture
def against(race, task):
    def run(name, peer_name, peer, faster, every=1, repeat=20):
        model, series = fastss.model(name), [y.copy() for y in task.train][::every]

        def smape(forecasts):
            actual = task.test[::every]
            return (200 * np.abs(actual - forecasts) / (np.abs(actual) + np.abs(forecasts))).mean()

        with warnings.catch_warnings(action="ignore"):
            race(
                f"{name} / {peer_name}",
                lambda: model.predict(task.train, Request(H, M)).mean,
                lambda: np.array([peer(y) for y in series]),
                faster=faster,
                peer_share=len(series) / len(task.train),
                repeat=repeat,
                note=lambda ours, theirs: f"sMAPE {smape(ours[::every]):.2f}, {smape(theirs):.2f}",
            )

    return run


@pytest.mark.parametrize(
    ("name", "peer", "settings", "faster"),
    [
        ("theta-ssoe", "Theta", {"season_length": M}, 700),
        ("theta-kf", "Theta", {"season_length": M}, 400),
        ("damped", "AutoETS", {"model": "AAN", "damped": True}, 100),
        ("local-level-ssoe", "SimpleExponentialSmoothingOptimized", {}, 5),
    ],
)
def test_against_statsforecast(against, name, peer, settings, faster):
    model = getattr(pytest.importorskip("statsforecast.models"), peer)(**settings)
    title = f"statsforecast {model.alias}"
    against(name, title, lambda y: model.forecast(y, H)["mean"], faster)


@pytest.mark.parametrize(
    ("name", "peer", "faster"),
    [("ets", "AutoETS", 150), ("dotm", "DynamicOptimizedTheta", 100), ("auto", "AutoETS", 300)],
)
def test_rivals_against_statsforecast(against, name, peer, faster):
    model = getattr(pytest.importorskip("statsforecast.models"), peer)(season_length=M)
    title = f"statsforecast {peer} (1 series in 10)"
    against(name, title, lambda y: model.forecast(y, H)["mean"], faster, every=10, repeat=3)


@pytest.mark.parametrize(
    ("name", "peer", "settings"),
    [("croston", "CrostonClassic", ()), ("sba", "CrostonSBA", ()), ("tsb", "TSB", (0.1, 0.1))],
)
def test_intermittent_against_statsforecast(race, name, peer, settings):
    """3,000 series of 48 months, in which one month in five has a demand."""
    twin = getattr(pytest.importorskip("statsforecast.models"), peer)(*settings)
    rng = np.random.default_rng(0)
    sales = rng.poisson(3, (3000, 48)) * (rng.random((3000, 48)) < 0.2) * 1.0
    model, panel = fastss.model(name), Panel.from_series(sales, range(len(sales)))
    race(
        f"{name} / statsforecast {peer}",
        lambda: model.predict(panel, Request(H)).mean,
        lambda: np.array([twin.forecast(y, H)["mean"] for y in sales]),
        faster=10,
        repeat=20,
        note=lambda ours, theirs: f"they differ by {np.abs(ours - theirs).max():.0e}",
    )


def test_against_statsmodels(against):
    sarimax = pytest.importorskip("statsmodels.tsa.statespace.sarimax").SARIMAX

    def peer(y):
        model = sarimax(y, order=(1, 0, 0), trend="c", measurement_error=True)
        return model.fit(disp=False, cov_type="none").forecast(H)

    against("ar-kf", "statsmodels SARIMAX (1 series in 20)", peer, 500, every=20)


@pytest.mark.parametrize("name", ["theta-ssoe", "theta-ssoe:seasonal=none"])
def test_against_aeon(against, name):
    """aeon's Theta has no seasonal adjustment, so only the second race is like for like."""
    reason = "aeon holds Numba back: install it with the bench extra in an environment of its own"
    theta = pytest.importorskip("aeon.forecasting.stats", reason=reason).Theta()
    against(name, "aeon Theta", lambda y: theta.iterative_forecast(y, H), 10)
