"""The accuracy of `auto` on test parts, which its tables never saw, and its quantiles' cost."""

import numpy as np
import pytest

import fastss
from benchmarks.calibrate_auto.diet import KEPT_OUT
from fastss.models.base import Request
from fastss.panel import Panel

# The mean MASE of ETS in the Monash archive (Godahewa et al., 2021).
ARCHIVE_ETS = {
    "car-parts": 0.925,
    "cif-2016": 0.841,
    "hospital": 0.765,
    "nn5-weekly": 0.911,
    "solar-weekly": 1.134,
}


def test_m4(data_dir, figure):
    table = fastss.compete("m4", ["auto"], level=95, data_dir=data_dir).summary()
    for row in table.itertuples():
        most = {"total": 0.828, "m4-daily": 1}.get(row.dataset)
        figure(f"auto, {row.dataset}", row.owa, "OWA", at_most=most, note=f"{row.owa:.3f}")
        figure(f"auto, {row.dataset}", 100 * row.coverage, "% covered", at_least=93, at_most=97)


def test_monash_sets_of_many_series(data_dir, figure):
    ratios = []
    for name, ets in ARCHIVE_ETS.items():
        mase = fastss.compete(f"monash-{name}", ["auto"], data_dir=data_dir).summary()["mase"][0]
        ratios.append(mase / ets)
        title = f"auto / the archive's ETS, {name}"
        figure(title, ratios[-1], "x the MASE", at_most=1.06, note=f"{mase:.3f}, {ets:.3f}")
    mean = np.exp(np.log(ratios).mean())
    figure("their geometric mean", mean, "x the MASE", at_most=0.99, note=f"{mean:.3f}")


@pytest.mark.parametrize("name", ["sunspot", "saugeenday", "us-births"])
def test_monash_single_series(name, data_dir, figure):
    """The last 40 origins of 30 steps, each fitted to the 7,300 values before it."""
    task = fastss.load(f"monash-{name}", data_dir)
    y = np.append(task.train[0], task.test[0])
    origins = range(y.size - KEPT_OUT, y.size, 30)
    train = Panel.from_series([y[:origin][-7300:] for origin in origins], origins)
    rolling = fastss.Task(name, train, y[-KEPT_OUT:].reshape(-1, 30), 7)
    auto, ets = (
        fastss.compete(rolling, ["auto", "ets"])
        .summary()
        .set_index("model")["mase"][["auto", "ets"]]
    )
    figure(
        f"auto / ets, {name}", auto / ets, "x the MASE", at_most=1.03, note=f"{auto:.3f}, {ets:.3f}"
    )


def test_nine_quantiles_cost_little_more_than_one_level(race):
    model, train = fastss.model("auto"), fastss.load("m3-monthly").train
    deciles = tuple(np.arange(1, 10) / 10)
    race(
        "auto: nine quantiles / one level",
        lambda: model.predict(train, Request(18, 12, deciles)),
        lambda: model.predict(train, Request(18, 12, (0.025, 0.975))),
        within=1.5,
    )
