"""The chosen metrics, against published examples and sums written out by hand."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fastss
from tests.series import seasonal

NAMES = ["mae", "rmse", "mape", "rmsse", "wape", "wql", "sql"]
QUANTILES = [0.1, 0.5, 0.9]
DATA = {f"s{seed}": seasonal(30 + seed, 4, seed) for seed in range(5)}
FORMAT_1 = Path(__file__).parents[1] / "runner" / "stored" / "stored_v1" / "run"


def compete(data=DATA, models=("naive", "snaive"), **settings):
    return fastss.compete(data, models, **{"horizon": 4, "season_length": 4} | settings, n_jobs=1)


def worst(y, forecast):
    return abs(y - forecast).max()


@pytest.fixture(scope="module")
def result():
    return compete(metrics=[*NAMES, worst], quantiles=QUANTILES)


def test_the_published_examples_hold(shared):
    example = json.loads((shared / "expected" / "scoring_examples.json").read_text())["metrics"]
    data = {name: series["train"] + series["actual"] for name, series in example["series"].items()}
    table = pd.DataFrame({"unique_id": np.repeat(list(data), 4), "horizon": [1, 2, 3, 4] * 3})
    for model, given_by_id in example["forecasts"].items():
        table[model] = np.ravel([one["point"] for one in given_by_id.values()])
        quantiles = np.vstack([one["quantiles"] for one in given_by_id.values()])
        table[[f"{model}-q{q}" for q in QUANTILES]] = quantiles
    found = fastss.score(data, table, horizon=4, season_length=4, metrics=NAMES)
    summary, scores = found.summary().set_index("model"), found.scores().set_index("model")
    for model, expected in example["expected"].items():
        for name in NAMES:
            assert summary.loc[model, name] == pytest.approx(expected["summary"][name], rel=1e-10)
            per_series = list(expected["per_series"][name].values())
            assert_allclose(scores.loc[model, name], per_series, rtol=1e-10)


@pytest.mark.parametrize(("name", "wql"), [("m4-weekly", 0.0608704), ("m4-hourly", 0.1364885)])
def test_naive_has_gift_evals_wql(shared, name, wql):
    found = fastss.compete(name, ["naive"], quantiles="deciles", data_dir=shared / "data", n_jobs=1)
    assert found.summary()["wql"].item() == pytest.approx(wql, abs=1e-6)


def sums_by_hand(train, steps, m):
    """Each metric's numerator and denominator for one origin. None where it is undefined."""
    steps = [step for step in steps if not math.isnan(step["y"])]
    changes = [b - a for a, b in zip(train, train[m:], strict=False) if not math.isnan(b - a)]
    if not steps:
        return dict.fromkeys(NAMES)
    n, size = len(steps), sum(abs(step["y"]) for step in steps)
    errors = [step["y"] - step["forecast"] for step in steps]
    shares = [100 * abs(1 - step["forecast"] / step["y"]) for step in steps if step["y"]]
    misses = [(q, step["y"] - step[f"q{q}"]) for step in steps for q in QUANTILES]
    pinball = sum(2 * max(q * u, (q - 1) * u) for q, u in misses) / len(QUANTILES)
    absolute, squared = sum(map(abs, errors)), sum(e * e for e in errors)
    moves = any(changes)
    return {
        "mae": (absolute / n, 1),
        "rmse": (math.sqrt(squared / n), 1),
        "mape": (np.mean(shares), 1) if shares else None,
        "rmsse": (math.sqrt(squared / n / np.square(changes).mean()), 1) if moves else None,
        "wape": (absolute, size),
        "wql": (pinball, size),
        "sql": (pinball / n / np.abs(changes).mean(), 1) if moves else None,
    }


def divided(pairs):
    above, below = np.sum([(0, 0), *pairs], axis=0)
    return above / below if below else np.nan


@given(seed=st.integers(0, 999), m=st.integers(1, 3), windows=st.integers(1, 3))
def test_metrics_equal_sums_by_hand_with_zeros_gaps_and_origins(seed, m, windows):
    random = np.random.default_rng(seed)
    values = random.choice([0, 0, 0, 1, -2, 5, np.nan], (4, 12))
    values[:, :4], values[:, -1], values[0, :8] = random.normal(size=(4, 4)), 0, 3
    data = dict(zip("abcd", values, strict=True))
    settings = {"horizon": 2, "season_length": m, "windows": windows, "quantiles": QUANTILES}
    found = compete(data, ["naive"], metrics=NAMES, **settings)
    steps, origins = iter(found.forecasts().to_dict("records")), range(12 - 2 * windows, 12, 2)
    sums = [[sums_by_hand(y[:t], [next(steps), next(steps)], m) for t in origins] for y in values]
    for name in NAMES:
        pairs = [[one[name] for one in series if one[name]] for series in sums]
        per_series = list(map(divided, pairs))
        pooled = divided(pair for series in pairs for pair in series)
        whole = pooled if name in ("wape", "wql") else pd.Series(per_series).mean()
        assert_allclose(found.scores()[name], per_series, err_msg=name)
        assert_allclose(found.summary()[name], whole, err_msg=name)


@pytest.mark.parametrize("name", [*NAMES, "worst"])
def test_every_table_agrees_with_the_summary(result, name):
    means = result.summary()[name].to_numpy()
    assert_allclose(result.by_horizon(name.upper()).query("horizon == 4")["mean"], means)
    assert_allclose(result.significance(name)["difference"], means - means[0])
    assert_allclose(result.table([name])["data", name], means)
    points = [line for line in result.plot("time", name).axes[0].lines if line.get_zorder() == 3]
    assert_allclose([point.get_ydata()[0] for point in points], means)


