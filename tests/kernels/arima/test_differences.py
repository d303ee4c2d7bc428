"""The tests that choose the differences, against statsmodels."""

import warnings

import numpy as np
import pytest
from hypothesis import given

from fastss.kernels.arima.stl import Stl, fill_and_measure
from fastss.models.families.arima.fitting import differenced
from fastss.models.families.arima.orders import Orders
from fastss.panel import Panel
from tests.series import seasonal, walk, walks


@pytest.mark.parametrize(("n", "m"), [(9, 4), (60, 4), (25, 12), (200, 12), (50, 2), (160, 52)])
def test_stl_equals_statsmodels(n, m):
    from statsmodels.tsa.seasonal import STL

    y, stl, strength = seasonal(n, m) + 10 * walk(n, 1), Stl.sized(n, m), np.empty(1)
    fill_and_measure(y, np.array([0, n]), np.array([n]), np.array([1]), stl, y.copy(), strength)
    windows = {"seasonal": 11, "trend": stl.trend_window, "low_pass": m | 1}
    jumps = {f"{name}_jump": -(-window // 10) for name, window in windows.items()}
    peer = STL(y, m, seasonal_deg=0, **windows, **jumps).fit(inner_iter=2, outer_iter=0)
    np.testing.assert_allclose(stl.season[:n], peer.seasonal, atol=1e-8)
    assert strength[0] == pytest.approx(1 - peer.resid.var() / (peer.resid + peer.seasonal).var())


@given(walks(longest=300))
def test_differences_are_taken_while_kpss_rejects(y):
    from statsmodels.tsa.stattools import kpss

    for series in (y, np.nancumsum(y - 100) + 0 * y):
        x, d = series[~np.isnan(series)], 0
        with warnings.catch_warnings(action="ignore"):
            while d < 2 and kpss(x, nlags=int(3 * np.sqrt(x.size) / 13))[0] > 0.463:
                x, d = np.diff(x), d + 1
        panel = Panel.from_series([series / np.nanmax(np.abs(series))], [0])
        assert differenced(panel, Orders(0, 0, 0, 0, 0, 0, 0, 1), False, 2).d[0] == d
