from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fastss
from fastss.data.competitions.catalogue import CATALOGUE, expand
from fastss.panel import Panel, Task
from fastss.reproduce import competitions as reproduce_m
from fastss.scoring.published import entrants, published
from fastss.scoring.standings import beside_gift_eval, place, place_in_words, standings

COLUMNS = ["dataset", "model", "measure", "value", "rank", "entrants", "best"]


@pytest.mark.parametrize(
    ("name", "file"),
    [("m3", "m3_entrants"), ("m4", "m4_published"), ("sbrana2020", "sbrana2020_tables")],
)
def test_the_shipped_figures_are_the_reference_ones(name, file, shared):
    expected = pd.read_csv(shared / "expected" / f"{file}.csv")
    pd.testing.assert_frame_equal(published(name), expected)


def test_equal_scores_share_the_better_place():
    rivals = np.array([0.9, 1.0, 1.0, 1.1])
    assert [place(value, rivals) for value in (0.1, 1.0004, 1.0006, 2)] == [1, 2, 4, 5]


def test_the_shipped_monash_and_gift_eval_figures_are_the_reference_ones(shared):
    def reference(file, column, prefix=""):
        table = pd.read_csv(shared / "expected" / f"{file}.csv")
        return table.assign(dataset=prefix + table[column].str.replace("_", "-"))

    expected = reference("monash_mean_mase", "dataset", "monash-")
    pd.testing.assert_frame_equal(published("monash"), expected)
    expected = reference("monash_datasets", "name", "monash-").dropna(subset="naive_mase")
    figures = expected[["naive_mase", "snaive_mase"]].to_numpy().ravel()
    assert published("monash_naive")["mase"].tolist() == figures.tolist()
    assert published("monash_naive")["dataset"][::2].tolist() == expected["dataset"].tolist()

    ours, theirs = published("gift_eval"), reference("gift_eval_m4", "dataset")
    labels = theirs[["dataset", "model", "testdata_leakage"]].to_numpy()
    assert (ours[["dataset", "method", "saw_test_data"]].to_numpy() == labels).all()
    figures = theirs[["smape", "mase", "mean_weighted_quantile_loss"]] * [100, 1, 1]
    np.testing.assert_allclose(ours[["smape", "mase", "wql"]], figures, rtol=5e-6)


def test_a_place_counts_the_model_among_the_field():
    places = [place_in_words(rank, 22) for rank in (1, 2, 3, 11, 13, 21, 23)]
    assert places == [
        f"{rank} of 23" for rank in ["1st", "2nd", "3rd", "11th", "13th", "21st", "23rd"]
    ]


def test_a_monash_set_is_ranked_by_mase_among_the_archives_methods(shared):
    result = fastss.compete(
        ["monash-hospital", "monash-cif-2016"], ["snaive"], data_dir=shared / "data"
    )
    table = result.standings().set_index("dataset")
    assert list(table.index) == ["monash-hospital", "monash-cif-2016"]
    paper = pd.read_csv(shared / "expected" / "monash_mean_mase.csv").query("dataset == 'hospital'")
    expected = ["mase", 1 + (paper["mase"] < 0.9205).sum(), len(paper), paper["mase"].min()]
    assert (
        table.loc["monash-hospital", ["measure", "rank", "entrants", "best"]].tolist() == expected
    )


def test_gift_evals_naive_is_ours_wherever_its_scores_are_shown(shared):
    parts = ["m4-yearly", "m4-weekly", "m4-hourly"]
    run = fastss.compete(parts, {"ours": "naive"}, data_dir=shared / "data")._run
    table = beside_gift_eval(run)
    assert table["dataset"].value_counts().to_dict() == {"m4-weekly": 14, "m4-hourly": 14}
    assert table.groupby("dataset")["mase"].is_monotonic_increasing.all()
    assert set(table.loc[table["saw_test_data"], "model"]) == {"chronos_bolt_base"}
    ours, theirs = (table.loc[table["model"] == m, ["smape", "mase"]] for m in ("ours", "naive"))
    np.testing.assert_allclose(ours, theirs, rtol=1e-5)


