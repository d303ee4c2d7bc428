"""Outside forecasts beside rivals, in stored runs, with origins and quantiles."""

import pytest
from pandas.testing import assert_frame_equal

import fastss
from tests.runner.same import assert_same
from tests.series import dated, seasonal

SALES = dated({name: seasonal(48, 12, seed) for seed, name in enumerate("abc")})
TRAIN = SALES.groupby("unique_id").head(42)


def untimed(result):
    return result.summary().drop(columns="seconds")


def test_quantile_columns_score_as_the_model_that_made_them(tmp_path):
    asked = {"quantiles": [0.1, 0.5, 0.9], "level": [80, 95]}
    table = fastss.forecast(TRAIN, {"mine": "theta-kf"}, 6, **asked)
    scored = fastss.score(SALES, table, ["damped"], horizon=6, out=tmp_path)
    run = fastss.compete(SALES, {"mine": "theta-kf", "damped": "damped"}, horizon=6, **asked)
    assert_frame_equal(untimed(scored), untimed(run))
    assert_same(scored, fastss.open_run(tmp_path))


def test_a_column_y_that_is_not_the_data_is_noted():
    table = SALES.groupby("unique_id").tail(6).assign(mine=100.0)
    assert not [note for note in fastss.score(SALES, table, horizon=6).notes if "y differs" in note]
    halved = fastss.score(SALES, table.assign(y=table["y"] / 2), horizon=6)
    assert "y differs from the data in 18 of 18 rows" in halved.notes[-1]


def test_a_stored_label_keeps_its_forecasts(tmp_path):
    table = fastss.forecast(TRAIN, {"mine": "naive"}, 6)
    for _ in range(2):
        fastss.score(SALES, table, horizon=6, out=tmp_path)
    with pytest.raises(fastss.InputError, match="other forecasts under the label mine"):
        fastss.score(SALES, table.assign(mine=1.0), horizon=6, out=tmp_path)


@pytest.mark.parametrize(("windows", "step"), [(1, 6), (3, 6), (3, 2)])
def test_the_cross_validation_of_statsforecast_is_read_as_it_is(windows, step, cli, tmp_path):
    statsforecast = pytest.importorskip("statsforecast")
    peer = pytest.importorskip("statsforecast.models").SeasonalNaive(12)
    table = statsforecast.StatsForecast([peer], freq="MS").cross_validation(
        df=SALES, h=6, n_windows=windows, step_size=step, level=[80]
    )
    run = fastss.compete(
        SALES, [peer, "naive"], horizon=6, windows=windows, step=step, level=80, n_jobs=1
    )
    assert_frame_equal(untimed(fastss.score(SALES, table, ["naive"])), untimed(run), rtol=1e-6)

    SALES.to_csv(data := tmp_path / "data.csv", index=False)
    table.to_csv(file := tmp_path / "forecasts.csv")
    assert cli("score", data, file, "-m", "naive", "--out", tmp_path / "run")[0] == 0
    stored = untimed(fastss.open_run(tmp_path / "run"))
    assert_frame_equal(stored.drop(columns="dataset"), untimed(run).drop(columns="dataset"))
