"""What a printed table says of itself, and what it leaves out."""

import re

import pytest

import fastss


def rows(markdown):
    lines = [line.strip("| ").split(" | ") for line in markdown.splitlines() if line[:1] == "|"]
    return [lines[0], *lines[2:]]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    fastss.compete("m3-other", ["naive", "theta-kf"], n_jobs=1, out=folder)
    return folder


def test_what_a_stored_run_leaves_out_is_named_with_remedies_that_work(cli, tmp_path):
    def shown(data=None, models=None):
        if data:
            fastss.compete(data, models, n_jobs=1, out=tmp_path)
        _, out, err = cli("table", tmp_path, "--metric", "mase", "--format", "csv")
        head, *lines = out.splitlines()
        return re.findall(r"m3-\w+", head), [line.partition(",")[0] for line in lines], err

    shown("m3-yearly", ["naive", "theta-kf"])
    *table, err = shown("m3-other", ["naive"])
    assert table == [["m3-yearly", "m3-other"], ["naive"]]
    assert f"theta-kf is stored in {tmp_path} but left out, as it lacks m3-other" in err
    assert "run or score theta-kf on m3-other with the same out" in err
    *table, err = shown("m3-yearly", ["naive", "theta-kf"])
    assert table == [["m3-yearly"], ["naive", "theta-kf"]]
    assert f"m3-other is stored in {tmp_path} but left out, as it lacks theta-kf" in err
    assert shown("m3-other", ["theta-kf"]) == (["m3-yearly", "m3-other"], ["theta-kf", "naive"], "")


@pytest.mark.parametrize("form", ["table", "markdown", "latex"])
@pytest.mark.parametrize(
    ("flags", "note"),
    [
        (["--windows", 4], "Scores are over 4 rolling origins, not on the official split."),
        (["--cutoffs", 50], "Scores are at one chosen origin, not on the official split."),
        (["--sample", 9], "Scores are on a sample of the series."),
        ([], None),
    ],
)
def test_a_table_says_if_it_is_not_of_the_official_split(form, flags, note, cli, tmp_path):
    ran = cli("run", "m3-other", "-m", "naive", *flags, "--out", tmp_path, "--format", form)[1]
    for text in ran, cli("table", tmp_path, "--format", form)[1]:
        assert re.findall(r"Scores are [^.]*\.", text) == ([note] if note else [])


def test_the_baseline_of_the_marks_can_be_chosen(cli, stored):
    flags = "table", stored, "--metric", "mase", "--format", "markdown"
    assert [row[1][-1] for row in rows(cli(*flags)[1])[1:]] == ["9", "*"]
    text = cli(*flags, "--baseline", "theta-kf")[1]
    assert rows(text)[1] == ["naive", "3.089†"]
    assert "than theta-kf" in text
    assert "did you mean 'theta-kf'" in cli(*flags, "--baseline", "theta")[2]


def test_published_entrants_follow_the_runs_models(cli, stored):
    flags = "table", stored, "--format", "markdown", "--published"
    assert rows(cli(*flags, "naive2,theta")[1])[3:] == [
        ["NAIVE2 (published)", "6.302", "3.089", "-"],
        ["THETA (published)", "**4.410**", "**1.904**", "-"],
    ]
    assert "choose from NAIVE2, SINGLE" in cli(*flags, "AAM1")[2]
    assert "add --format latex" in cli("table", stored, "--published", "THETA")[2]


@pytest.mark.parametrize(
    ("data", "total"),
    [(["m3"], "12.762"), (["m3-yearly", "m3-other"], "-"), (["m3", "m1-yearly"], "-")],
)
def test_a_published_total_stands_only_beside_the_whole_competition(data, total, cli, tmp_path):
    fastss.compete(data, "naive", n_jobs=1, out=tmp_path)
    flags = "--metric", "smape", "--format", "markdown", "--published", "THETA"
    assert rows(cli("table", tmp_path, *flags)[1])[-1][-1].strip("*") == total


@pytest.mark.parametrize("split", [{"windows": 2}, {"sample": 9}])
def test_published_scores_never_stand_beside_another_split(split, cli, tmp_path):
    fastss.compete("m3-other", "naive", n_jobs=1, out=tmp_path, **split)
    status, _, err = cli("table", tmp_path, "--format", "latex", "--published", "THETA")
    assert (status, "drop --published" in err) == (2, True)


@pytest.mark.parametrize("levels", ["80", "80,95"])
def test_readers_get_the_nearest_coverage_in_bold_and_the_costs_last(levels, cli):
    flags = "-m", "naive", "-m", "theta-kf", "-m", "m4-ses", "--level", levels, "-j", 1
    _, out, err = cli("run", "m3-other", *flags, "--format", "markdown")
    head, *body = rows(out)
    assert head[-2:] == ["Fallbacks", "Seconds"]
    columns = [at for at, name in enumerate(head) if name.startswith("Coverage")]
    for at, level in zip(columns, levels.split(","), strict=True):
        cells = [row[at] for row in body[:2]]
        cells.sort(key=lambda cell, aim=int(level) / 100: abs(float(cell.strip("*")) - aim))
        assert [cell.startswith("**") for cell in cells] == [True, False]
    assert "m4-ses has no MSIS" in err


def test_slips_get_their_remedy(cli, stored, tmp_path):
    assert "did you mean 'wql'" in cli("table", stored, "--metric", "CRPS")[2]
    assert "as 95 or 80,95, not '80;95'" in cli("run", "m3-other", "--level", "80;95")[2]
    assert "name it x.html" in cli("report", stored, "-o", tmp_path / "x.pdf")[2]
    assert not list(tmp_path.iterdir())


def test_forecast_takes_several_levels_and_names_a_model_that_gives_none(cli):
    _, out, err = cli("forecast", "m3-other", "-m", "m4-ses", "--level", "80,95", "-j", 1)
    assert re.findall(r"lo-\d+", out) == ["lo-80", "lo-95"]
    assert "m4-ses: it gave no bounds or quantiles" in err
