"""`auto-global` as a whole: what it learns, when it declines to, and that it is repeatable."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastss
from fastss.models.base import Request
from fastss.panel import Panel
from tests.models.test_hard_cases import ODD
from tests.series import seasonal, walk

HORIZON = 4
QUANTILES = 0.005, 0.025, 0.1, 0.3, 0.5, 0.9, 0.975
REQUEST = Request(HORIZON, 1, QUANTILES)


def echoes(count, length=16, seed=0):
    """Each change comes back, reversed, five steps later: 16 values are too few to tell."""
    shocks = np.random.default_rng(seed).normal(size=(count, length + HORIZON + 100))
    for t in range(5, shocks.shape[1]):
        shocks[:, t] = 0.4 * shocks[:, t] - 0.9 * shocks[:, t - 5]
    return np.hsplit(100 + shocks[:, 100:].cumsum(axis=1), [length])


def predict(name, series, request=REQUEST):
    return fastss.model(name).predict(
        Panel.from_series(series, range(len(series))).trimmed(), request
    )


def assert_same(one, other, rows=slice(None)):
    assert_array_equal(np.array(one.matrices)[:, rows], other.matrices)


@pytest.fixture(scope="module")
def learned():
    train, test = echoes(400)
    series, progress = [*train, *ODD.values(), train[0]], []
    found = predict("auto-global", series, Request(HORIZON, 1, QUANTILES, progress=progress.append))
    return series, test, found, progress


def test_it_learns_a_pattern_that_no_single_series_reveals(learned):
    series, test, found, _ = learned

    def error(prediction):
        return np.abs(prediction.mean[: len(test)] - test).mean()

    alone = min(error(predict(name, series[: len(test)])) for name in ("auto", "ets", "naive"))
    assert error(found) < 0.7 * alone
    assert found.notes == []


def test_its_quantiles_rise_and_cover(learned):
    _, test, found, _ = learned
    quantiles = np.array(list(found.quantiles.values()))[:, : len(test)]
    assert (np.diff(quantiles, axis=0) >= 0).all()
    assert_allclose((test <= quantiles).mean(axis=(1, 2)), QUANTILES, atol=0.05)
    assert 0.92 < np.mean((quantiles[1] <= test) & (test <= quantiles[-1])) < 0.98


def test_progress_rises_to_the_end(learned):
    *_, progress = learned
    assert len(progress) > 5
    assert progress == sorted(progress)
    assert 0 < progress[0] < 0.2
    assert progress[-1] == 1


def test_same_bits_for_any_workers_order_and_quantiles(learned):
    series, _, found, _ = learned
    order = np.random.default_rng(1).permutation(len(series))
    request = Request(HORIZON, 1, (0.3,), workers=3)
    again = predict("auto-global", [series[row] for row in order], request)
    assert {int(order[row]): why for row, why in again.failures.items()} == found.failures
    assert_array_equal(again.mean, found.mean[order])
    assert_array_equal(again.quantiles[0.3], found.quantiles[0.3][order])


def test_odd_series_among_many_fare_as_with_auto(learned):
    series, test, found, _ = learned
    auto = predict("auto", series)
    assert found.failures == auto.failures
    rows = {name: len(test) + place for place, name in enumerate(ODD)}
    for name in "constant", "zeros", "line", "intermittent", "spike", "mostly missing":
        assert_allclose(found.mean[rows[name]], auto.mean[rows[name]], 1e-6, 1e-6, err_msg=name)


def test_hard_cases_hold_among_series_that_teach_otherwise():
    rng, t = np.random.default_rng(3), np.arange(98)

    def flat(count):
        return 100 + 3 * rng.normal(size=count)

    december = np.tile([100.0] * 11 + [200], 3) + (t[:36] == 4)
    line = np.where((t >= 60) & (t < 84), np.nan, 100.0 + 2 * t)[:86]
    shut = np.where(t % 12 == 6, 0, 75 + 2 * t + flat(98) - 100)
    last_spike = flat(40) * np.where(t[:40] == 39, 10, 1)
    december_only, future = np.arange(12) == 11, 100 + 2 * t[86:]
    cases = {  # a series, and the bounds of its forecasts
        "december": (december, 95 + 85 * december_only, 105 + 110 * december_only),
        "long gap": (line, 0.97 * future, 1.03 * future),
        "spike": (np.where(t[:48] == 40, 2000, flat(48)), 70, 160),
        "last spike": (last_spike, 70, 1.2 * last_spike[-1]),
        "run out": (np.maximum(100 - 7 * t[:28] + flat(28), 0), 0, 20),
        "sparse": (rng.poisson(3, 48) * (rng.random(48) < 0.2) * 1.0, 0, 6),
        "ended": (np.append(2 * seasonal(30, 12), np.zeros(18)), 0, 10),
        "shut in July": (shut[:84], 0, np.where(t[:12] == 6, 2.5, 320)),
    }
    train, _ = echoes(300, length=48)
    series = [*(y for y, _, _ in cases.values()), *train[:200], *(train[200:] - 100)]
    found = predict("auto-global", series, Request(12, 12, (0.025,)))
    assert found.notes == []
    for (name, (_, low, high)), forecast in zip(cases.items(), found.mean, strict=False):
        assert ((low <= forecast) & (forecast <= high)).all(), name
    assert found.quantiles[0.025][: len(cases)].min() >= 0


def test_forecasts_scale_with_the_data():
    train, _ = echoes(150)
    plain, scaled = (predict("auto-global", train * factor) for factor in (1, 2.0**-40))
    assert plain.notes == []
    assert_allclose(np.array(scaled.matrices) * 2.0**40, plain.matrices, rtol=1e-6)


def test_it_learns_from_negative_values_gaps_and_unequal_lengths_and_scales():
    rng = np.random.default_rng(2)
    train, test = echoes(400, length=30)
    train[:, :-6][rng.random((400, 24)) < 0.05] = np.nan
    factors = 10.0 ** rng.uniform(-9, 12, (400, 1))
    series = [y[rng.integers(20) :] for y in (train - train[:, -3:-2]) * factors]

    def error(name):
        return np.abs(predict(name, series).mean / factors + train[:, -3:-2] - test).mean()

    assert error("auto-global") < 0.8 * error("auto")


@pytest.mark.parametrize(
    ("series", "horizon", "reason"),
    [
        ([seasonal(40, 4, seed) for seed in range(20)], 4, "and there are 20"),
        ([walk(40)] * 150, 4, "and there are 1"),
        ([walk(8, seed) for seed in range(150)], 6, "and there are 0"),
        ([np.full(30, float(level)) for level in range(150)], 4, "and there are 0"),
        ([walk(20, seed) for seed in range(100)], 201, "at most 200 steps"),
        ([level + 2.0 * np.arange(30) for level in range(-99, 99)], 4, "did not beat it"),
    ],
    ids=["few", "copies", "short", "flat", "far", "nothing to gain"],
)
def test_it_says_when_it_is_simply_auto(series, horizon, reason):
    request = Request(horizon, 1, QUANTILES)
    found = predict("auto-global", series, request)
    assert_same(found, predict("auto", series, request))
    (note,) = found.notes
    assert note.startswith("this is simply auto")
    assert reason in note


def test_the_notice_reaches_the_user(cli):
    table = fastss.forecast({"a": walk(30)}, "auto-global", 3)
    assert any("simply auto" in note for note in table.attrs["notes"])
    _, out, err = cli("run", "m3-other", "-m", "auto-global", "--sample", "9")
    assert "simply auto" in out + err


def test_no_forecast_is_negative_unless_the_floor_is_off():
    train, _ = echoes(150)
    series = train - train.min(axis=1, keepdims=True)
    assert np.min(predict("auto-global", series).matrices) == 0
    assert np.min(predict("auto-global:floor=none", series).matrices) < 0


def test_a_contest_hides_the_test_values_from_it():
    train, test = echoes(150)

    def forecasts(future):
        data = {str(row): y for row, y in enumerate(np.hstack([train, future]))}
        result = fastss.compete(data, ["auto-global"], horizon=HORIZON, n_jobs=1)
        return result.forecasts().query("model == 'auto-global'")["forecast"]

    assert_array_equal(forecasts(test), forecasts(3 * test))
