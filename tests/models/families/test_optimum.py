"""The search finds the global minimum."""

import numpy as np
import pandas as pd
import pytest

import fastss
from fastss.models.builtin import CORE
from tests import twins
from tests.series import predict, walk, with_gaps

# Mean sMAPE and MASE at the best known optima, on M3 yearly and quarterly.
AT_THE_OPTIMA = {
    "local-level-kf": (17.731, 3.165, 9.767, 1.235),
    "local-level-ssoe": (17.757, 3.167, 9.750, 1.233),
    "theta-kf": (16.995, 2.657, 9.396, 1.108),
    "theta-ssoe": (16.921, 2.659, 9.418, 1.110),
    "ar-kf": (16.160, 2.692, 9.521, 1.135),
    "ar-ssoe": (16.431, 2.721, 9.601, 1.149),
    "damped": (17.167, 2.962, 9.729, 1.174),
}


@pytest.mark.parametrize("name", CORE)
def test_m3_scores_are_those_at_the_optima(name):
    table = fastss.compete(["m3-yearly", "m3-quarterly"], [name]).summary()
    scores = table[["smape", "mase"]].to_numpy()[:2].ravel()
    assert scores == pytest.approx(AT_THE_OPTIMA[name], abs=0.0015)


@pytest.mark.parametrize("name", CORE)
def test_m3_losses_reach_the_best_known(name, shared):
    known = pd.read_csv(shared / "expected" / "core_optima_m3.csv").set_index(
        ["model", "unique_id"]
    )
    excess = np.concatenate(
        [
            predict(name, task.train, 1, task.season_length).facts["loss"]
            / known["loss"][name][task.train.ids].to_numpy()
            - 1
            for task in map(fastss.load, ["m3-yearly", "m3-quarterly"])
        ]
    )
    assert (excess <= 1e-4).mean() >= {"ar": 0.99, "da": 0.97}.get(name[:2], 0.999)
    assert (excess <= 1e-2).mean() >= 0.995


@pytest.mark.parametrize("name", CORE)
def test_a_general_optimiser_finds_nothing_lower(name):
    series = [*list(fastss.load("m3-other").train)[::44], with_gaps(walk(60, noise=4), 3, 30, 31)]
    for y in series:
        assert fastss.fit(y, name).loss <= twins.best_loss(name, y, starts=4) * (1 + 1e-6)


@pytest.mark.parametrize("name", CORE)
def test_ten_thousand_values_are_fitted_at_the_optimum(name):
    y = walk(10_000, seed=5, drift=0.02, noise=40)
    assert fastss.fit(y, name).loss <= twins.best_loss(name, y, starts=1) * (1 + 1e-6)
