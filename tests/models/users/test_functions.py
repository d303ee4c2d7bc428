import functools
import os

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastss
from tests.series import seasonal

DATA = {f"s{seed}": seasonal(30 + seed, 4, seed) for seed in range(6)}


def compete(models, n_jobs=1, **settings):
    return fastss.compete(DATA, models, horizon=3, season_length=4, n_jobs=n_jobs, **settings)


def forecasts(result):
    return result.forecasts()["forecast"].to_numpy().reshape(-1, len(DATA), 3)


def last(y, horizon):
    return np.full(horizon, y[-1])


@pytest.fixture(autouse=True)
def empty_register(monkeypatch):
    monkeypatch.setattr("fastss.models.registry._registered", {})


def test_a_name_that_the_first_release_left_free_can_be_registered(caplog):
    fastss.register("croston", last)
    fastss.register("tsb", "tsb:floor=50")
    table = fastss.forecast({"a": [1, 0, 0, 7]}, ["croston", "tsb"], horizon=1)
    assert table[["croston", "tsb"]].to_numpy().tolist() == [[7, 50]]
    assert "'croston' now names your model" in caplog.text


def test_functions_lambdas_and_registered_names_all_work_on_several_workers():
    fastss.register("mine", last)
    result = compete([last, "mine", lambda y, h: [y[-1]] * h, "naive"], n_jobs=2)
    assert result.summary()["model"].tolist() == ["last", "mine", "lambda", "naive"]
    assert (forecasts(result) == forecasts(result)[-1]).all()


def test_a_model_gets_a_private_float_copy_of_the_training_values():
    seen = []

    def vandal(y, horizon):
        seen.append((y.dtype, y.base, y.tolist()))
        y[:] = 0
        return np.zeros(horizon)

    result = fastss.compete({"a": [None, 1, 2, 3, 4]}, [vandal, "naive"], horizon=1, n_jobs=1)
    assert seen == [(np.float64, None, [1, 2, 3])]
    assert result.forecasts()["forecast"].tolist() == [0, 3]


def test_season_length_and_level_arrive_where_declared_and_bounds_are_scored():
    def banded(y, horizon, season_length, level=50):
        f = last(y, horizon)
        return f, f - season_length, f + level

    rows = compete([banded], level=80).forecasts()
    assert_allclose(rows["forecast"] - rows["lo"], 4)
    assert_allclose(rows["hi"] - rows["forecast"], 80)
    assert "lo" not in compete([banded]).forecasts()


def test_three_numbers_in_a_tuple_are_forecasts():
    assert (forecasts(compete([lambda y, h: (1, 2, 3)])) == [1, 2, 3]).all()


def test_a_users_model_takes_the_seasonal_option():
    result = compete([fastss.model(last, seasonal="auto"), "naive2", last])
    adjusted, naive2, plain = forecasts(result)
    assert result.summary()["model"][0] == "last:seasonal=auto"
    assert_array_equal(adjusted, naive2)
    assert not np.allclose(adjusted, plain)


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        (lambda: 1 / 0, "ZeroDivisionError: division by zero"),
        (lambda: exit(3), "SystemExit: 3"),
        (lambda: [1.0, 2.0], "wrong length: returned 2 values for a horizon of 3"),
        (lambda: 1.0, "wrong length: returned 1 values"),
        (lambda: np.ones((3, 1)), "wrong length: returned shape (3, 1)"),
        (lambda: [1, np.nan, 2], "the forecast is not finite"),
        (lambda: [1, np.inf, 2], "the forecast is not finite"),
        (lambda: None, "returned NoneType"),
        (lambda: ["1", "2", "3"], "returned list in place of real numbers"),
        (lambda: (np.ones(3), np.ones(3), np.zeros(3)), "a lower bound is above"),
        (
            lambda: (np.ones(3), np.full(3, np.nan), np.full(3, np.nan)),
            "the interval is not finite",
        ),
    ],
)
def test_a_bad_answer_falls_back_with_its_reason(answer, reason):
    def flaky(y, horizon):
        return answer() if len(y) == 29 else last(y, horizon)

    result = compete([flaky, "naive2"], level=95)
    (failure,) = result.failures().itertuples()
    assert (failure.unique_id, failure.model) == ("s2", "flaky")
    assert failure.reason.startswith(reason)
    assert_array_equal(*forecasts(result)[:, 2])


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_model_that_fails_everywhere_stops_with_its_own_traceback(n_jobs):
    def broken(y, horizon):
        return {}["typo"]

    with pytest.raises(ValueError, match="broken failed on every series: KeyError") as stopped:
        compete(["naive", broken], n_jobs)
    assert 'return {}["typo"]' in stopped.value.__notes__[0]


def test_strict_stops_at_the_first_failure():
    calls = []

    def flaky(y, horizon):
        calls.append(len(y))
        return last(y, horizon if len(y) < 29 else 1)

    with pytest.raises(ValueError, match="flaky failed on series 's2': wrong length"):
        compete([flaky], strict=True)
    assert calls == [27, 28, 29]
    with pytest.raises(ValueError, match="damped failed on series 'a': too short"):
        fastss.forecast({"a": [1, 2]}, "damped", 1, strict=True)


