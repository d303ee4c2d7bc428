"""Tables for a paper, also as pdflatex sets them."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastss
from fastss.api.result import Result
from fastss.report.formats import render
from fastss.scoring.significance import signs
from tests.scoring.made_up import apart, contest, noisy, result_of, run_of

MODELS = ["local-level-ssoe", "theta-kf", "auto-global", "ets", "median(theta-kf,damped)", "naive2"]
NAMES = ["m3-yearly", "m3-quarterly", "m3-monthly", "tourism-quarterly"]
ODD = ["a_b&c", "[x]", "50%$#", r"\input{x}", "<b>|~^", "my_models.py:" + "a_long_name" * 6]


def six_by_four(labels=MODELS, names=NAMES, scale=1):
    losses = (scale * noisy(25, [2, 0, 1, 2, 3, 2], seed) for seed in range(len(names)))
    parts = (contest(one, labels, name=name) for one, name in zip(losses, names, strict=True))
    return Result(run_of(*parts))


def test_the_table_is_the_summary_with_data_sets_across():
    result = six_by_four()
    table = result.table(["mase", "OWA"])
    assert list(table) == [(name, m) for name in [*NAMES, "total"] for m in ("mase", "owa")]
    assert list(table.index) == MODELS
    for row in result.summary().itertuples():
        assert table.loc[row.model, row.dataset].tolist() == [row.mase, row.owa]


def test_the_best_is_bold_and_marks_follow_the_significance_table():
    result = result_of(apart(40, [0, -3, 3, 0.01]))
    assert (result.significance()["p_value"] < 0.05).tolist() == [False, True, True, False]
    assert result.to_markdown("mase").splitlines()[:6] == [
        "| Model | data MASE |",
        "| --- | ---: |",
        "| a | 100.000 |",
        r"| b | **97.000**\* |",
        "| c | 103.000† |",
        "| d | 100.010 |",
    ]
    assert re.findall(r"^\w & (.*) \\\\", result.to_latex("mase"), re.M) == [
        "100.000",
        r"\textbf{97.000}\rlap{$^{*}$}",
        r"103.000\rlap{$^{\dagger}$}",
        "100.010",
    ]


@given(seed=st.integers(0, 999), series=st.sampled_from([2, 10, 25, 300]), wild=st.integers(0, 3))
def test_marks_always_agree_with_the_significance_table(seed, series, wild):
    random = np.random.default_rng(seed)
    losses = noisy(series, random.uniform(-6, 6, 4) / np.sqrt(series), seed)
    losses[:wild, 1] += 1e4
    table = result_of(losses).significance()
    expected = np.sign(table["difference"]) * (table["p_value"] <= 0.05)
    assert signs(losses, 0) == expected.tolist()


def test_the_note_tells_of_a_sample_and_of_fallbacks():
    data = {"a": [1.0, 3, 2, 5], "b": [2.0, 1, 4, 4], "c": [1.0, 2, 4, 3]}
    settings = {"horizon": 1, "season_length": 4, "series": ["a", "b"], "n_jobs": 1}
    note = fastss.compete(data, ["naive", "snaive"], **settings).to_markdown().splitlines()[-1]
    assert note.startswith("Scores are on a sample")
    assert note.endswith("replaced by a naive method's: 2 of snaive.")


def test_small_scores_and_differences_keep_three_digits():
    result = result_of([[0.0931, 0.0924, 2.868e-5]])
    assert re.findall(r"\| \w \| (.*) \|", result.to_markdown("mase")) == [
        "0.09310",
        "0.09240",
        "**2.868 × 10⁻⁵**",
    ]
    assert "-0.00670" in render(result_of([[0.0991, 0.0924]]).significance(), "markdown")


def test_the_best_coverage_is_the_nearest_to_the_level():
    losses = np.zeros((10, 3))
    losses[:2, 1], losses[:9, 2] = 5, 5
    text = result_of(losses, level=80, bands="abc").to_markdown("coverage")
    assert re.findall(r"\*\*(.*)\*\*", text) == ["0.800"]


def test_the_command_joins_stored_runs_in_every_format(cli, tmp_path):
    folders = [tmp_path / "naive", tmp_path / "snaive"]
    for folder in folders:
        fastss.compete(["m3-other", "m1-quarterly"], [folder.name], n_jobs=1, out=folder)
    joined, flags = fastss.open_run(folders), [*folders, "--metric", "mae", "--metric", "owa"]
    assert cli("table", *flags, "--format", "latex")[1] == joined.to_latex(["mae", "owa"])
    assert cli("table", *flags, "--format", "markdown")[1] == joined.to_markdown(["mae", "owa"])
    table = joined.table(["mae", "owa"])
    head, _, row = (
        line.split(",") for line in cli("table", *flags, "--format", "csv")[1].split("\n")[:3]
    )
    assert head[:3] == ["model", "m3-other mae", "m3-other owa"]
    assert list(map(float, row[1:])) == table.loc["snaive"].tolist()
    assert f"{table['total', 'mae'].min():.3f}*" in cli("table", *flags)[1]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex on the PATH")
@pytest.mark.parametrize("preamble", ["", r"\usepackage{booktabs}"])
def test_every_table_fits_a_plain_article(tmp_path, preamble):
    plain, odd = six_by_four(), six_by_four(ODD, ODD[2:], scale=1e7)
    table = plain.to_latex(["smape", "owa"])
    frames = [
        frame
        for result in (plain, odd)
        for frame in (result.summary(), result.significance(), result.by_horizon())
    ]
    frames.append(pd.DataFrame({"unique_id": ODD, "ds": 1} | dict.fromkeys(MODELS, 1e-7)))
    body = [rf"\begin{{table}}\centering\caption{{Scores}}{table}\end{{table}}", table]
    body += [odd.to_latex(["mase", "mae"]), *(render(frame, "latex") for frame in frames)]
    lines = [r"\documentclass{article}", preamble, r"\begin{document}", *body, r"\end{document}"]
    (tmp_path / "paper.tex").write_text("\n".join(lines), "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert not re.findall("Overfull.*|Float too large.*", done.stdout)