def test_significance_takes_owa(result):
    owa = result.summary()["owa"]
    assert_allclose(result.significance("OWA")["difference"], owa - owa[0])


def test_a_users_metric_gets_the_scale_if_it_declares_it():
    def own_mase(y, forecast, scale):
        return abs(y - forecast).mean() / scale

    scores = compete(DATA | {"flat": [1.0] * 9 + [2]}, metrics=[own_mase], windows=2).scores()
    assert_allclose(scores["own_mase"], scores["mase"])


def test_metrics_chosen_after_a_stored_run_equal_those_chosen_before(result, tmp_path):
    plain = compete(quantiles=QUANTILES, out=tmp_path)
    assert list(plain.scores()) == ["dataset", "unique_id", "model", "smape", "mase", "wql", "sql"]
    later = fastss.open_run(tmp_path, metrics=[*NAMES, worst])
    pd.testing.assert_frame_equal(later.scores(), result.scores())


def test_a_run_of_format_1_refuses_only_rmsse():
    assert fastss.open_run(FORMAT_1, metrics=["mae", "wape"]).summary()["wape"].notna().all()
    with pytest.raises(fastss.InputError, match="stored in format 1"):
        fastss.open_run(FORMAT_1, metrics=["rmsse"])


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        ("rmsee", "did you mean 'rmsse'"),
        ("mae,rmse", "its own --metric"),
        ("wql", "this run has none"),
        ("absent.py:worst", "no metric file"),
        ({"mase": worst}, "built-in name"),
        (lambda y: 0, r"must take \(y, forecast\)"),
        (lambda y, forecast: y - forecast, "on series 's0' of naive: .* one number"),
    ],
)
def test_a_bad_metric_is_refused_with_the_cause(metric, message):
    with pytest.raises(fastss.InputError, match=message):
        compete(metrics=[metric])


def test_crossed_quantiles_are_counted_and_scored_as_given(caplog):
    def crossing(y, horizon, quantiles):
        given = np.tile([0.0, 1.0], (horizon, 1))
        given[: 3 * (len(y) == 26), 0] = 2.0
        return np.zeros(horizon), given

    found = compete(models=[crossing], quantiles=[0.1, 0.9])
    note = "crossing: quantiles cross in 1 of 5 series, at 3 steps in all"
    assert note in found.notes[-1]
    assert note in caplog.text
    assert note in found._repr_html_()
    assert found.forecasts()["q0.1"].sum() == 6


def test_a_missing_test_value_drops_its_step_for_every_model():
    y = np.array([1, 3, 2, 5, 4, 6, 7, np.nan, 9, 3, 8, 5])
    found = compete({"a": y}, horizon=6, season_length=2, metrics=["mae"], level=80)
    assert found.summary()["mae"].tolist() == [(1 + 3 + 3 + 2 + 1) / 5, (3 + 5 + 3 + 4 + 1) / 5]
    assert found.summary()[["smape", "mase", "owa", "msis"]].notna().all(axis=None)
    assert "1 missing test value skipped, for every model, in 1 of 1 series" in found.notes[-1]


@pytest.mark.parametrize("size", [1e-12, 1, 2**40])
def test_a_training_part_that_moves_only_by_rounding_is_flat(size):
    flat, small = [0.3, 0.1 + 0.2] * 5 + [1], [0.3, 0.3 + 1e-9] * 5 + [1]
    data = {"flat": size * np.array(flat), "small": size * np.array(small)}
    found = compete(data, ["naive"], horizon=1, season_length=1, metrics=["rmsse"])
    scores = found.scores()[["mase", "rmsse"]]
    assert_allclose(scores, [[np.nan] * 2, [7e8] * 2], rtol=1e-6)
    assert "1 of 2 series left out of MASE, RMSSE" in found.notes[-1]


def test_a_groups_row_is_the_summary_of_its_series(result):
    groups = dict(zip(DATA, "xyxyx", strict=True))
    rows = result.summary(by=groups).query("group == 'y'").drop(columns=["group", "seconds"])
    alone = compete(series=["s1", "s3"], metrics=[*NAMES, worst], quantiles=QUANTILES).summary()
    pd.testing.assert_frame_equal(rows.reset_index(drop=True), alone.drop(columns="seconds"))
    with pytest.raises(fastss.InputError, match="no group for 4 of the 5 series"):
        result.summary(by={"s0": "x"})


def test_m4s_categories_are_those_of_its_info_file(shared):
    info = pd.read_csv(shared / "data" / "m4" / "M4-info.csv.xz", index_col=0)["category"]
    found = fastss.compete("m4-weekly", ["naive"], data_dir=shared / "data", n_jobs=1)
    expected = found.scores().groupby(lambda row: info[f"W{row + 1}"])["mase"].mean()
    assert found.summary(by="category").set_index("group")["mase"].to_dict() == pytest.approx(
        expected.to_dict()
    )


@pytest.mark.parametrize("swapped", [lambda forecast, y: 0.0, lambda y_pred, y_true: 0.0])
def test_a_metric_that_takes_the_forecast_first_is_refused(swapped):
    with pytest.raises(fastss.InputError, match="in that order"):
        fastss.compete("m3-other", "naive", metrics=[swapped])
