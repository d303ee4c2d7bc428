import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

import fastss
from fastss.api.result import Result
from fastss.scoring import bootstrap
from fastss.scoring.ranks import ranking
from tests.scoring.made_up import apart, contest, noisy, result_of, run_of

COLUMNS = [
    "dataset",
    "model",
    "difference",
    "lo",
    "hi",
    "p_value",
    "mean_rank",
    "in_confidence_set",
]


@pytest.mark.parametrize("digits", [0, 8], ids=["ties", "no ties"])
def test_ranks_and_friedman_agree_with_scipy(digits):
    losses = noisy(60, [0, 0.1, 0.3, 0.5]).round(digits)
    table = result_of(losses).significance(level=90)
    friedman = stats.friedmanchisquare(*losses.T)
    assert list(table) == COLUMNS
    np.testing.assert_allclose(table["mean_rank"], pd.DataFrame(losses).rank(axis=1).mean())
    expected = {"statistic": friedman.statistic, "p_value": friedman.pvalue}
    assert table.attrs["friedman"]["data"] == pytest.approx(expected, rel=1e-12)
    distance = stats.studentized_range.ppf(0.9, 4, np.inf) * np.sqrt(4 * 5 / (12 * 60))
    assert table.attrs["critical_distance"]["data"] == pytest.approx(distance)
    assert json.loads(json.dumps(table.attrs)) == table.attrs


@pytest.mark.parametrize(("models", "q"), [(2, 2.772), (3, 3.314), (5, 3.858), (10, 4.474)])
def test_critical_distance_follows_the_tabled_studentised_range(models, q):
    distance = ranking(noisy(100, [0] * models), 0.05).critical_distance
    assert distance == pytest.approx(q * np.sqrt(models * (models + 1) / 1200), rel=2e-4)


def test_friedman_of_two_models_is_the_sign_test():
    losses = [[1, 2]] * 30 + [[2, 1]] * 14
    found = ranking(np.array(losses, dtype=float), 0.05)
    assert (found.statistic, found.p_value) == pytest.approx(tuple(stats.chisquare([30, 14])))


def test_interval_and_p_value_agree_with_scipy():
    losses = noisy(400, [0.12, 0])
    row = result_of(losses, baseline="b").significance().iloc[0]
    gaps = losses[:, 0] - losses[:, 1]
    peer = stats.bootstrap([gaps], np.mean, method="percentile", n_resamples=5000)
    assert row["difference"] == pytest.approx(gaps.mean())
    assert [row["lo"], row["hi"]] == pytest.approx(peer.confidence_interval, abs=0.012)
    assert row["p_value"] == pytest.approx(stats.ttest_1samp(gaps, 0).pvalue, abs=0.015)


def test_reused_counts_resample_as_fresh_ones_do():
    losses = np.random.default_rng(0).lognormal(0, 1.5, (20_000, 2))
    gaps, means = losses[:, 0] - losses[:, 1], bootstrap._resampled_means(losses, seed=0)
    ours = means[:, 0] - means[:, 1]
    random = np.random.default_rng(1)
    fresh = [random.choice(gaps, gaps.size).mean() - gaps.mean() for _ in range(1000)]
    assert len(set(ours)) == 1999
    assert ours.std() == pytest.approx(stats.sem(gaps), rel=0.05)
    assert stats.ks_2samp(ours, fresh).pvalue > 0.01


@pytest.mark.parametrize("series", [2, 3, 19])
def test_few_series_get_students_t_with_holms_adjustment(series):
    multitest = pytest.importorskip("statsmodels.stats.multitest")
    losses = noisy(series, [0, 0.5, 1, 3, 3.2])
    table = result_of(losses).significance().iloc[1:]
    peer = stats.ttest_rel(losses[:, 1:], losses[:, :1])
    np.testing.assert_allclose([table["lo"], table["hi"]], peer.confidence_interval())
    np.testing.assert_allclose(
        table["p_value"], multitest.multipletests(peer.pvalue, method="holm")[1]
    )


