"""The estimates of one form: by conditional sum of squares, and from there by exact likelihood."""

import math

from fastss.kernels.arima.descent import descend
from fastss.kernels.arima.polynomials import to_reflections
from fastss.kernels.arima.state import (
    CONSTANT,
    LONG_SEASON,
    SEASONAL_AR,
    Descent,
    Form,
    Series,
    Space,
    as_filled,
    has_gaps,
    is_autoregressive,
    unknowns,
)
from fastss.kernels.jit import helper, inlined
from fastss.panel import Floats

_TOLERANCE, _TOLERANCE_OF_A_START = 1e-6, 1e-2  # in log-likelihood
_LEAST_ROOT = 1.01
_FARTHEST_START = 0.95  # of a moving average's κ: at ±1 the likelihood has no slope to follow

_CONDITIONAL, _EXACT, _FURTHER = range(3)  # the stages


@inlined
def estimate(
    series: Series,
    form: Form,
    given: Form,
    exact: bool,
    rival: float,
    starts: Floats,
    space: Space,
    found: Floats,
) -> float:
    """The lowest loss, with its coefficients in `found`; or infinity, if the fit is rejected.

    An exact fit starts from the conditional one, or from zero if there are gaps, and then from each
    row of `starts`, in free coordinates. Gaps in a long season make the exact loss slow, so there
    these stages see the filled copy, and a last one goes on from their best.

    An exact loss that stays above `rival` may be a rough one. The factors that have an order in
    `given` are the user's, and are never a reason to reject.
    """
    k, descent, lowest = unknowns(form), space.descent, math.inf
    long_season = series.m > LONG_SEASON and form.P + series.D + form.Q > 0
    draft = as_filled(series) if exact and long_season else series
    enough_terms = series.w.size - form.p - series.m * form.P > k
    conditional = enough_terms and not (exact and has_gaps(draft))
    last = _FURTHER + len(starts)
    stop = last + (draft.terms > series.terms) if exact else _EXACT

    for i in range(k):
        descent.point[i] = found[i] = 0.0
    for stage in range(_CONDITIONAL if conditional else _EXACT, stop):
        if stage == last and not _clears_the_circle(form, given, series.m, found, descent):
            break
        for i in range(k if stage >= _FURTHER else 0):
            descent.point[i] = found[i] if stage == last else starts[stage - _FURTHER, i]
        if stage in (_EXACT, last) and not _to_free_coordinates(form, given, descent):
            return math.inf
        only_a_start = exact and stage == _CONDITIONAL
        tolerance = _TOLERANCE_OF_A_START if only_a_start else _TOLERANCE
        bar = math.inf if stage == _CONDITIONAL else rival
        seen = series if stage == last else draft
        loss = descend(seen, form, stage >= _EXACT, tolerance, bar, space)
        if stage == last or (loss < lowest and not only_a_start):
            lowest = loss
            for i in range(k):
                found[i] = descent.coefficients[i]
    return lowest if _clears_the_circle(form, given, series.m, found, descent) else math.inf


@helper
def _to_free_coordinates(form: Form, given: Form, descent: Descent) -> bool:
    """Rewrite `descent.point` for the exact loss, with any roots moved out of the unit circle.

    False if a chosen autoregression has such a root: R gives up on the form there.
    """
    point, kappas, first = descent.point, descent.kappas, 0
    for kind in range(CONSTANT):
        radius = 1.0
        while not to_reflections(point, first, form[kind], radius, kappas):
            if is_autoregressive(kind) and not given[kind]:
                return False
            radius *= 0.9
        for i in range(first, first + form[kind]):
            inside = min(max(kappas[i], -_FARTHEST_START), _FARTHEST_START)
            point[i] = math.atanh(kappas[i]) if is_autoregressive(kind) else inside
        first += form[kind]
    return True


@helper
def _clears_the_circle(form: Form, given: Form, m: int, found: Floats, descent: Descent) -> bool:
    """Whether each chosen factor, as a polynomial in B, has all its roots beyond 1.01."""
    first = 0
    for kind in range(CONSTANT):
        radius = math.pow(_LEAST_ROOT, m if kind >= SEASONAL_AR else 1)
        if not (given[kind] or to_reflections(found, first, form[kind], radius, descent.kappas)):
            return False
        first += form[kind]
    return True
