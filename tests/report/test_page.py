import html
import re

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import fastss
from fastss.api.result import Result
from fastss.cli import app
from fastss.report import page
from tests.scoring.made_up import contest, noisy, result_of, run_of


def test_the_command_reports_a_stored_run_and_its_settings_repeat_it(tmp_path):
    models = ["naive", {"last season": "snaive:season_length=2"}]
    result = fastss.compete("m3-yearly", models, level=95, baseline="last season", out=tmp_path)
    done = CliRunner().invoke(app, ["report", str(tmp_path)])
    assert done.stdout == f"{tmp_path / 'report.html'}\n"
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<h1>naive has the lowest mean MASE, 3.172 over 645 series" in text
    assert re.findall("<h2>(.*)</h2>", text) == [
        "Summary",
        "Place among the published entrants",
        "Error by horizon",
        "Differences and ranks",
        "Accuracy against time",
        "Interval coverage",
        "The worst series",
        "Failures",
        "Settings",
    ]
    again = eval(html.unescape(re.search("<pre>(.*)</pre>", text, re.DOTALL)[1]))
    pd.testing.assert_frame_equal(again.forecasts(), result.forecasts())


@pytest.mark.parametrize(
    ("losses", "figures"),
    [([[1.0]], 4), ([[0, 0], [0, 0]], 4), ([[np.nan, np.nan]], 0), ([[1, 1e200], [2, 1]], 4)],
    ids=["one of each", "perfect", "nothing scored", "wild"],
)
@pytest.mark.filterwarnings("error")
def test_odd_runs_get_a_page(tmp_path, losses, figures):
    text = result_of(losses, horizon=1).report(tmp_path / "new" / "r.html").read_text("utf-8")
    assert (text.count("<img"), text.count("Not drawn")) == (figures, 5 - figures)
    assert not re.search(r"\bnan\b", re.sub('src="[^"]*"', "", text))


def test_a_run_with_quantiles_is_reported_by_wql_with_its_calibration(cli, tmp_path):
    fastss.compete("m3-other", ["naive", "snaive"], quantiles="deciles", n_jobs=1, out=tmp_path)
    assert cli("report", tmp_path, "--metric", "WQL", "--metric", "rmsse")[0] == 0
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<h1>naive and snaive share the lowest WQL" in text
    assert ">RMSSE</th>" in text
    assert '<figure class="calibration">' in text
    assert "fastss run m3-other" in text


def test_each_data_set_gets_its_own_tests(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "_picture", lambda *asked: {"address": f"{asked[1]} {asked[3]}"})
    parts = contest(noisy(30, [0, 5]), name="x"), contest(noisy(60, [5, 0]), name="y")
    text = Result(run_of(*parts)).report(tmp_path / "r.html").read_text("utf-8")
    assert re.findall(r"<(h1|p)>(\w) has the lowest", text) == [("h1", "b"), ("p", "a"), ("p", "b")]
    assert re.findall(r'src="ranks (\w+)"', text) == ["total", "x", "y"]


def test_failures_are_grouped_and_none_goes_uncounted():
    reasons = ["common"] * 50 + [f"{i} {'long ' * 1000}" for i in range(30)]
    failures = pd.DataFrame({"model": "m", "unique_id": range(80), "reason": reasons})
    rows = [[text for text, *_ in row] for row in page._failures(failures).rows]
    assert rows[0] == ["m", "50", "common", "0, 1, 2, …"]
    assert rows[-1] == ["m", "21", "21 other messages", ""]
    assert sum(int(row[1]) for row in rows) == 80
    assert len(str(rows)) < 4000


def test_a_path_that_cannot_be_written_is_named(tmp_path):
    result = result_of([[np.nan]])
    (tmp_path / "file").touch()
    with pytest.raises(ValueError, match="is a folder"):
        result.report(tmp_path)
    with pytest.raises(ValueError, match="cannot write"):
        result.report(tmp_path / "file" / "r.html")


def test_a_notebook_shows_the_summary():
    text = result_of([[1, 2], [3, 4], [np.nan] * 2], ["<b>x", "y"])._repr_html_()
    assert "&lt;b&gt;x" in text
    assert "<b>" not in text
    assert "<strong>2.000</strong>" in text
    assert ">3.000</td>" in text
    assert "1 of 3 series left out of MASE" in text
