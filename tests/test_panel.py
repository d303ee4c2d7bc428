import pickle
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fastss.panel import Panel

values = st.one_of(st.just(np.nan), st.integers(-9, 9).map(float))
ragged = st.lists(st.lists(values, max_size=9), min_size=1, max_size=8)


def panel_of(series):
    return Panel.from_series(series, range(len(series)))


@given(ragged)
def test_trimming_drops_only_leading_gaps(series):
    trimmed = panel_of(series).trimmed()
    for y, found, observed in zip(series, trimmed, trimmed.observed, strict=True):
        present = np.flatnonzero(~np.isnan(y))
        assert_array_equal(found, y[present[0] :] if present.size else [])
        assert observed == present.size


@given(ragged)
def test_a_span_ends_at_the_last_observation(series):
    expected = [max((t + 1 for t, y in enumerate(one) if y == y), default=0) for one in series]
    assert panel_of(series).spans.tolist() == expected


@given(ragged)
def test_the_extremes_pass_over_gaps(series):
    series = [[1.0, *one] for one in series]
    panel = panel_of(series)
    assert panel.lowest().tolist() == [np.nanmin(one) for one in series]
    assert panel.highest().tolist() == [np.nanmax(one) for one in series]
    assert panel.peaks().tolist() == [np.nanmax(np.abs(one)) for one in series]


@given(ragged, st.integers(1, 4), st.sampled_from([1, 2]))
def test_mean_change_skips_gaps_and_never_crosses_series(series, lag, power):
    for y, found in zip(series, panel_of(series).mean_change(lag, power), strict=True):
        changes = [
            abs(b - a) ** power for a, b in zip(y, y[lag:], strict=False) if not np.isnan(b - a)
        ]
        assert_allclose(found, np.mean(changes) if changes else np.nan)


@given(ragged, st.integers(1, 12))
def test_tail_pads_on_the_left(series, count):
    assert_array_equal(
        panel_of(series).tail(count), [([np.nan] * count + y)[-count:] for y in series]
    )


@given(ragged, st.integers(1, 20))
def test_chunks_cover_every_row_once(series, size):
    panel = panel_of(series)
    edges = panel.edges(size)
    chunks = [y for start, stop in pairwise(edges) for y in panel.chunk(start, stop)]
    for y, found in zip(series, chunks, strict=True):
        assert_array_equal(found, y)


def test_a_panel_arrives_writeable_so_that_no_kernel_compiles_twice():
    buffers = []
    packed = pickle.dumps(panel_of([[1.0, 2.0]]), protocol=5, buffer_callback=buffers.append)
    assert pickle.loads(packed, buffers=map(bytes, buffers)).values.flags.writeable


@pytest.mark.parametrize(
    "y", [[1, None, 3], pd.Series([1, pd.NA, 3], dtype="Int64"), np.ma.masked_equal([1, 2, 3], 2)]
)
def test_every_spelling_of_missing_is_nan(y):
    assert_array_equal(panel_of([y])[0], [1, np.nan, 3])


@pytest.mark.parametrize("y", [["a"], [[1, 2]], 3.0, [1j], pd.date_range("2020", periods=2)])
def test_what_is_not_a_series_is_refused(y):
    with pytest.raises(ValueError, match="series 0 must"):
        panel_of([y])


@given(ragged, st.integers(-9, 9), st.integers(1, 9))
def test_a_window_is_nan_outside_its_series(series, start, count):
    rows = np.arange(len(series))[::-1]
    expected = [
        [y[t] if 0 <= t < len(y) else np.nan for t in range(start, start + count)]
        for y in series[::-1]
    ]
    assert_array_equal(panel_of(series).window(rows, np.full(len(rows), start), count), expected)
