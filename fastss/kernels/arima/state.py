"""What the ARIMA kernels pass around: a form, a prepared series, and scratch space.

With w the differenced series and B the lag operator, the model is

    φ(B) Φ(B^m) (w_t - c) = θ(B) Θ(B^m) ε_t

Inside the kernels each of the four factors is 1 + a_1 B + a_2 B² + …, so that the autoregressive
coefficients have the opposite of their usual sign. A point lists the a's of φ, θ, Φ and Θ, then c.
"""

from typing import NamedTuple, Self

import numpy as np

from fastss.kernels.jit import helper
from fastss.kernels.lanes import lanes_of, new_buffer
from fastss.panel import Floats, Ints

LANES = 8  # a point and seven of its neighbours share each pass over the series
NEIGHBOURS = LANES - 1
spread, row, set_row = lanes_of(LANES)

LONG_SEASON = 12  # beyond this the exact likelihood is used sparingly

KINDS = 5
AR, MA, SEASONAL_AR, SEASONAL_MA, CONSTANT = range(KINDS)


class Form(NamedTuple):
    """How many coefficients of each kind are estimated."""

    p: int
    q: int
    P: int
    Q: int
    constant: int


@helper
def form_at(forms: Ints, i: int) -> Form:
    return Form(forms[i, 0], forms[i, 1], forms[i, 2], forms[i, 3], forms[i, 4])


@helper
def unknowns(form: Form) -> int:
    return form.p + form.q + form.P + form.Q + form.constant


@helper
def is_autoregressive(kind: int) -> bool:
    return (kind == AR) | (kind == SEASONAL_AR)


class Series(NamedTuple):
    """A series in standard units: less its start and its mean difference, and over its spread."""

    y: Floats  # up to the last observation, with its gaps
    w: Floats  # the differences, of a copy whose gaps are filled
    m: int
    d: int
    D: int
    terms: int  # N: the observations, less the d + mD that start the differences
    zero: float  # the c that stands for no constant


@helper
def has_gaps(series: Series) -> bool:
    return series.terms < series.w.size


@helper
def as_filled(series: Series) -> Series:
    """The series as if the guesses in `w` had been observed."""
    return Series(series.y, series.w, series.m, series.d, series.D, series.w.size, series.zero)


@helper
def ramp(t: int, m: int, d: int, D: int) -> float:
    """What a constant of 1 adds to the level at time t. It is unused beyond one difference."""
    return 1.0 if d + D == 0 else t / m if D else float(t)


class Rows(NamedTuple):
    """The filters' scratch space: buffers whose elements are rows of lanes."""

    margin: int  # of `z`: two lags of any factor
    coefficients: Floats  # a point in each lane
    ar: Floats  # φ(B) Φ(B^m), multiplied out
    ma: Floats  # θ(B) Θ(B^m)
    reduced: Floats  # `ar`, as the solution for `forward` lowers its degree
    forward: Floats
    backward: Floats
    z: Floats  # the series while it is filtered, after a margin of zeros
    errors: Floats  # the standardised innovations of each pass

    @classmethod
    def sized(cls, longest: int, span: int, unknowns: int) -> Self:
        passes, margin = unknowns // NEIGHBOURS + 1, 2 * span
        sizes = unknowns + 2, *[span + 3] * 5, margin + longest, longest * passes
        return cls(margin, *(new_buffer(size * LANES) for size in sizes))


class Kalman(NamedTuple):
    """The further rows that the filter with a covariance matrix needs."""

    full_ar: Floats  # the autoregressive polynomial times the differences
    mean: Floats
    feedback: Floats
    top: Floats  # a copy of a matrix's first row
    covariance: Floats
    diffuse: Floats

    @classmethod
    def sized(cls, span: int) -> Self:
        size = span + 3
        return cls(*(new_buffer(rows * LANES) for rows in [size] * 4 + [size * size] * 2))


class Descent(NamedTuple):
    """The optimiser's scratch space. Only the lower triangles of its matrices are used."""

    point: Floats  # the best so far
    coefficients: Floats  # those at the point
    gradient: Floats
    step: Floats
    trial: Floats  # the point plus the step
    trial_gradient: Floats
    expected: Floats  # the change in the gradient that `hessian` foresaw
    kappas: Floats  # for tests of the roots
    hessian: Floats
    cholesky: Floats

    @classmethod
    def sized(cls, unknowns: int) -> Self:
        size = unknowns + LANES
        return cls(*np.zeros((8, size)), *np.zeros((2, size, size)))


class Space(NamedTuple):
    rows: Rows
    kalman: Kalman
    descent: Descent

    @classmethod
    def sized(cls, longest: int, span: int, unknowns: int) -> Self:
        """For `longest` values, polynomials of degree `span`, and points of `unknowns`."""
        return cls(Rows.sized(longest, span, unknowns), Kalman.sized(span), Descent.sized(unknowns))
