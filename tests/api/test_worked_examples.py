"""Published fits. Sources: Sbrana (2020) for the two γ, and Durbin and Koopman's Nile example."""

import pandas as pd
import pytest

import fastss


@pytest.fixture(scope="module")
def series(shared):
    table = pd.read_csv(shared / "expected" / "worked_series.csv", float_precision="round_trip")
    return {name: rows["y"].to_numpy() for name, rows in table.groupby("unique_id")}


@pytest.mark.parametrize(
    ("name", "model", "expected"),
    [
        ("nile", "local-level-kf", {"e": 15098.5, "u": 1469.18}),
        ("local_level", "local-level-kf", {"e": 0.486681, "u": 0.261283}),
        ("theta", "theta-kf", {"drift": 0.103202, "e": 0.830148, "u": 0.150109}),
        ("ar", "ar-kf", {"w": 0.881424, "drift": 0.168845, "e": 0.099493, "u": 0.047073}),
    ],
)
def test_kalman_fits(series, name, model, expected):
    p = fastss.fit(series[name], model).params
    found = p | {"e": (1 - p["x"]) * p["sigma2"], "u": p["x"] * p["sigma2"]}
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=4e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "model", "m", "gamma"),
    [("ses", "local-level-ssoe", 1, 0.3333491), ("seasonal_level", "seasonal-level", 4, 0.3252955)],
)
def test_smoothing_parameters(series, name, model, m, gamma):
    assert fastss.fit(series[name], model, m).params["gamma"] == pytest.approx(gamma, abs=1e-6)


@pytest.mark.parametrize(
    ("kind", "indices"),
    [
        ("additive", [4.775221, -3.862824, 2.107143, -3.019540]),
        ("multiplicative", [1.669346, 0.300516, 1.930824, 0.099313]),
    ],
)
def test_seasonal_indices(series, kind, indices):
    assert fastss.decompose(series[kind], 4, kind).indices == pytest.approx(indices, abs=5e-7)
