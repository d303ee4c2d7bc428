"""Quantiles, parameters, labels, floors and notices of users' models."""

import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import fastss
from tests.runner.same import assert_same
from tests.series import seasonal

DATA = {f"s{seed}": seasonal(30 + seed, 4, seed) for seed in range(5)}
LAST = np.repeat([y[-4] for y in DATA.values()], 3)


def compete(models, **settings):
    return fastss.compete(DATA, models, horizon=3, season_length=4, n_jobs=1, **settings)


def by_quantiles(y, horizon, quantiles):
    return np.full(horizon, y[-1]), y[-1] + np.tile(norm.ppf(quantiles), (horizon, 1))


def by_level(y, horizon, level):
    forecast, reach = np.full(horizon, y[-1]), norm.ppf(0.5 + level / 200)
    return forecast, forecast - reach, forecast + reach


@pytest.mark.parametrize("function", [by_quantiles, by_level])
def test_a_model_that_gives_quantiles_or_bounds_serves_both(function):
    table = compete([function], level=[80, 95], quantiles=[0.05, 0.5]).forecasts()
    columns = {"lo-95": 0.025, "q0.05": 0.05, "lo-80": 0.1, "q0.5": 0.5, "hi-95": 0.975}
    for column, probability in columns.items():
        assert table[column].tolist() == pytest.approx(LAST + norm.ppf(probability))


def test_a_model_that_declares_quantiles_runs_when_none_are_asked_for():
    assert compete([by_quantiles]).forecasts()["forecast"].tolist() == LAST.tolist()


def test_quantiles_of_the_wrong_shape_are_refused_with_the_right_one():
    def transposed(y, horizon, quantiles):
        forecast, spread = by_quantiles(y, horizon, quantiles)
        return forecast, spread.T

    with pytest.raises(fastss.ModelError, match=r"\(2, 3\), not \(3, 2\): steps × quantiles"):
        compete([transposed], quantiles=[0.1, 0.9])


@given(st.permutations(range(4)), st.sampled_from(["mean", "median"]))
def test_the_quantiles_of_a_combination_never_cross(order, how):
    def crossed(y, horizon, quantiles):
        return np.full(horizon, y[-1]), y[-1] + 100.0 * np.tile(order, (horizon, 1))

    both = fastss.combine([crossed, by_quantiles], how)
    table = compete([both], quantiles=[0.1, 0.4, 0.6, 0.9]).forecasts().filter(regex="^q0")
    assert (np.diff(table, axis=1) >= 0).all()


def window(y, horizon, lags=1, scale=1.0):
    return np.full(horizon, scale * y[-lags:].mean())


def test_parameters_reach_the_function_and_show_in_its_label():
    table = compete([window, fastss.model(window, lags=2)]).forecasts()
    found = table.query("horizon == 1").groupby("model", observed=True)["forecast"].first()
    assert found.to_dict() == {"window": DATA["s0"][-4], "window:lags=2": DATA["s0"][-5:-3].mean()}
    with pytest.raises(fastss.InputError, match=r"lag.*lags"):
        fastss.model(window, lag=2)


def test_the_command_takes_parameters_and_labels(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    file = tmp_path / "scaled.py"
    file.write_text("def last(y, horizon, scale=1):\n    return [scale * y[-1]] * horizon\n")
    models = "-m", f"Half={file}:last:scale=0.5", "-m", "Flat=naive"
    assert cli("run", "m3-other", *models, "-j", 1, "--out", tmp_path / "run")[0] == 0
    table = fastss.open_run(tmp_path / "run").forecasts().set_index("model")["forecast"]
    assert (table["Half"].to_numpy() == table["Flat"].to_numpy() / 2).all()


@pytest.mark.parametrize("source", ["theta-kf", by_quantiles, "mean(theta-kf,damped)"])
def test_a_floor_holds_forecasts_bounds_and_quantiles(source):
    free, floored = (
        compete([model], level=80, quantiles=[0.3]).forecasts()[["forecast", "lo", "hi", "q0.3"]]
        for model in (source, fastss.model(source, floor=100))
    )
    assert (free < 100).any(axis=None)
    assert floored.equals(free.clip(lower=100))


def test_a_chunked_model_that_looks_at_its_neighbours_is_told_of_scope():
    def pooled(values, offsets, horizon):
        return np.full((len(offsets) - 1, horizon), values.mean())

    def apart(values, offsets, horizon):
        return np.repeat(values[offsets[1:] - 1, None], horizon, axis=1)

    (note,) = compete([fastss.model(f, chunked=True) for f in (pooled, apart)]).notes
    assert "pooled" in note
    assert "scope=dataset" in note


def test_a_statsforecast_model_without_the_season_gets_a_notice():
    models = pytest.importorskip("statsforecast.models")
    (note,) = compete({"one": models.SeasonalNaive(1), "four": models.SeasonalNaive(4)}).notes
    assert "one" in note
    assert "season_length=4" in note


def test_random_draws_repeat_on_any_workers_and_leave_the_users_stream(tmp_path):
    def noisy(y, horizon):
        if (tmp_path / "stop").exists() and len(y) == 30:
            raise KeyboardInterrupt
        return y[-1] + np.random.normal(size=horizon)  # noqa: NPY002

    def run(**settings):
        return fastss.compete(DATA, [noisy], horizon=3, windows=2, **{"n_jobs": 1} | settings)

    np.random.seed(1)  # noqa: NPY002
    unbroken = run()
    assert np.random.random() == np.random.RandomState(1).random()  # noqa: NPY002
    (tmp_path / "stop").touch()
    with pytest.raises(KeyboardInterrupt):
        run(out=tmp_path / "run")
    (tmp_path / "stop").unlink()
    assert_same(unbroken, run(out=tmp_path / "run", n_jobs=2))
    steps = unbroken.forecasts()["forecast"].to_numpy().reshape(-1, 3)
    assert len(set(np.diff(steps)[:, 0].round(9))) == len(steps)
