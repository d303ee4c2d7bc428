"""Exponential smoothing against its plain-Python twin, statsmodels and simulation."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import fastss
from fastss.models.base import Request
from fastss.panel import Panel
from tests import twins
from tests.series import seasonal, walk, with_gaps

M = 4
FORMS = ["".join(form) for form in itertools.product("AM", ["N", "A", "Ad", "M"], "NAM")]


def example(form, n=60, seed=0):
    return walk(n, seed, drift=1, noise=2) if form[-1] == "N" else seasonal(n, M, seed)


def first_states(y, fit):
    """Those from which the twin gives the fitted values."""

    def misfit(first):
        return twins.ets(y, form=fit.form, first=first, **fit.params)[1] - fit.fitted[: len(y)]

    guess = [y[0], float(fit.form[1] == "M"), *[float(fit.form[-1] == "M")] * M]
    return optimize.least_squares(misfit, guess, method="lm", xtol=1e-15, ftol=1e-15, gtol=1e-15).x


def unknowns(fit):
    """The smoothing parameters and the first states."""
    return len(fit.params) + (fit.form[1] != "N") + (M - 1) * (fit.form[-1] != "N")


@pytest.mark.parametrize("form", FORMS)
def test_each_form_equals_its_twin(form):
    y = with_gaps(example(form), 9, 30, 31)
    fit = fastss.fit(y, "ets", M, form=form)
    loss, path = twins.ets(y, 9, form=form, first=first_states(y, fit), **fit.params)
    assert fit.form == form
    assert_allclose([*fit.fitted, *fit.forecast(9)], path, rtol=1e-7)
    assert fit.loss == pytest.approx(loss, rel=1e-6)


def statsmodels_twin(y, form):
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    error, trend, season = ({"A": "add", "M": "mul", "N": None}[form[i]] for i in (0, 1, -1))
    return ETSModel(pd.Series(y), error, trend, "d" in form, season, M if season else None)


# statsmodels updates a multiplicative season by the new level, which is another model.
@pytest.mark.parametrize("form", [form for form in FORMS if form[-1] != "M"])
def test_statsmodels_finds_no_higher_likelihood(form):
    for seed in range(3):
        y = example(form, seed=seed)
        with warnings.catch_warnings(action="ignore"):
            theirs = statsmodels_twin(y, form).fit(disp=False).llf
        ours = -len(y) / 2 * (np.log(2 * np.pi * fastss.fit(y, "ets", M, form=form).loss) + 1)
        assert ours >= theirs - 0.05


@pytest.mark.parametrize("form", ["ANN", "AAN", "AAdN", "ANA", "AAdA"])
def test_additive_intervals_follow_the_formula(form):
    fit, j = fastss.fit(example(form), "ets", M, form=form), np.arange(1, 10)
    p = {"beta": 0, "gamma": 0, "phi": 1} | fit.params
    psi = p["alpha"] + p["beta"] * np.cumsum(p["phi"] ** j) + p["gamma"] * (j % M == 0)
    freedom = 60 - unknowns(fit)
    variance = p["sigma2"] * 60 / freedom * np.cumsum([1, *psi**2])
    reach = stats.t.ppf(0.9, freedom) * np.sqrt(variance)
    assert_allclose(fit.interval(10, 80), fit.forecast(10) + np.outer([-1, 1], reach))


@pytest.mark.parametrize("form", ["MNN", "MAdN", "MAA", "MNM", "MAM", "MMN", "MMM", "AAM"])
def test_other_intervals_match_simulated_futures(form):
    rng = np.random.default_rng(0)
    y = example(form, 40) * (1 + 0.01 * rng.normal(size=40))
    fit = fastss.fit(y, "ets", M, form=form)
    first, freedom = first_states(y, fit), 40 - unknowns(fit)
    futures = []
    for errors in rng.normal(0, np.sqrt(fit.params["sigma2"] * 40 / freedom), (400, 6)):
        path = list(y)
        for e in errors:
            mu = twins.ets(path, 1, form=form, first=first, **fit.params)[1][-1]
            path.append(mu * (1 + e) if form[0] == "M" else mu + e)
        futures.append(path[40:])
    deviation = (fit.interval(6)[1] - fit.forecast(6)) / stats.t.ppf(0.975, freedom)
    assert_allclose(deviation, np.std(futures, axis=0), rtol=0.1)


def test_the_form_that_made_a_series_is_chosen():
    rng, t = np.random.default_rng(0), np.arange(200)
    noise, pattern = rng.normal(size=200), np.resize([3, -1, -4, 2], 200)
    made = {
        "ANN": np.cumsum(noise),
        "AAN": np.cumsum(2 + noise) - 50,
        "ANA": np.cumsum(noise) + 2 * pattern,
        "MAM": (10 + t) * (1 + pattern / 10) * (1 + noise / 30),
    }
    assert [fastss.fit(y, "ets", M).form for y in made.values()] == list(made)


def test_z_leaves_only_that_part_to_be_chosen():
    y = seasonal(60, M)
    assert fastss.fit(y, "ets:form=ZZN", M).form.endswith("N")
    assert fastss.fit(y, "ets:form=AAdZ", M).form == "AAdA"


@pytest.mark.parametrize(
    ("y", "form", "m", "message"),
    [
        (walk(30), "AXN", 1, "cannot read the form 'AXN'"),
        (walk(30), "ANA", 1, "give a season_length"),
        (walk(30) - 105, "MNN", 1, "needs positive values"),
        (walk(7), "AAA", 4, "too short"),
    ],
)
def test_a_form_that_cannot_be_fitted_says_why(y, form, m, message):
    with pytest.raises(ValueError, match=message):
        fastss.fit(y, "ets", m, form=form)


@pytest.mark.parametrize("form", FORMS)
def test_variances_sum_the_twins_responses_to_each_error(form):
    """The horizon spans several seasons, and starts after two missing values."""
    rng = np.random.default_rng(1)
    y = example(form, 40) * np.exp(rng.normal(0, 0.02, (10, M)).cumsum(axis=0).ravel())
    y = np.append(y, [np.nan, np.nan])
    fit = fastss.fit(y, "ets", M, form=form)
    first, freedom = first_states(y[:40], fit), 40 - unknowns(fit)

    def future(values):
        return np.array(
            twins.ets(values, 56 - len(values), form=form, first=first, **fit.params)[1][40:]
        )

    mu, noise, variance = future(y[:40]), fit.params["sigma2"] * 40 / freedom, np.zeros(16)
    for step in range(16):
        shock = noise * (mu[step] ** 2 + variance[step]) if form[0] == "M" else noise
        response = (future([*y[:40], *mu[:step], mu[step] + 1e-5]) - mu) / 1e-5
        response[step] = 1
        variance += response**2 * shock
    deviation = (fit.interval(14)[1] - fit.forecast(14)) / stats.t.ppf(0.975, freedom)
    assert_allclose(deviation**2, variance[2:], rtol=1e-4)


@pytest.mark.parametrize("form", [form for form in FORMS if form[1] != "M"])
def test_quantiles_stay_finite_and_ordered_over_a_very_long_horizon(form):
    y = 100 * np.exp(np.random.default_rng(0).normal(0, 0.25, 60).cumsum())
    panel, model = Panel.from_series([y], ["y"]), fastss.model("ets", form=form)
    far, near = (model.predict(panel, Request(h, M, (0.1, 0.5, 0.9))) for h in (30_000, 10))
    assert not far.failures
    assert (np.diff(list(far.quantiles.values()), axis=0) > 0).all()
    assert_allclose(np.array(far.matrices)[..., :10], near.matrices, rtol=1e-14)
