"""Lag polynomials 1 + a_1 B + … + a_n B^n: their reflection coefficients, products and covariances.

The reflection coefficients κ are the partial autocorrelations, but for their sign. They build a
polynomial one degree at a time, and its roots lie outside the unit circle if every |κ| < 1:

    a_j ← a_j + κ_n a_{n-j}  for j < n,        a_n = κ_n
"""

from fastss.kernels.arima.state import AR, SEASONAL_AR, Form, Rows, row, set_row, spread
from fastss.kernels.jit import helper, inlined
from fastss.kernels.lanes import Lanes, anywhere
from fastss.panel import Floats


@inlined
def _reflect(a: Floats, low: int, high: int, kappa: Lanes, scale: Lanes) -> None:
    """Add κ times the rows low..high in reverse to those rows, and scale them."""
    for j in range((high - low + 2) // 2):
        left, right = row(a, low + j), row(a, high - j)
        set_row(a, low + j, (left + kappa * right) * scale)
        set_row(a, high - j, (right + kappa * left) * scale)


@helper
def from_reflections(a: Floats, first: int, count: int) -> None:
    """Turn `count` rows of reflection coefficients, from `first` on, into coefficients."""
    for last in range(first + 1, first + count):
        _reflect(a, first, last - 1, row(a, last), spread(1.0))


@helper
def to_reflections(a: Floats, first: int, count: int, radius: float, kappas: Floats) -> bool:
    """Whether every root's modulus is above `radius`. If so, `kappas` describes a(radius B)."""
    power = 1.0
    for j in range(first, first + count):
        power *= radius
        kappas[j] = a[j] * power
    for last in range(first + count - 1, first - 1, -1):
        kappa = kappas[last]
        if not abs(kappa) < 1:
            return False
        for j in range((last - first + 1) // 2):
            left, right = kappas[first + j], kappas[last - 1 - j]
            kappas[first + j] = (left - kappa * right) / (1 - kappa * kappa)
            kappas[last - 1 - j] = (right - kappa * left) / (1 - kappa * kappa)
    return True


@helper
def _multiply_out(form: Form, m: int, rows: Rows) -> None:
    """Fill `ar` and `ma`, each a plain factor times a seasonal one. Two zeros follow the longer."""
    a, plain = rows.coefficients, form.p + form.q
    for side in range(2):
        product = rows.ma if side else rows.ar
        first, count = side * form.p, form[AR + side]
        for j in range(max(form.p + m * form.P, form.q + m * form.Q) + 3):
            set_row(product, j, 0.0)
        for season in range(form[SEASONAL_AR + side] + 1):
            seasonal = row(a, plain + side * form.P + season - 1) if season else spread(1.0)
            lag = season * m
            set_row(product, lag, row(product, lag) + seasonal)
            for j in range(count):
                term = seasonal * row(a, first + j)
                set_row(product, lag + j + 1, row(product, lag + j + 1) + term)


@helper
def stationary_start(form: Form, m: int, rows: Rows) -> bool:
    """Fill `ar`, `ma`, `forward` and `backward`. False if the model is not stationary.

    With γ(B) = Σ γ_j B^j over the autocovariances at lags j ≥ 0, for unit noise,

        forward = ar(B) γ(B)        backward = ar(B) (γ(B) - γ_0) / B

    are polynomials. Both follow from x = ar(B) (γ(B) - γ_0/2), which solves

        ar(B) x(1/B) + ar(1/B) x(B) = ma(B) ma(1/B)

    As in Tunnicliffe Wilson (1979), each reflection lowers the degree of that equation by one.
    """
    ar, ma, reduced, x = rows.ar, rows.ma, rows.reduced, rows.forward
    p, q = form.p + m * form.P, form.q + m * form.Q
    degree = max(p, q)
    _multiply_out(form, m, rows)
    for j in range(degree + 3):
        set_row(reduced, j, row(ar, j))
        set_row(x, j, 0.0)
    for i in range(q + 1):
        if i % m <= form.q:  # the other coefficients are zero
            for j in range(q + 1 - i):
                set_row(x, j, row(x, j) + row(ma, i) * row(ma, i + j))

    for n in range(degree, 0, -1):
        if n <= p:
            kappa = row(reduced, n)
            rest = 1.0 - kappa * kappa
            if anywhere(~(rest > 0.0)):
                return False
            _reflect(reduced, 1, n - 1, -kappa, 1.0 / rest)
        highest = row(x, n)
        for j in range(1, min(n - 1, p) + 1):
            set_row(x, n - j, row(x, n - j) - highest * row(reduced, j))
    set_row(x, 0, 0.5 * row(x, 0))
    for n in range(1, p + 1):
        kappa = row(reduced, n)
        _reflect(x, 0, n, -kappa, 1.0 / (1.0 - kappa * kappa))

    half_variance = row(x, 0)
    for j in range(degree + 2):
        set_row(rows.backward, j, row(x, j + 1) - half_variance * row(ar, j + 1))
        set_row(rows.forward, j, row(x, j) + half_variance * row(ar, j))
    return True
