"""Which form `ets` chooses: on awkward series, against R, and whatever the company."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastss
from fastss.models.base import Request
from fastss.models.families.ets.fitting import Fit
from fastss.panel import Panel

both_bounds = pytest.mark.parametrize("spec", ["ets", "ets:bounds=usual"])


def predict(spec, series, horizon, m):
    panel = Panel.from_series(series, range(len(series)))
    prediction = fastss.model(spec).predict(panel, Request(horizon, m, (0.025, 0.975)))
    assert not prediction.failures
    return prediction


def aicc(prediction, series, m):
    """As R reports it."""
    n = np.array([len(y) for y in series])
    forms = prediction.facts["form"]
    k = np.array([3 + 2 * (f[1] != "N") + ("d" in f) + m * (f[-1] != "N") for f in forms])
    return n * np.log(n * prediction.facts["loss"]) + 2 * k * n / (n - k - 1)


@both_bounds
@pytest.mark.parametrize("m", [1, 4, 12])
@pytest.mark.parametrize(("old", "new"), [(2, 500), (2, 20), (2, 10), (500, 2)])
def test_forecasts_stay_at_the_new_level_after_a_shift(spec, m, old, new):
    rng = np.random.default_rng(0)
    series = [
        np.repeat([old, new], lengths) * rng.normal(1, 0.05, sum(lengths))
        for lengths in [(20, 16), (30, 6), (10, 26), (60, 12), (100, 20)] * 5
    ]
    mean = predict(spec, series, 18, m).mean
    assert new / 2 < mean.min() <= mean.max() < 2 * new


@both_bounds
@pytest.mark.parametrize(
    ("n", "m", "share"), [(48, 12, 0.25), (36, 12, 0.1), (120, 12, 0.5), (24, 4, 0.25)]
)
def test_mixed_scales_give_forecasts_and_bounds_on_the_scale_of_the_data(spec, n, m, share):
    rng = np.random.default_rng(n)
    large, small = rng.uniform(100, 900, (100, n)), rng.uniform(0.01, 1, (100, n))
    prediction = predict(spec, np.where(rng.random((100, n)) < share, large, small), m, m)
    assert -200 < prediction.mean.min() <= prediction.mean.max() < 900
    assert np.abs(prediction.matrices).max() < 3 * 900


@pytest.mark.parametrize(
    ("spec", "m", "n"),
    [
        *[
            ("ets", m, n)
            for m, n in [(52, 130), (52, 104), (52, 85), (52, 260), (24, 50), (365, 800)]
        ],
        ("ets:bounds=usual", 52, 130),
    ],
)
def test_a_long_smooth_season_is_followed(spec, m, n):
    rng = np.random.default_rng(n)
    waves = 200 + 30 * np.sin(2 * np.pi * (np.arange(n + m) / m + rng.random((8, 1))))
    mean = predict(spec, waves[:, :n] + rng.normal(0, 3, (8, n)), m, m).mean
    assert_allclose(mean, waves[:, n:], rtol=0.04)


def test_a_long_season_with_a_sharp_peak_keeps_it():
    pattern = np.resize(np.where(np.arange(52) == 50, 300.0, 200.0), 260)
    y = pattern[:208] + np.random.default_rng(0).normal(0, 3, 208)
    assert_allclose(fastss.fit(y, "ets", 52).forecast(52), pattern[208:], rtol=0.04)


@pytest.mark.parametrize("spec", ["ets", "ets:form=ZZA", "ets:form=ZZM"])
def test_a_series_gets_the_same_bits_alone_and_among_longer_ones(spec):
    rng = np.random.default_rng(0)
    series = [rng.lognormal(0, spread, n) for n, spread in [(80, 1), (110, 0.1), (200, 0.7)]]
    together = np.array(predict(spec, series, 5, 52).matrices)
    for row, y in enumerate(series):
        assert_array_equal(np.array(predict(spec, [y], 5, 52).matrices)[:, 0], together[:, row])


def test_the_usual_bounds_choose_the_fixed_form_with_the_lowest_aicc():
    series = list(fastss.load("m3-yearly").train)[::10]
    forms = "ANN", "AAN", "AAdN", "MNN", "MAN", "MAdN"
    fixed = [aicc(predict(f"ets:form={form}", series, 1, 1), series, 1) for form in forms]
    chosen = predict("ets:bounds=usual", series, 1, 1)
    tame = np.array([np.ptp(np.log(y)) < 1 for y in series])  # no form is absurd for these
    assert tame.sum() > 20
    assert_allclose(aicc(chosen, series, 1)[tame], np.min(fixed, axis=0)[tame], atol=0.01)


def against_r(spec, table):
    """R's results on M3 series, with our form, AICc and MASE beside them."""
    parts = []
    for frequency, theirs in table.groupby("frequency"):
        task = fastss.load(f"m3-{frequency}")
        rows, m = pd.Index(task.train.ids).get_indexer(theirs.unique_id), task.season_length
        series = [task.train[row] for row in rows]
        ours = predict(spec, series, task.test.shape[1], m)
        scales = [np.abs(y[m:] - y[:-m]).mean() for y in series]
        mase = np.abs(ours.mean - task.test[rows]).mean(axis=1) / scales
        form = ours.facts["form"]
        parts.append(theirs.assign(our_form=form, our_aicc=aicc(ours, series, m), our_mase=mase))
    return pd.concat(parts)


def test_the_usual_bounds_match_r(shared):
    both = against_r("ets:bounds=usual", pd.read_csv(shared / "expected" / "ets_auto_m3.csv"))
    assert ((both.our_form == both.form) | (both.our_aicc < both.aicc)).mean() >= 0.97
    assert both.our_mase.mean() <= 1.015 * both.mase.mean()


@pytest.mark.parametrize("name", ["m3-yearly", "m3-quarterly", "m3-monthly"])
def test_giving_up_on_hopeless_forms_hardly_ever_changes_the_choice(monkeypatch, name):
    task = fastss.load(name)
    quick = predict("ets", list(task.train), 1, task.season_length)

    def finished_fit(form, bounds, scaled, to_beat):
        return Fit(form, bounds, scaled, np.full_like(to_beat, np.inf))

    monkeypatch.setattr("fastss.models.families.ets.model.Fit", finished_fit)
    finished = predict("ets", list(task.train), 1, task.season_length)
    assert (quick.facts["form"] != finished.facts["form"]).sum() <= 1


def test_unknown_bounds_are_refused():
    with pytest.raises(ValueError, match="narrow, usual"):
        fastss.model("ets:bounds=both")
