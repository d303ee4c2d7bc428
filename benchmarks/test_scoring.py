"""What scoring costs on M4: beside utilsforecast, with quantiles, and after a join."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import fastss
from benchmarks.processes import output_and_peak
from fastss.data.competitions.catalogue import available, expand

METRICS = ["mae", "rmse", "mape", "rmsse", "wape"]
MODELS = ["naive", "snaive", "theta-ssoe"]


@pytest.fixture(scope="module")
def m4(data_dir):
    if not all(available(name, data_dir) for name in expand("m4")):
        pytest.skip("needs all the M4 files: run `fastss fetch m4`")
    return fastss.load("m4", data_dir=data_dir)


def test_scoring_beside_utilsforecast(data_dir, race):
    """Both start from the same long frame of forecasts, and work out their own scales."""
    losses = pytest.importorskip("utilsforecast.losses")
    from utilsforecast.evaluation import evaluate

    task = fastss.load("m4-monthly", data_dir=data_dir)
    lengths = task.train.lengths
    forecasts = fastss.forecast(task, MODELS).assign(y=task.test.ravel())
    times = np.concatenate([np.arange(1, length + 1) for length in lengths])
    train = pd.DataFrame(
        {"unique_id": np.repeat(task.train.ids, lengths), "ds": times, "y": task.train.values}
    )
    scaled = [partial(loss, seasonality=12) for loss in (losses.mase, losses.rmsse)]
    theirs = [losses.smape, losses.mae, losses.rmse, losses.mape, losses.wape, *scaled]

    def agreement(ours, peer):
        for name in "mase", "rmsse", "mae", "rmse":
            np.testing.assert_allclose(
                ours[name], peer.set_index("metric").loc[name, MODELS].astype(float)
            )
        return "equal MASE, RMSSE, MAE and RMSE"

    race(
        "score, 7 metrics, 3 models on M4 monthly / utilsforecast",
        lambda: fastss.score(task, forecasts, metrics=METRICS, n_jobs=1).summary(),
        lambda: evaluate(forecasts, theirs, train_df=train, agg_fn="mean"),
        faster=5,
        turns=3,
        note=agreement,
    )


def test_nine_quantiles_and_all_metrics_cost_little_more_than_one_level(m4, race):
    def summary(**asked):
        return fastss.compete(m4, ["auto"], **asked).summary()

    race(
        "auto on M4: deciles and all metrics / one level",
        partial(summary, quantiles="deciles", metrics=METRICS),
        partial(summary, level=95),
        within=1.5,
        turns=3,
    )


@pytest.mark.usefixtures("m4")
def test_nine_quantiles_and_all_metrics_fit_in_memory(data_dir, benchmark, figure):
    command = ["-m", "fastss", "run", "m4", "-m", "auto", "--quantiles", "deciles"]
    command += ["--data-dir", data_dir, *(f"--metric={name}" for name in METRICS)]
    out, peak = benchmark.pedantic(output_and_peak, command, rounds=1)
    assert "WQL" in out
    figure("auto on M4: deciles and all metrics: peak", peak, "GB", at_most=2)


def test_a_join_costs_little_more_than_opening_its_runs(m4, tmp_path, race):
    folders = [tmp_path / "mine", tmp_path / "rivals"]
    fastss.compete(m4, MODELS[:1], out=folders[0])
    fastss.compete(m4, MODELS[1:], out=folders[1])
    race(
        "table of two joined M4 runs / the summary of each",
        lambda: str(fastss.open_run(folders).table()),
        lambda: [str(fastss.open_run(folder).summary()) for folder in folders],
        within=1.3,
    )
