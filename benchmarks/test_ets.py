"""`ets` on long series, how often its search finds the optimum, and how near it comes to R's."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fastss
from fastss.models.base import Request
from fastss.models.families.ets import model
from fastss.models.families.ets.bounds import FIXED_FORM, NARROW
from fastss.models.families.ets.fitting import Fit
from fastss.panel import Panel
from tests.models.families.ets.test_choice import against_r


def sample(name, data_dir, every):
    task = fastss.load(name, data_dir)
    series = [y.copy() for y in list(task.train)[::every]]
    request = Request(task.test.shape[1], task.season_length)
    return Panel.from_series(series, range(len(series))), request


@pytest.mark.parametrize(("name", "every"), [("m4-monthly", 1000), ("m4-daily", 100)])
def test_long_series_against_statsforecast(race, data_dir, name, every):
    panel, request = sample(name, data_dir, every)
    peer = pytest.importorskip("statsforecast.models").AutoETS(request.season_length)
    with warnings.catch_warnings(action="ignore"):
        race(
            f"ets / statsforecast AutoETS, {len(panel)} series of {name}",
            lambda: fastss.model("ets").predict(panel, request),
            lambda: [peer.forecast(y.copy(), request.horizon) for y in panel],
            faster=150,
            turns=3,
            repeat=3,
        )


@pytest.mark.parametrize(
    ("name", "every"),
    [
        ("m3-yearly", 1),
        ("m3-quarterly", 1),
        ("m3-monthly", 1),
        ("m4-monthly", 50),
        ("m4-daily", 20),
    ],
)
def test_share_at_the_optimum(figure, monkeypatch, data_dir, name, every):
    """The thorough search descends from every region of starts, and gives up no form."""
    panel, request = sample(name, data_dir, every)
    ours = fastss.model("ets").predict(panel, request).facts

    def finished_fit(form, bounds, scaled, to_beat):
        return Fit(form, bounds, scaled, np.full_like(to_beat, np.inf))

    monkeypatch.setattr(model, "NARROW", replace(NARROW, regions=FIXED_FORM.regions))
    monkeypatch.setattr(model, "Fit", finished_fit)
    thorough = fastss.model("ets").predict(panel, request).facts
    same_form = ours["form"] == thorough["form"]
    excess = panel.observed * np.log(ours["loss"] / thorough["loss"])
    figure(
        f"ets, {len(panel):,} series of {name}: the best form, and AICc within 0.1",
        100 * np.mean(same_form & (excess <= 0.1)),
        "%",
        at_least=90,
        note=f"the best form: {same_form.mean():.1%}",
    )


@pytest.mark.parametrize("spec", ["ets:bounds=usual", "ets"])
def test_against_r(figure, data_dir, spec):
    table = data_dir.parent / "expected" / "ets_auto_m3.csv"
    if not table.exists():
        pytest.skip("needs R's results")
    both = against_r(spec, pd.read_csv(table))
    same_form, lower = both.our_form == both.form, both.our_aicc < both.aicc
    figure(
        f"{spec}: R's form, or a lower AICc",
        100 * (same_form | lower).mean(),
        "%",
        at_least=85 if "usual" in spec else None,
        note=f"R's form: {same_form.mean():.1%}; lower AICc: {lower.mean():.1%}",
    )
    ours, theirs = both.our_mase.mean(), both.mase.mean()
    note = f" {ours:.4f}, {theirs:.4f}"
    figure(f"{spec}: MASE over R's", ours / theirs, "x", at_most=1.015, note=note)
