"""Forecasts, fitted values and the likelihood, at the estimates."""

from fastss.kernels.arima.differences import Prepared, series_of
from fastss.kernels.arima.kalman import filter_levels
from fastss.kernels.arima.polynomials import stationary_start
from fastss.kernels.arima.state import NEIGHBOURS, Space, form_at, ramp, set_row, unknowns
from fastss.kernels.jit import kernel
from fastss.kernels.lanes import lane
from fastss.panel import Floats, Ints


@kernel
def forecast(
    panel: Prepared,
    forms: Ints,
    coefficients: Floats,
    space: Space,
    paths: Floats,
    sums: Floats,
    mean: Floats,
    variance: Floats,
    fitted: Floats,
) -> None:
    """Fill each fitted series' row of `sums` (Σv²/F and Σ log F), `mean` and `variance`.

    The variance is over σ². It is skipped if it has no room, and so is `fitted`. `paths` is scratch
    space: two rows as long as a series and its horizon.
    """
    rows, horizon = space.rows, mean.shape[1]
    for i in range(len(forms)):
        series, form = series_of(panel, i), form_at(forms, i)
        if form.p < 0:
            continue
        for j in range(unknowns(form)):
            set_row(rows.coefficients, j, coefficients[i, j])
        if not stationary_start(form, panel.m, rows):
            continue
        start, n = panel.offsets[i], panel.offsets[i + 1] - panel.offsets[i]
        means, variances = paths[0][: n + horizon], paths[1][: n + horizon if variance.size else 0]
        squares, log_determinant = filter_levels(
            series, form, rows, space.kalman, rows.errors, means, variances
        )
        sums[i, 0], sums[i, 1] = lane(squares, NEIGHBOURS), lane(log_determinant, NEIGHBOURS)
        for t in range(0 if fitted.size else n, n + horizon):
            trend = panel.origin[i] + panel.centre[i] * ramp(t, panel.m, series.d, series.D)
            if t < n:
                fitted[start + t] = trend + panel.unit[i] * means[t]
            else:
                mean[i, t - n] = trend + panel.unit[i] * means[t]
                if variance.size:
                    variance[i, t - n] = variances[t]