@pytest.mark.parametrize(
    ("gaps", "kept"),
    [
        ([0, 0, 1, 2], [0, 1]),
        ([1, 0.6, 0], [2]),
        ([0, 0, 0, 0], [0, 1, 2, 3]),
        ([0.5, 0, 3, 0.02, 0.5, 0], [1, 3, 5]),
    ],
)
def test_confidence_set_agrees_with_arch(gaps, kept):
    arch = pytest.importorskip("arch.bootstrap")
    losses = noisy(300, gaps)
    peer = arch.MCS(losses, size=0.05, reps=500, block_size=1, seed=0)
    peer.compute()
    ours = np.flatnonzero(result_of(losses).significance()["in_confidence_set"])
    assert list(ours) == peer.included == kept


def test_confidence_set_changes_at_the_levels_that_arch_finds():
    arch = pytest.importorskip("arch.bootstrap")
    losses = apart(500, [0, 0.05, 0.1, 0.13, 0.3])
    peer = arch.MCS(losses, size=0.05, reps=4000, block_size=1, seed=0)
    peer.compute()
    p_values = peer.pvalues["Pvalue"].sort_index().to_numpy()
    pairs = bootstrap.Comparisons(losses, seed=0)
    between = np.flatnonzero((p_values > 0.04) & (p_values < 0.96))
    assert between.size == 3
    for model in between:
        assert pairs.confidence_set(p_values[model] - 0.03)[model]
        assert not pairs.confidence_set(p_values[model] + 0.03)[model]


@pytest.mark.parametrize("skewed", [False, True], ids=["normal", "skewed"])
def test_about_five_percent_of_tests_reject_equally_good_models(monkeypatch, skewed):
    monkeypatch.setattr(bootstrap, "resamples", lambda series: 199)
    rejected = []
    for seed in range(1000):
        losses = noisy(80, [0] * 4, seed)
        if skewed:
            random = np.random.default_rng(seed)
            losses = random.lognormal(0, 0.7, (80, 1)) * random.lognormal(0, 0.3, (80, 4))
        pairs, ranks = bootstrap.Comparisons(losses, seed + 1000), ranking(losses, 0.05)
        p_values = np.array([pairs.p_value(i, 0) for i in (1, 2, 3)])
        rejected.append(
            {
                "interval": abs(pairs.difference[1, 0]) > pairs.margin(1, 0, 0.05),
                "holm": bootstrap.holm(p_values).min() <= 0.05,
                "confidence set": not pairs.confidence_set(0.05).all(),
                "friedman": ranks.p_value <= 0.05,
                "critical distance": np.ptp(ranks.mean_ranks) > ranks.critical_distance,
            }
        )
    rates = pd.DataFrame(rejected).mean()
    assert rates.between(0.025, 0.07).all(), rates


@pytest.mark.parametrize("seed", range(12))
def test_with_two_models_interval_p_value_and_set_tell_one_story(seed):
    table = result_of(noisy(30, [0, 0.5], seed)).significance()
    row = table.iloc[1]
    assert (row["lo"] > 0 or row["hi"] < 0) == (row["p_value"] <= 0.05)
    assert table["in_confidence_set"].all() == (row["p_value"] > 0.05)


@pytest.mark.parametrize("series", [3, 50])
def test_identical_models_do_not_differ(series):
    table = result_of(noisy(series, [0]).repeat(3, axis=1)).significance()
    assert table[COLUMNS[2:]].to_numpy().tolist() == [[0, 0, 0, 1, 2, True]] * 3
    assert table.attrs["friedman"]["data"] == {"statistic": 0, "p_value": 1}


def test_twins_leave_the_set_together_and_rounding_is_no_difference():
    losses = noisy(50, [0, 3])[:, [0, 0, 1, 1]] * [1, 1 + 1e-15, 1, 1]
    table = result_of(losses).significance()
    assert list(table["in_confidence_set"]) == [True, True, False, False]
    assert table["p_value"][1] == 1


def test_a_single_model():
    table = result_of(noisy(30, [0])).significance()
    assert table[COLUMNS[2:]].to_numpy().tolist() == [[0, 0, 0, 1, 1, True]]
    assert np.isnan(table.attrs["critical_distance"]["data"])


def test_a_single_series_proves_nothing():
    table = result_of([[1, 5]]).significance()
    assert table["difference"][1] == 4
    assert table.loc[1, ["lo", "hi", "p_value"]].isna().all()
    assert table["in_confidence_set"].all()


@pytest.mark.parametrize("series", [3, 10])
def test_the_same_gap_in_every_series_is_judged_by_its_signs(series):
    table = result_of(noisy(series, [0]) + np.array([0, 1])).significance()
    assert table["p_value"][1] == pytest.approx(stats.binomtest(series, series).pvalue)


