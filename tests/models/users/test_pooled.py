"""Models that see the whole data set."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import fastss
from tests.runner.same import assert_same
from tests.series import dated, seasonal

SALES = dated({name: seasonal(40, 12, seed) for seed, name in enumerate(["9", "a", "b", "c"])})


def shrunk(train, horizon):
    """Each series' last value, halfway to the mean of all values."""
    last = train.groupby("unique_id", observed=True, sort=False)["y"].last().to_numpy()
    return np.repeat((last[:, None] + train["y"].mean()) / 2, horizon, axis=1)


def as_frame(train, horizon):
    ids = np.repeat(train["unique_id"].unique(), horizon)
    return pd.DataFrame({"unique_id": ids, "guess": shrunk(train, horizon).ravel()})


def pooled(function, **options):
    return {"mine": fastss.model(function, scope="dataset", **options)}


def compete(function, data=SALES, **settings):
    return fastss.compete(data, pooled(function), **{"horizon": 3} | settings)


def test_it_is_called_once_an_origin_with_the_training_values_alone():
    seen = []

    def watch(train, horizon, season_length):
        seen.append((train.copy(), horizon, season_length))
        return shrunk(train, horizon)

    compete(watch, windows=2, step=5)
    assert [(len(train), h, m) for train, h, m in seen] == [(4 * 32, 3, 12), (4 * 37, 3, 12)]
    expected = SALES.groupby("unique_id", sort=False).head(37).reset_index(drop=True)
    assert_frame_equal(seen[1][0].astype({"unique_id": str}), expected, check_dtype=False)


@pytest.mark.filterwarnings("error")
def test_a_plain_groupby_keeps_the_order_of_the_series_and_is_quiet():
    def last(train, horizon):
        return np.outer(train.groupby("unique_id")["y"].last(), np.ones(horizon))

    data = {name: seasonal(20, 4, seed) for seed, name in enumerate(["M2", "M10", "M1"])}
    assert_same(compete(last, data), fastss.compete(data, {"mine": "naive"}, horizon=3))


def test_a_large_data_set_is_not_cut_into_chunks():
    result = fastss.compete("m3-monthly", pooled(shrunk), n_jobs=2)
    train = fastss.load("m3-monthly").train
    expected = [(y[-1] + train.values.mean()) / 2 for y in train]
    assert result.forecasts().query("horizon == 1")["forecast"].tolist() == pytest.approx(expected)


@given(st.integers(1, 3), st.integers(1, 6), st.integers(0, 2))
def test_values_after_an_origin_change_no_forecast_at_it(windows, step, origin):
    origin = min(origin, windows - 1)
    trained = 40 - 3 - step * (windows - 1 - origin)
    edited = SALES.assign(y=SALES["y"].where(SALES.groupby("unique_id").cumcount() < trained, 1e6))
    before, after = (
        compete(shrunk, data, windows=windows, step=step).forecasts()["forecast"].to_numpy()
        for data in (SALES, edited)
    )
    same = (before == after).reshape(4, windows, 3).all(axis=(0, 2))
    assert same.tolist() == [window <= origin for window in range(windows)]


def test_a_model_that_spoils_its_frame_harms_no_other():
    def vandal(train, horizon):
        answer = shrunk(train, horizon)
        train["y"] *= 0
        return answer

    result = fastss.compete(SALES, [pooled(vandal), "naive"], horizon=3).forecasts()
    alone = fastss.compete(SALES, "naive", horizon=3).forecasts()
    assert result.query("model == 'naive'")["forecast"].tolist() == alone["forecast"].tolist()


def with_dates(train, horizon):
    due = pd.date_range(train["ds"].max(), periods=horizon + 1, freq="MS")[1:]
    return as_frame(train, horizon).assign(ds=np.tile(due, 4)).sample(frac=1, random_state=0)


def wide(train, horizon):
    return pd.DataFrame(shrunk(train, horizon), pd.Index(["9", "a", "b", "c"], name="unique_id"))


def as_polars(train, horizon):
    return pytest.importorskip("polars").from_pandas(as_frame(train, horizon))