def test_a_worker_that_dies_gives_an_error():
    with pytest.raises(ValueError, match="a worker died while running crash"):
        compete({"crash": lambda y, h: os._exit(1)}, n_jobs=2)


def test_a_model_that_cannot_be_pickled_says_so():
    import threading

    lock = threading.Lock()
    with pytest.raises(ValueError, match=r"cannot be sent to workers.*n_jobs=1"):
        compete([lambda y, h: lock and last(y, h)], n_jobs=2)


def test_workers_do_not_oversubscribe_blas():
    def blas_threads(y, horizon):
        from threadpoolctl import threadpool_info

        return np.full(horizon, max(pool["num_threads"] for pool in threadpool_info()))

    assert 2 * forecasts(compete([blas_threads], n_jobs=2)).max() <= max(os.cpu_count(), 2)


def test_a_chunk_function_equals_the_plain_one_and_fails_series_by_series():
    @numba.njit(nogil=True)
    def last_of_each(values, offsets, horizon):
        forecasts = np.empty((offsets.size - 1, horizon))
        for row in range(offsets.size - 1):
            if offsets[row + 1] - offsets[row] == 29:
                raise ValueError("not this one")
            forecasts[row] = values[offsets[row + 1] - 1]
        return forecasts

    result = compete([fastss.model(last_of_each, chunked=True), last], n_jobs=2)
    assert result.failures()[["unique_id", "reason"]].values.tolist() == [
        ["s2", "ValueError: not this one"]
    ]
    assert_array_equal(*np.delete(forecasts(result), 2, axis=1))


def test_combinations_are_the_mean_and_median_of_their_members():
    members = ["theta-kf:drift=nonnegative,seasonal=none", "damped", last]
    fastss.register("last", last)
    spelled = "median(theta-kf:drift=nonnegative,seasonal=none, damped, last)"
    *each, mean, median = forecasts(compete([*members, fastss.combine(members), spelled]))
    assert_allclose(mean, np.mean(each, axis=0))
    assert_array_equal(median, np.median(each, axis=0))


def test_a_combination_averages_bounds_nests_and_names_the_member_that_failed():
    y = DATA["s0"]
    fit = fastss.fit(y, "mean(naive,mean(theta-kf,damped))")
    naive, theta, damped = (
        np.array(fastss.fit(y, m).interval(3)) for m in ("naive", "theta-kf", "damped")
    )
    assert_allclose(fit.interval(3), naive / 2 + theta / 4 + damped / 4)
    with pytest.raises(ValueError, match="damped: too short"):
        fastss.fit(y[:4], "mean(naive,damped)")


def test_statsforecast_models_score_as_when_called_directly():
    models = pytest.importorskip("statsforecast.models")
    task = fastss.load("m3-yearly")
    direct = np.array([models.Theta().forecast(y.copy(), 6)["mean"] for y in task.train])
    smape = (200 * np.abs(task.test - direct) / (np.abs(task.test) + np.abs(direct))).mean()
    result = fastss.compete(task, [models.Theta()], n_jobs=1)
    assert_allclose(
        result.forecasts()["forecast"], direct.ravel(), rtol=1e-13
    )  # BLAS rounds by alignment
    assert result.summary().loc[0, ["model", "smape"]].tolist() == ["Theta", pytest.approx(smape)]


def test_statsforecast_models_give_intervals_where_they_have_them():
    models = pytest.importorskip("statsforecast.models")
    table = compete([models.Naive(), "naive", models.WindowAverage(3)], level=95).summary()
    assert table["msis"][0] == pytest.approx(table["msis"][1])
    assert np.isnan(table["msis"][2])
    assert table["fallbacks"].sum() == 0


def test_labels_show_options_and_a_mapping_renames():
    def scaled(y, horizon, by):
        return by * last(y, horizon)

    models = [
        fastss.model("theta-kf", drift="nonnegative"),
        {"mine": "naive"},
        functools.partial(scaled, by=2),
    ]
    labels = compete(models).summary()["model"].tolist()
    assert labels == ["theta-kf:drift=nonnegative", "mine", "scaled:by=2"]


@pytest.mark.parametrize(
    ("models", "message"),
    [
        (["thetakf"], "did you mean 'theta-kf'"),
        (["naive", "naive"], "two models are called 'naive'"),
        ([], "no models"),
        (["ar-kf:drift=nonnegative"], "unknown option of ar-kf"),
        (["theta-kf:drift=positive"], "unknown drift"),
        (["theta-kf:nonnegative"], "write option=value"),
        (["theta-kf:seasonal=aditive"], "did you mean 'additive'"),
        (["snaive:seasonal=auto"], "handles the season itself"),
        (["naive:season_length=0"], "season_length must be"),
        (["mean(naive)"], "at least two"),
        (["mode(naive,damped)"], "unknown combination"),
        (["mean(naive,damped"], "cannot read the model"),
        (["absent.py:f"], "no model file"),
        (["absent.module:f"], "no module"),
        ([lambda y: y], r"must take \(y, horizon\)"),
        ([42], "a model is a name, a function"),
    ],
)
def test_a_wrong_model_is_refused_with_the_remedy(models, message):
    with pytest.raises(ValueError, match=message):
        compete(models)


def test_a_built_in_name_cannot_be_taken():
    with pytest.raises(ValueError, match="built-in"):
        fastss.register("naive", last)