def test_a_clear_gap_is_not_held_up_by_the_number_of_resamples():
    table = result_of(noisy(100, [0, 5])).significance(level=99.999)
    assert table["p_value"][1] < 1e-20
    assert 4 < table["lo"][1] < 5 < table["hi"][1] < 6


def test_a_wild_forecast_leaves_the_other_comparisons_alone():
    losses = noisy(40, [0, 0.5, 0])
    calm = result_of(losses).significance()
    losses[0, 2] = 1e300
    wild = result_of(losses).significance()
    np.testing.assert_allclose(
        wild.loc[1, ["lo", "hi"]].tolist(), calm.loc[1, ["lo", "hi"]].tolist()
    )
    assert np.isfinite(wild["hi"]).all()


def test_the_series_is_the_unit_with_rolling_origins():
    losses = noisy(90, [0, 0.3])
    rolled = result_of(losses, windows=3).significance()
    averaged = result_of(losses.reshape(30, 3, 2).mean(axis=1)).significance()
    pd.testing.assert_frame_equal(rolled, averaged)
    assert rolled.attrs["series"] == {"data": 30}


def test_unscored_series_are_left_out_and_the_total_pools_the_rest():
    first, second = noisy(25, [0, 1]), noisy(40, [1, 0], seed=1)
    flat = np.full((2, 2), np.nan)
    parts = {"x": np.vstack([flat, first]), "y": second, "z": flat}
    table = Result(run_of(*(contest(v, name=k) for k, v in parts.items()))).significance()
    assert table.attrs["series"] == {"x": 25, "y": 40, "z": 0, "total": 65}
    for name, losses in {"x": first, "total": np.vstack([first, second])}.items():
        rows = table[table["dataset"] == name].reset_index(drop=True)
        pd.testing.assert_frame_equal(rows, result_of(losses, name=name).significance())
    assert table.loc[table["dataset"] == "z", COLUMNS[2:7]].isna().all(axis=None)


@pytest.mark.parametrize("baseline", "ab")
def test_a_model_without_intervals_stays_out_of_the_tests_of_msis(baseline):
    result = result_of(noisy(30, [0, 0, 4]), bands="bc", level=95, baseline=baseline)
    table = result.significance("msis")
    np.testing.assert_allclose(table["mean_rank"], [np.nan, 1, 2])
    assert list(table["in_confidence_set"]) == [False, True, False]
    assert table["difference"].notna().tolist() == [False, baseline == "b", baseline == "b"]


def test_the_seed_decides():
    result = result_of(noisy(30, [0, 1]))
    assert result.significance(seed=1).equals(result.significance(seed=1))
    assert result.significance(seed=1)["lo"][1] != result.significance(seed=2)["lo"][1]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"metric": "mace"}, "did you mean 'mase'"),
        ({"metric": "coverage"}, "use msis"),
        ({"metric": "msis"}, "run with level"),
        ({"level": 0.95}, "like 95"),
        ({"seed": -1}, "whole number"),
    ],
)
def test_mistakes_are_named(given, message):
    with pytest.raises(ValueError, match=message):
        result_of([[1, 2]]).significance(**given)


@given(
    arrays(
        float,
        st.tuples(st.integers(2, 25), st.integers(1, 4)),
        elements=st.integers(0, 8000).map(lambda value: value / 8),
    )
)
def test_any_losses_give_a_coherent_table(losses):
    table = result_of(losses).significance()
    models = losses.shape[1]
    assert ((table["lo"] <= table["difference"]) & (table["difference"] <= table["hi"])).all()
    assert table["p_value"].between(0, 1).all()
    assert table["mean_rank"].sum() == pytest.approx(models * (models + 1) / 2)
    assert table["in_confidence_set"][losses.mean(axis=0).argmin()]
    backwards = result_of(losses[:, ::-1], baseline="abcd"[models - 1]).significance()
    np.testing.assert_allclose(backwards["hi"][::-1], table["hi"], atol=1e-6)


def test_differences_are_those_of_the_summary():
    random = np.random.default_rng(0)
    data = {i: 50 + random.normal(size=30).cumsum() for i in range(25)}
    result = fastss.compete(data, ["naive", "snaive"], horizon=3, season_length=4, windows=2)
    means = result.summary()["smape"]
    np.testing.assert_allclose(result.significance("smape")["difference"], means - means[0])