@pytest.mark.parametrize(
    "spelling",
    [
        as_frame,
        with_dates,
        as_polars,
        lambda train, h: shrunk(train, h).tolist(),
        lambda train, h: as_frame(train, h).sort_values("unique_id", kind="stable"),
        lambda train, h: as_frame(train, h).set_index("unique_id"),
        lambda train, h: pd.DataFrame(shrunk(train, h), train["unique_id"].unique())[::-1],
        lambda train, h: wide(train, h)[::-1],
        lambda train, h: wide(train, h)[::-1].reset_index(),
        lambda train, h: (wide(train, h)[::-1], None),
        lambda train, h: dict(wide(train, h)[::-1].iterrows()),
        lambda train, h: wide(train, h)[::-1].apply(np.array, axis=1),
        lambda train, h: with_dates(train, h).set_index(["unique_id", "ds"])["guess"],
    ],
)
def test_every_spelling_of_an_answer_gives_the_same(spelling):
    assert_same(compete(spelling), compete(shrunk))


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda frame: frame[frame["unique_id"] != "a"], "no forecasts for this series"),
        (lambda frame: frame.drop(index=4), "fewer than 3"),
        (lambda frame: pd.concat([frame, frame[4:5]]), "beyond steps 1 to 3"),
        (lambda frame: frame.assign(guess=frame["guess"].mask(frame.index == 4)), "not finite"),
    ],
)
def test_a_fault_in_one_series_is_a_counted_fallback(spoil, reason):
    result = compete(lambda train, h: spoil(as_frame(train, h)))
    (failure,) = result.failures().itertuples()
    assert (failure.unique_id, result.summary()["fallbacks"].item()) == ("a", 1)
    assert reason in failure.reason
    spare = fastss.compete(SALES, "naive2", horizon=3).forecasts()["forecast"]
    sound = compete(shrunk).forecasts()
    expected = sound["forecast"].mask(sound["unique_id"] == "a", spare)
    assert result.forecasts()["forecast"].tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda train, h: shrunk(train, h).T, r"shape \(3, 4\), not a matrix of 4 series × 3"),
        (lambda train, h: None, "NoneType in place of real numbers"),
        (lambda train, h: as_frame(train, h).assign(other=1.0), r"several columns .*guess, other"),
        (lambda train, h: as_frame(train, h).assign(unique_id="z"), "'z', which is not in"),
        (lambda train, h: as_frame(train, h).assign(guess="x"), "in place of real numbers"),
        (lambda train, h: with_dates(train, h).assign(ds=pd.Timestamp("1999")), "frequency"),
        (lambda train, h: train["price"], "KeyError: 'price'"),
    ],
)
def test_a_fault_in_the_whole_answer_is_an_error_with_its_cause(answer, cause):
    with pytest.raises(fastss.ModelError, match=cause):
        compete(answer)


def test_quantiles_come_as_an_array_or_as_columns():
    def as_array(train, horizon, quantiles):
        middle = shrunk(train, horizon)
        return middle, middle[..., None] + 20 * (np.array(quantiles) - 0.5)

    def as_frames(train, horizon, quantiles):
        middle = wide(train, horizon)[::-1]
        return middle, {q: middle + 20 * (q - 0.5) for q in quantiles}

    def as_columns(train, horizon):
        frame = as_frame(train, horizon)
        return frame.assign(**{"q0.25": frame["guess"] - 5, "q0.75": frame["guess"] + 5})

    for asked, upper in ({"quantiles": [0.25, 0.75]}, "q0.75"), ({"level": 50}, "hi"):
        result = compete(as_array, **asked)
        assert_same(result, compete(as_columns, **asked))
        assert_same(result, compete(as_frames, **asked))
        assert np.allclose(result.forecasts()[upper] - result.forecasts()["forecast"], 5)


def test_a_matrix_that_is_sorted_by_id_as_text_is_noticed():
    def last(train, horizon, kind):
        by_id = train.astype({"unique_id": kind}).groupby("unique_id")
        return np.outer(by_id["y"].last(), np.ones(horizon))

    data = {f"M{n}": seasonal(20, 4, n) * (1 + n % 7) for n in range(1, 40)}
    models = [fastss.model(last, scope="dataset", kind=kind) for kind in ("category", "str")]
    (note,) = [note for note in fastss.compete(data, models, horizon=3).notes if "sorted" in note]
    assert "kind=str" in note


