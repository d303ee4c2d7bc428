import numpy as np
import pytest

from fastss.cli.output import View
from fastss.report.findings import findings
from tests.scoring.made_up import apart, result_of


def finding(losses):
    return findings(result_of(losses)._run, "mase")[-1]


@pytest.mark.parametrize(
    ("losses", "start", "end"),
    [
        (apart(50, [2, 0, 2]), "b has the lowest", "rule out every other model as the best."),
        (apart(50, [0, 0.1, 5]), "a has the lowest", "cannot rule out b as the best."),
        ([[1, 2], [1, 3], [2, 1]], "a has the lowest", "cannot rule out b as the best."),
        ([[1, 1], [2, 2]], "a and b share the lowest", "mean MASE, 1.500 over 2 series."),
        ([[1], [2]], "a has a mean MASE, 1.500", "no other model to be compared with."),
        ([[9, 1]], "b has the lowest", "one series cannot show whether that is chance."),
        ([[np.nan, np.nan]], "No model has a mean MASE", "nothing to compare."),
    ],
)
def test_the_verdict_claims_no_more_than_the_tests_show(losses, start, end):
    verdict = finding(losses).verdict
    assert verdict.startswith(start)
    assert verdict.endswith(end)


def test_a_long_list_of_rivals_is_counted():
    assert finding(apart(30, np.arange(9) / 100)).verdict.endswith(
        "out b, c, d, e or 4 others as the best."
    )


def test_models_are_sorted_against_the_baseline():
    assert finding(apart(50, [3, 0, 0, 3, 6])).against_baseline == (
        "Against the baseline, a: b and c are significantly better; e is significantly worse; "
        "d is not shown to differ."
    )


def test_the_terminal_shows_every_test_within_80_columns(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "80")
    result = result_of(apart(50, [3, 0]), ["theta-kf:drift=nonnegative", "[red]x"])
    View("table", by_horizon=False, per_step=False, significance=True).show(result)
    text, table = capsys.readouterr().out, result.significance()
    assert max(map(len, text.splitlines())) <= 80
    figures = [f"{value:.3f}" for value in table.loc[1, ["difference", "lo", "hi"]]]
    rank = f"{table['mean_rank'][1]:.3f}"
    assert ["[red]x", *figures, "<0.001", rank, "yes"] in map(str.split, text.splitlines())
    words = " ".join(text.split())
    assert f"statistic {table.attrs['friedman']['data']['statistic']:.2f}, p < 0.001" in words
    assert "Critical distance between mean ranks: 0.277" in words  # 1.96 / √50
