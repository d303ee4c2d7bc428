"""What the search asks of a model: the log of its loss, for up to 32 candidates at once.

    def my_loss(z, n, options, trial, count, ceiling) -> None

`z[0..n-1]` is the series, less its first value and scaled to at most 1. It may have gaps, but
not at either end. Row i of `trial` holds parameter i of each candidate, which lies in [0, 1].
The function writes the log loss to row `RESULT`, and may use row `SPARE` as it likes.

The last two arguments let it save work. Only the first `count` candidates are wanted. And where
a log loss is sure to exceed `ceiling`, any value above the ceiling will do.
"""

from collections.abc import Callable
from typing import NamedTuple

from numba import types

from fastss.kernels.jit import callback, helper
from fastss.kernels.lanes import WIDTH, Pointer, load_strip, log, store, strip_width
from fastss.kernels.optimise.address import POINTER, call_at
from fastss.panel import Floats

Loss = Callable[..., None]

MOST_PARAMETERS = 3
RESULT, SPARE = MOST_PARAMETERS, MOST_PARAMETERS + 1
TRIAL_ROWS = SPARE + 1

# Where these rows start, for a loss that reads and writes a strip at a time.
FIRST_AT, SECOND_AT, THIRD_AT, RESULT_AT, SPARE_AT = range(0, TRIAL_ROWS * WIDTH, WIDTH)

_STRIP = strip_width(live=4)
_SIGNATURE = types.void(POINTER, types.int64, POINTER, POINTER, types.int64, types.float64)


class Problem(NamedTuple):
    """A loss, by its address, and what it is called with."""

    loss: int
    z: Floats
    n: int
    options: Floats
    trial: Floats


def address_of(loss: Loss) -> int:
    """Compile the loss, or load it from the cache, and give its address."""
    return callback(loss, _SIGNATURE).address


@helper
def evaluate(problem: Problem, count: int, ceiling: float) -> None:
    """Fill in the log losses of the first `count` candidates of the trial."""
    call_at(problem.loss, (problem.z, problem.n, problem.options, problem.trial, count, ceiling))


@helper
def take_logs(trial: Pointer, count: int) -> None:
    """Turn the first `count` losses in row `RESULT` into their logarithms."""
    for at in range(RESULT_AT, RESULT_AT + count, _STRIP):
        store(trial, at, log(load_strip(trial, at, _STRIP)))