def test_an_answer_by_id_is_never_told_to_keep_the_order():
    def swapped(train, horizon):  # it gives each series the last value of another
        last = train.astype({"unique_id": str}).groupby("unique_id")["y"].last()
        return dict(zip(data, np.outer(last, np.ones(horizon)), strict=True))

    data = {f"M{n}": seasonal(20, 4, n) * (1 + n % 7) for n in range(1, 40)}
    assert fastss.compete(data, [fastss.model(swapped, scope="dataset")], horizon=3).notes[1:] == []


def test_a_model_that_wants_a_frame_is_told_of_scope():
    with pytest.raises(fastss.ModelError, match="give it scope=dataset"):
        fastss.compete(SALES, [shrunk], horizon=3, n_jobs=1)


def test_it_serves_in_forecast_and_in_a_combination():
    mine = fastss.model(shrunk, scope="dataset")
    table = fastss.forecast(SALES, [mine, "naive", {"both": fastss.combine([mine, "naive"])}], 2)
    assert table["shrunk"].tolist() == pytest.approx(shrunk(SALES, 2).ravel())
    assert table["both"].tolist() == pytest.approx((table["shrunk"] + table["naive"]) / 2)


def test_a_stored_run_resumes_at_the_origin_where_it_stopped(tmp_path):
    def fragile(train, horizon):
        with (tmp_path / "calls").open("a") as calls:
            calls.write(f"{len(train) // 4} ")
        if (tmp_path / "stop").exists() and len(train) == 4 * 34:
            raise KeyboardInterrupt
        return shrunk(train, horizon)

    (tmp_path / "stop").touch()
    with pytest.raises(KeyboardInterrupt):
        compete(fragile, windows=3, out=tmp_path / "run")
    (tmp_path / "stop").unlink()
    compete(fragile, windows=3, out=tmp_path / "run")
    assert (tmp_path / "calls").read_text().split() == ["31", "34", "34", "37"]
    assert_same(fastss.open_run(tmp_path / "run"), compete(shrunk, windows=3))


def test_another_version_is_another_model(tmp_path):
    for _ in range(2):
        fastss.compete(SALES, pooled(shrunk, version="1"), horizon=3, out=tmp_path)
    with pytest.raises(fastss.InputError, match=r"mine changed .*version"):
        fastss.compete(SALES, pooled(shrunk, version="2"), horizon=3, out=tmp_path)


def test_a_series_that_has_not_begun_is_left_out_of_the_frame():
    data = dated({"long": seasonal(40, 12), "short": seasonal(7, 12)})
    seen = []

    def watch(train, horizon):
        seen.append(train.groupby("unique_id", observed=False).size().to_dict())
        return shrunk(train, horizon)

    assert compete(watch, data, windows=3).failures().empty
    assert seen == [{"long": 31}, {"long": 34, "short": 1}, {"long": 37, "short": 4}]


def test_series_that_end_apart_are_said_to_leak_until_cutoffs_end_them_together():
    ragged = SALES[(SALES["unique_id"] != "a") | (SALES["ds"] < "2022-09")]

    def leaks(result):
        return [note for note in result.notes if "cutoffs" in note]

    assert len(leaks(compete(shrunk, ragged))) == 1
    assert not leaks(compete(shrunk, ragged, cutoffs=["2022-03-01"]))
    assert not leaks(compete(shrunk))
    assert not leaks(fastss.compete(ragged, "naive", horizon=3))


@pytest.mark.parametrize("freq", ["MS", 1])
def test_mlforecast_gives_what_its_own_cross_validation_does(freq):
    mlforecast = pytest.importorskip("mlforecast")
    from sklearn.linear_model import LinearRegression

    data = SALES if freq == "MS" else SALES.assign(ds=SALES.groupby("unique_id").cumcount() + 5)
    learner = mlforecast.MLForecast(models=[LinearRegression()], freq=freq, lags=[1, 12])
    ours = fastss.compete(data, [learner], horizon=3, windows=2)
    theirs = learner.cross_validation(data, n_windows=2, h=3)
    expected = theirs.sort_values(["unique_id", "cutoff", "ds"])["LinearRegression"]
    assert ours.forecasts()["forecast"].tolist() == pytest.approx(expected.tolist())
    scored = fastss.score(data, theirs).summary()
    assert scored["mase"].item() == pytest.approx(ours.summary()["mase"].item())
