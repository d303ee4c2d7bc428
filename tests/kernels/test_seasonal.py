import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fastss
from tests import twins
from tests.series import seasonal, walk, with_gaps


@pytest.mark.parametrize("kind", ["additive", "multiplicative"])
@given(m=st.sampled_from([2, 3, 4, 7, 12, 33, 52]), extra=st.integers(0, 70), gap=st.booleans())
def test_indices_equal_the_twin(kind, m, extra, gap):
    y = seasonal((4 if gap else 2) * m + extra, m, extra)
    y = with_gaps(y, m) if gap else y
    assert_allclose(
        fastss.decompose(y, m, kind).indices, twins.seasonal_indices(y, m, kind), atol=1e-10
    )


@pytest.mark.parametrize("kind", ["additive", "multiplicative"])
@pytest.mark.parametrize("m", [4, 7])
def test_decomposition_equals_statsmodels(kind, m):
    from statsmodels.tsa.seasonal import seasonal_decompose

    y = seasonal(45, m)
    ours, theirs = fastss.decompose([np.nan, *y], m, kind), seasonal_decompose(y, kind, period=m)
    assert_allclose(ours.indices, theirs.seasonal[:m])
    assert_allclose(ours.trend[1:], theirs.trend)
    assert_allclose(
        ours.adjusted[1:], y - theirs.seasonal if kind == "additive" else y / theirs.seasonal
    )


def test_the_seasonality_test_equals_the_twin():
    task = fastss.load("m3-monthly")
    series = [with_gaps(y, 9) if row % 2 else y for row, y in enumerate(task.train) if row % 5 == 0]
    found = [fastss.fit(y, "naive2", 12).adjustment != "none" for y in series]
    assert found == [twins.is_seasonal(y, 12) for y in series]
    assert 0.2 < np.mean(found) < 0.8


def test_a_tiny_index_makes_auto_additive_but_not_naive2():
    y = walk(40) * np.tile([1, 1, 0.001, 1], 10)
    assert fastss.fit(y, "theta-kf", 4).adjustment == "additive"
    assert fastss.fit(y, "naive2", 4).adjustment == "multiplicative"


def test_the_season_is_put_back_on_forecasts_bounds_and_fitted_values():
    y = seasonal(42, 4)
    parts = fastss.decompose(y, 4)
    whole, inner = fastss.fit(y, "theta-kf", 4), fastss.fit(parts.adjusted, "theta-kf")
    season = np.resize(parts.indices, 48)
    assert_allclose(whole.fitted, inner.fitted * season[:42])
    assert_allclose(whole.forecast(6), inner.forecast(6) * season[42:])
    assert_allclose(whole.interval(6), inner.interval(6) * season[42:])


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (walk(7), "at least 8 values"),
        (walk(20) - 101, "positive values"),
        (with_gaps(walk(20), *range(2, 20, 4)), "too many missing"),
    ],
)
def test_what_cannot_be_decomposed_is_refused(y, message):
    with pytest.raises(ValueError, match=message):
        fastss.decompose(y, 4)
