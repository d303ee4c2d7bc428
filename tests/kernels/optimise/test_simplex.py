import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fastss.kernels.lanes import unfused, where
from fastss.kernels.published.batch import LANES, VALUE, minimise, row, set_row, trace
from fastss.panel import Panel


def valley(y, n, batch, predictions, traced):
    """Rosenbrock's function, with its minimum at (y_1, y_1²) and a wall at z_1 = y_2."""
    z_1, z_2 = unfused(row(batch, 0)), unfused(row(batch, 1))
    across, along = z_2 - z_1 * z_1, unfused(row(y, 0)) - z_1
    height = 100 * (across * across) + along * along
    set_row(batch, VALUE, where(z_1 <= unfused(row(y, 1)), height, math.nan))


def plain_valley(y, z):
    across, along = z[1] - z[0] * z[0], y[0] - z[0]
    return 100 * (across * across) + along * along if z[0] <= y[1] else math.nan


def twin(objective, start, cap):
    """The search in plain Python, with a separate branch for each of its moves."""
    count = 0

    def f(z):
        nonlocal count
        count += 1
        return value if math.isfinite(value := objective(z)) else 1e35

    d, s = len(start), 0.1 * max(map(abs, start)) or 0.1
    points = [np.array(start), *(start + s * np.eye(d))]
    values = [f(points[0]), *[None] * d]
    size, tolerance, low = 10 * s * d, 2**-26 * (abs(values[0]) + 2**-26), 0
    while count <= cap:
        values = [f(z) if v is None else v for z, v in zip(points, values, strict=True)]
        order = [low, *range(d + 1)]
        low, high = min(order, key=values.__getitem__), max(order, key=values.__getitem__)
        if values[high] <= values[low] + tolerance:
            break
        centre = sum(points, -points[high]) / d
        f_reflected = f(reflected := 2 * centre - points[high])
        if f_reflected < values[low]:
            f_expanded = f(expanded := 2 * reflected - centre)
            better = f_expanded < f_reflected
            points[high], values[high] = (
                (expanded, f_expanded) if better else (reflected, f_reflected)
            )
            continue
        if taken := f_reflected < values[high]:
            points[high], values[high] = reflected, f_reflected
        if (f_contracted := f(contracted := points[high] / 2 + centre / 2)) < values[high]:
            points[high], values[high] = contracted, f_contracted
        elif not taken:
            points = [(z - points[low]) / 2 + points[low] for z in points]
            values = [v if j == low else None for j, v in enumerate(values)]
            before, size = size, sum(abs(x) for z in points for x in z - points[low])
            if size >= before:
                break
    return points[low]


def test_it_stops_where_r_stops_on_rosenbrocks_function():
    # What R prints for the first example of ?optim.
    panel = Panel.from_series([[1, 99]], ["a"])
    points = minimise(valley, panel, np.array([[-1.2, 1]]), cap=500)
    assert points[0] == pytest.approx([1.000260, 1.000506], abs=5e-7)
    assert trace(valley, panel, points, 1)[0][0] == pytest.approx(8.825241e-08, rel=1e-6)


@given(
    start=st.lists(st.floats(-3, 3, allow_subnormal=False), min_size=2, max_size=2),
    y=st.lists(st.floats(-2, 4), min_size=2, max_size=2),
    cap=st.sampled_from([1, 10, 37, 500]),
)
def test_it_follows_its_twin_bit_for_bit(start, y, cap):
    found = minimise(valley, Panel.from_series([y], ["a"]), np.array([start]), cap)
    assert found[0].tolist() == twin(partial(plain_valley, y), start, cap).tolist()


def test_series_that_share_the_lanes_each_follow_their_twin():
    rng, count = np.random.default_rng(0), 2 * LANES + 3
    series = [rng.uniform(-2, 4, length) for length in rng.integers(2, 9, count)]
    starts = rng.uniform(-3, 3, (count, 2))
    found = minimise(valley, Panel.from_series(series, range(count)), starts, cap=200)
    for y, start, point in zip(series, starts, found, strict=True):
        assert point.tolist() == twin(partial(plain_valley, y), start, 200).tolist()