def test_a_sample_has_no_place(tasks):
    whole = fastss.compete(tasks[-1], ["naive"])._run
    for table in standings, beside_gift_eval:
        assert (table(whole).empty, table(replace(whole, sampled=True)).empty) == (False, True)


def test_m4s_benchmarks_are_ranked_with_its_submissions():
    total = entrants("m4").query("dataset == 'm4'").set_index("method")["owa"].dropna()
    assert len(total) == 49 + 10
    assert [place(total[name], total) for name in ("118", "Theta", "Com")] == [1, 18, 19]


def test_all_of_m3_has_a_pooled_total_whatever_else_ran():
    result = fastss.compete(["m1-yearly", "m3"], ["naive2"])
    table = result.standings().set_index("dataset")
    assert list(table.index) == [*expand("m3"), "m3"]
    assert list(table["entrants"]) == [22, 24, 24, 22, 22]
    assert table.loc["m3-yearly", ["measure", "rank", "best"]].tolist() == ["smape", 15, 16.424]
    points = result.forecasts().query("dataset != 'm1-yearly'")
    y, f = points["y"], points["forecast"]
    assert table.loc["m3", "value"] == pytest.approx((200 * abs(y - f) / (y + f)).mean())
    assert table.loc["m3", ["measure", "rank", "best"]].tolist() == ["smape_pooled", 20, 13.051]


def test_part_of_a_competition_has_no_total():
    table = fastss.compete(["m3-other", "m3-yearly"], ["naive"]).standings()
    assert list(table["dataset"]) == ["m3-other", "m3-yearly"]


@pytest.fixture(scope="module")
def tasks():
    """Noise, with the names and sizes of M4."""
    rng, tasks = np.random.default_rng(0), []
    for name in expand("m4"):
        listing = CATALOGUE[name]
        count, n = listing.series, listing.season_length + 2
        train = Panel.from_lengths(rng.uniform(1, 2, count * n), [n] * count, range(count))
        test = rng.uniform(1, 2, (count, listing.horizon))
        tasks.append(Task(name, train, test, listing.season_length))
    return tasks


def test_all_six_frequencies_are_held_against_the_published_total(tasks, monkeypatch):
    monkeypatch.setattr(reproduce_m, "available", lambda *_: True)
    monkeypatch.setattr(reproduce_m, "load_all", lambda *_: tasks)
    monkeypatch.setattr(reproduce_m, "M4_BENCHMARKS", {"Naive2": "naive2"})
    total = reproduce_m.m4().checks.query("dataset == 'm4'")
    assert list(total["published"]) == [13.564, 1.912, 1.0]
    assert total["computed"].notna().all()
    assert list(total["match"]) == [False, False, True]


def test_m4_ranks_by_owa_and_at_95_percent_by_msis(tasks):
    table = fastss.compete(tasks, ["naive2"], level=95).standings()
    total = table[table["dataset"] == "m4"]
    assert total[["measure", "entrants", "best"]].values.tolist() == [
        ["owa", 59, 0.821],
        ["msis", 23, 12.23],
    ]
    assert total["rank"].iloc[0] == 35  # Naive2's own
    at_80 = fastss.compete(tasks[-1], ["naive2"], level=80).standings()
    assert list(at_80["measure"]) == ["owa"]


def test_it_is_empty_unless_the_task_is_the_competitions():
    task = fastss.load("m3-other")
    for data, options in [
        ("m1-yearly", {}),
        (task, {"windows": 2}),
        (replace(task, train=task.train.chunk(0, 9), test=task.test[:9]), {}),
        (replace(task, test=task.test[:, :3]), {}),
        (replace(task, season_length=4), {}),
    ]:
        table = fastss.compete(data, ["naive"], **options).standings()
        assert table.empty
        assert list(table.columns) == COLUMNS


def test_a_run_prints_it_within_80_columns(cli):
    _, out, _ = cli("run", "m3", "-m", "theta-kf:drift=nonnegative")
    place = fastss.compete("m3", ["theta-kf:drift=nonnegative"]).standings().iloc[-1]
    _, head, _, row = out.splitlines()[:4]
    assert dict(zip(head.split(), row.split(), strict=True))["place"] == f"{place['rank']}/23"
    assert len(row) <= 80
