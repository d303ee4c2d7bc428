"""What the networks see of a series, and the way back from their answers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fastss.models.families.auto_global.windows import History
from fastss.panel import Panel
from tests.series import seasonal, walks

FIRST = np.array([0])


def history_of(*series, horizon=4, m=4):
    return History(Panel.from_series(series, range(len(series))), horizon, m)


@given(walks(20, protect=12), st.integers(4, 12), st.sampled_from([1, 4]))
def test_a_window_sees_neither_its_future_nor_its_neighbours(y, known, m):
    edited = np.append(y[:known], -7 * y[known:])
    one = history_of(y, y, y, m=m).cut(FIRST + 1, np.array([known]))
    other = history_of(y[::-1], edited, y[:9], m=m).cut(FIRST + 1, np.array([known]))
    assert np.isfinite(one.inputs).all()
    assert_allclose(one.inputs, other.inputs, atol=1e-4)


@given(walks(20, protect=12), st.sampled_from([1e-9, 1, 1e12]), st.sampled_from([0, -400]))
def test_true_answers_restore_to_the_true_values(y, factor, shift):
    y, known = (y + shift) * factor, np.array([12])
    history = history_of(y)
    windows = history.cut(FIRST, known)
    answers = history.answers(windows, FIRST, known, visible=known + 3)
    restored = history.restore(windows, FIRST, answers)
    assert_allclose(restored[0], [*y[12:15], np.nan], atol=1e-3 * factor)


@pytest.mark.parametrize("pattern", [[5.0, 9, 2, 4], [5.0, -9, 0, 4]])
@pytest.mark.parametrize("known", [24, 25, 27])
def test_an_answer_of_zero_continues_an_exact_season(pattern, known):
    y = np.tile(pattern, 9)
    history = history_of(y)
    windows = history.cut(FIRST, np.array([known]))
    assert_allclose(history.restore(windows, FIRST, np.zeros(4))[0], y[known:][:4], atol=1e-6)


def test_flat_and_mostly_zero_windows_are_not_used():
    history = history_of(np.full(30, 3.0), np.tile([0, 0, 4.0], 10), seasonal(30, 4))
    assert_array_equal(history.cut(np.arange(3), history.lengths).usable, [False, False, True])
