"""croston, sba and tsb against their formulas, and against statsforecast's figures."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fastss
from fastss.models.base import Request
from fastss.models.families.intermittent import Intermittent
from fastss.panel import Panel
from fastss.quantiles import DECILES

KINDS = ["croston", "sba", "tsb"]
every_kind = pytest.mark.parametrize("kind", KINDS)
demands = st.lists(st.sampled_from([0, 0, 0, 0.5, 1, 2, 7, 300]), min_size=1, max_size=60)


def predict(kind, *series, **request):
    panel = Panel.from_series(series, range(len(series)))
    return Intermittent(kind).predict(panel, Request(3, **request))


def twin(kind, y):
    def smoothed(x):
        s = x[0]
        for value in x[1:]:
            s += 0.1 * (value - s)
        return s

    y = np.array(y, float)
    if not y.any():
        return 0.0
    size, gap = smoothed(y[y > 0]), smoothed(np.diff(np.flatnonzero(y), prepend=-1))
    chance = smoothed(1.0 * (y > 0))
    return {"croston": size / gap, "sba": 0.95 * size / gap, "tsb": size * chance}[kind]


@pytest.mark.parametrize(
    ("y", "statsforecast"),  # version 2.1.1: CrostonClassic, CrostonSBA and TSB(0.1, 0.1)
    [
        ("003000102000050100040020", [0.886238941834, 0.841926994742, 0.786060316556]),
        ("60470030500200000000", [3.43215977754, 3.26055178867, 1.40706757656]),
        ("000600", [1.5, 1.425, 0.486]),
        ("000000", [0, 0, 0]),
    ],
)
def test_the_forecasts_are_statsforecasts(y, statsforecast):
    for kind, expected in zip(KINDS, statsforecast, strict=True):
        assert_allclose(predict(kind, list(map(int, y))).mean, expected, rtol=1e-10)


@every_kind
@given(y=demands)
def test_forecasts_and_fitted_values_follow_the_formulas(kind, y):
    found = predict(kind, y, paths=True)
    assert_allclose(found.mean, twin(kind, y))
    assert_allclose(found.paths["fitted"], [y[0], *(twin(kind, y[:t]) for t in range(1, len(y)))])


@pytest.mark.parametrize(("kind", "expected"), [("croston", 950), ("sba", 902.5), ("tsb", 950)])
def test_steady_demand_stays_steady(kind, expected):
    fit = fastss.fit(np.full(20, 950.0), kind, season_length=4)
    assert_allclose(fit.forecast(6), expected)
    assert_allclose(fit.interval(6), [[expected] * 6, [950] * 6])


@every_kind
def test_missing_values_are_skipped(kind):
    found = predict(
        kind, [0, 3, 0, 0, 2], [0, np.nan, 3, 0, np.nan, 0, 2, np.nan], quantiles=DECILES
    )
    for plain, gapped in found.matrices:
        assert_array_equal(plain, gapped)


@every_kind
def test_negative_demand_is_refused(kind):
    failures = predict(kind, [0, 1, 0], [0, np.nan, -1, 4]).failures
    assert failures == {1: "intermittent demand cannot be negative"}


@every_kind
@given(y=demands)
def test_quantiles_are_those_of_the_history_and_hold_the_forecast(kind, y):
    found = predict(kind, y, quantiles=DECILES)
    mean, *quantiles = (matrix[0, -1] for matrix in found.matrices)
    assert_allclose(quantiles[1:-1], np.quantile(y, DECILES[1:-1]), atol=1e-9)
    assert 0 <= quantiles[0] <= mean <= quantiles[-1]
    assert (np.diff(quantiles) >= 0).all()


def test_intervals_cover_new_demand():
    rng = np.random.default_rng(0)
    sales = rng.poisson(3, (500, 51)) * (rng.random((500, 51)) < 0.2)
    _, lo, hi = predict("tsb", *sales[:, :48], quantiles=(0.025, 0.975)).matrices
    assert 0.94 <= ((lo <= sales[:, 48:]) & (sales[:, 48:] <= hi)).mean() <= 0.99
