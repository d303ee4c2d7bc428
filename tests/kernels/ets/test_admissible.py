"""The test of admissibility, against the roots themselves."""

import numpy as np
from hypothesis import assume, example, given
from hypothesis import strategies as st

import fastss
from fastss.kernels.ets.admissible import is_admissible
from fastss.kernels.ets.recursion import gains_of
from fastss.kernels.jit import kernel

shares = st.floats(1e-3, 0.999)


@kernel
def admits(alpha, beta_share, gamma_share, phi, m):
    return is_admissible(gains_of(alpha, beta_share, gamma_share, phi), m)


def largest_root(m, alpha, beta, gamma, phi=1.0, **_):
    c = alpha + beta - alpha * phi
    powers = [1, alpha + beta - phi, *[c] * (m - 2), c + gamma - 1, phi * (1 - alpha - gamma)]
    return np.abs(np.roots(powers)).max()


@given(shares, shares, shares, st.sampled_from([0.8, 0.95, 1.0]), st.integers(2, 52))
@example(0.2, 0.9, 0.9, 1.0, 12)  # not admissible
@example(0.2, 0.01, 0.1, 1.0, 12)
def test_it_agrees_with_the_roots(alpha, beta_share, gamma_share, phi, m):
    root = largest_root(m, alpha, alpha * beta_share, (1 - alpha) * gamma_share, phi)
    assume(abs(root - 1) > 1e-9)
    assert admits(alpha, beta_share, gamma_share, phi, m) == (root < 1)


def test_the_usual_bounds_keep_to_it_where_a_fixed_form_does_not():
    series = list(fastss.load("m3-monthly").train)[::20]

    def largest(spec):
        return max(largest_root(12, **fastss.fit(y, spec, 12).params) for y in series)

    assert largest("ets:form=AAA,bounds=usual") < 1 + 1e-9 < largest("ets:form=AAA")
