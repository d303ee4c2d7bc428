"""The innovations of a series without gaps, exact or conditional, at a point in each lane.

The autoregressive factors turn w - c into z, which is a moving average but for its first
p + mP values. The conditional sum of squares drops those, and undoes the moving average from
zeros. The exact filter needs no covariance matrix either: Chandrasekhar's recursions, in Schur's
form, update two vectors. With f = `forward` and b = `backward`, each step is

    F = f_0        v = z_t        κ = b_0 / F
    z_{t+j} ← z_{t+j} - f_j v / F        f_j ← f_j - κ b_j        b_{j-1} ← b_j - κ f_j

Once F has come down to 1, the rest is undone just as for the conditional sum.
"""

from fastss.kernels.arima.state import Form, Rows, Series, row, set_row, spread, unknowns
from fastss.kernels.jit import helper
from fastss.kernels.lanes import Lanes, anywhere, log, sqrt
from fastss.panel import Floats

SETTLED = 1 + 1e-8  # an F below this counts as 1
TERMS_PER_LOG = 16  # a product of so many F's cannot overflow


@helper
def constant_of(series: Series, form: Form, rows: Rows) -> Lanes:
    return row(rows.coefficients, unknowns(form) - 1) if form.constant else spread(series.zero)


@helper
def innovations(
    series: Series, form: Form, exact: bool, rows: Rows, errors: Floats
) -> tuple[Lanes, Lanes]:
    """Σv²/F and Σ log F, with each v/√F in `errors`. If exact, call `stationary_start` first."""
    w, m, a, z = series.w, series.m, rows.coefficients, rows.z
    p, q = form.p + m * form.P, form.q + m * form.Q
    start, stop = rows.margin, rows.margin + w.size
    c = constant_of(series, form, rows)
    for t in range(w.size):
        set_row(z, start + t, w[t] - c)
    for seasonal in range(2):
        first, count, lag = (form.p + form.q, form.P, m) if seasonal else (0, form.p, 1)
        _apply(z, start, stop, a, first, count, lag)

    if exact:
        done, squares, log_determinant = _until_settled(z, start, stop, p, q, rows, errors)
    else:
        done, squares, log_determinant = p, spread(0.0), spread(0.0)
        for t in range(done):
            set_row(errors, t, 0.0)
    for t in range(done):
        set_row(z, start + t, 0.0)
    _undo(z, start + done, stop, a, form.p + form.q + form.P, form.Q, m)

    one, two = _first_two(a, form.p, form.q)
    last, before_last = spread(0.0), spread(0.0)
    for t in range(done, w.size):
        error = row(z, start + t)
        if form.q > 2:
            for j in range(form.q - 1, 1, -1):
                error -= row(a, form.p + j) * row(z, start + t - j - 1)
        error = error - two * before_last - one * last
        set_row(z, start + t, error)
        set_row(errors, t, error)
        squares += error * error
        before_last = last
        last = error
    return squares, log_determinant


@helper
def _until_settled(
    z: Floats, start: int, stop: int, p: int, q: int, rows: Rows, errors: Floats
) -> tuple[int, Lanes, Lanes]:
    """Schur's steps, while they matter: their number, and their Σv²/F and Σ log F."""
    f, b = rows.forward, rows.backward
    F = row(f, 0)
    squares, log_determinant, product = spread(0.0), spread(0.0), spread(1.0)
    t = 0
    while start + t < stop and (t < p or anywhere(F > SETTLED)):
        precision, v = 1.0 / F, row(z, start + t)
        kappa, scaled = row(b, 0) * precision, v * precision
        error = v * sqrt(precision)
        set_row(errors, t, error)
        squares += error * error
        product *= F
        F -= kappa * row(b, 0)
        reach = max(q, p - 1 - t)
        for j in range(1, min(reach, stop - start - t - 1) + 1):
            forward, backward = row(f, j), row(b, j)
            set_row(z, start + t + j, row(z, start + t + j) - forward * scaled)
            set_row(f, j, forward - kappa * backward)
            set_row(b, j - 1, backward - kappa * forward)
        set_row(b, reach, 0.0)
        t += 1
        if t % TERMS_PER_LOG == 0:
            log_determinant += log(product)
            product = spread(1.0)
    return t, squares, log_determinant + log(product)


@helper
def _first_two(a: Floats, first: int, count: int) -> tuple[Lanes, Lanes]:
    """Few factors have more coefficients than these, which stay in registers."""
    zero = spread(0.0)
    return row(a, first) if count > 0 else zero, row(a, first + 1) if count > 1 else zero


@helper
def _apply(z: Floats, start: int, stop: int, a: Floats, first: int, count: int, lag: int) -> None:
    """Multiply z by the factor in B^lag whose coefficients are rows of `a`."""
    if count == 0:
        return
    one, two = _first_two(a, first, count)
    for t in range(stop - 1, start - 1, -1):
        value = row(z, t) + one * row(z, t - lag) + two * row(z, t - 2 * lag)
        if count > 2:
            for j in range(2, count):
                value += row(a, first + j) * row(z, t - (j + 1) * lag)
        set_row(z, t, value)


@helper
def _undo(z: Floats, start: int, stop: int, a: Floats, first: int, count: int, lag: int) -> None:
    """Divide z by such a factor."""
    if count == 0:
        return
    one, two = _first_two(a, first, count)
    for t in range(start, stop):
        value = row(z, t) - two * row(z, t - 2 * lag) - one * row(z, t - lag)
        if count > 2:
            for j in range(2, count):
                value -= row(a, first + j) * row(z, t - (j + 1) * lag)
        set_row(z, t, value)
