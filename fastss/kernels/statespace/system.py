"""Checking, factoring and simulating the general model. general_step.py has the notation."""

import math

from fastss.kernels.jit import kernel
from fastss.panel import Floats

_ROUNDING = 1e-15
_SLACK = 1e-9  # how far from symmetric and non-negative a covariance may be, as a correlation


@kernel
def factor(cov: Floats, root: Floats) -> int:
    """Fill the zeros of root[t] so that root root' = cov[t]. Returns the first invalid t, or -1.

    This is Cholesky's method, taking next the variable with the largest share of its variance
    unexplained. So it stops cleanly at the rank of a singular matrix, whatever the units.
    """
    m = cov.shape[1]
    for t in range(len(cov)):
        C, R = cov[t], root[t]
        for j in range(m):
            pivot, share, variance = -1, m * _ROUNDING, 0.0
            for i in range(m):
                rest = C[i, i]
                for k in range(j):
                    rest -= R[i, k] * R[i, k]
                if C[i, i] > 0.0 and rest > share * C[i, i]:
                    pivot, share, variance = i, rest / C[i, i], rest
            if pivot < 0:
                break
            for i in range(m):
                rest = C[i, pivot]
                for k in range(j):
                    rest -= R[i, k] * R[pivot, k]
                if abs(rest) > _ROUNDING * abs(C[i, pivot]):
                    R[i, j] = rest / math.sqrt(variance)
        for i in range(m):
            for j in range(m):
                rest = C[i, j]
                for k in range(m):
                    rest -= R[i, k] * R[j, k]
                if not abs(rest) <= _SLACK * math.sqrt(C[i, i]) * math.sqrt(C[j, j]) < math.inf:
                    return t
    return -1


@kernel
def is_sound(G: Floats, c: Floats, F: Floats, V: Floats, a: Floats) -> bool:
    """Whether all is finite and V is not negative. NumPy would take longer than a whole filter."""
    zero = 0.0
    for i in range(len(G)):
        zero += 0.0 * c[i] + 0.0 * a[i, 0]
        for k in range(len(G)):
            zero += 0.0 * G[k, i]
        for t in range(len(F)):
            zero += 0.0 * F[t, i]
    for t in range(len(V)):
        zero += 0.0 * math.sqrt(V[t])
    return zero == 0.0


@kernel
def propagate(G: Floats, states: Floats) -> None:
    """θ_t = G θ_{t-1} + (c + w_t), in place: row 0 holds θ_0 and row t the bracket."""
    for t in range(1, len(states)):
        for i in range(len(G)):
            for k in range(len(G)):
                states[t, i] += G[i, k] * states[t - 1, k]
