import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import ttest_rel

import fastss
from fastss.api.result import Result
from tests.scoring.made_up import contest, run_of
from tests.series import seasonal


def with_errors(baseline, model, horizon=1, step=1):
    """One series, whose origins are `step` apart."""
    made = contest(np.transpose([baseline, model]), horizon=horizon, windows=len(model))
    truth = replace(made.truth, lengths=10 + step * np.arange(len(model)))
    return Result(run_of(replace(made, truth=truth)))


def figures(table):
    return table[["statistic", "p_value"]].to_numpy()


def test_the_figures_are_those_of_rs_dm_test(shared):
    examples = json.loads((shared / "expected" / "scoring_examples.json").read_text())
    errors, cases = (examples["diebold_mariano"][key] for key in ("errors", "cases"))
    assert len(cases) == 19
    for case in cases:
        result = with_errors(**errors[case["errors"]], horizon=case["h"])
        table = result.diebold_mariano("mae" if case["power"] == 1 else "rmse", case["h"])
        expected = np.array([[case["statistic"], case["p_value"]]], dtype=float)
        assert_allclose(figures(table), expected, rtol=1e-9)
        assert table.attrs["left_out"] == {"data": {"b": case["statistic"] is None}}


def test_origins_that_do_not_overlap_give_the_paired_t_test():
    data = {name: seasonal(60, 4, seed) for seed, name in enumerate("ab")}
    data["b"][-4] = np.nan  # at step 3 of one origin
    settings = {"horizon": 3, "season_length": 4, "windows": 9, "n_jobs": 1}
    result = fastss.compete(data, ["naive", "snaive"], **settings)
    steps = result.forecasts().query("horizon == 3").dropna()
    errors = (steps["y"] - steps["forecast"]).abs().groupby([steps["unique_id"], steps["model"]])
    pairs = [[errors.get_group((name, m)).to_numpy() for m in ("snaive", "naive")] for name in "ab"]
    table = result.diebold_mariano("mae", horizon=3)
    assert list(table) == ["dataset", "unique_id", "model", "statistic", "p_value"]
    assert_allclose(figures(table), [ttest_rel(*pair) for pair in pairs])


def test_the_overlap_is_the_horizon_over_the_step_rounded_up():
    errors = np.random.default_rng(0).normal(size=(2, 30))
    spaced = with_errors(*errors, horizon=5, step=2).diebold_mariano(horizon=5)
    adjacent = with_errors(*errors, horizon=3).diebold_mariano(horizon=3)
    assert figures(spaced).tolist() == figures(adjacent).tolist()
    assert np.isfinite(figures(spaced)).all()


@pytest.mark.parametrize(
    ("origins", "arguments", "message"),
    [
        (1, ("mae", 1), "1 origin, too few"),
        (2, ("mae", 2), "2 origins, too few"),
        (5, ("mae", 3), "forecast 2 steps ahead"),
        (5, ("owa", 1), "no single series has an owa"),
    ],
)
def test_a_run_that_is_no_sample_is_refused(origins, arguments, message):
    result = with_errors(np.ones(origins), np.arange(origins), horizon=2)
    with pytest.raises(fastss.InputError, match=message):
        result.diebold_mariano(*arguments)
