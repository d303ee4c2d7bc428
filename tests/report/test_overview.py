"""The terminal's answer to a run."""

from dataclasses import replace

import numpy as np
import pytest

import fastss
from fastss.api.result import Result
from fastss.cli.output import View, paper_table
from fastss.data.competitions.catalogue import CATALOGUE, expand
from fastss.scoring.standings import beside_gift_eval
from tests.scoring.made_up import contest, run_of


@pytest.fixture
def shown(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")

    def lines(run):
        View("table", False, False, False).show(Result(run))
        return capsys.readouterr().out.splitlines()

    return lines


def like(competition, labels):
    """A run of the competition's shape, in which the models' MASE are 1, 2, 3 and so on."""
    parts = []
    for name in expand(competition):
        listing = CATALOGUE[name]
        losses = np.tile(np.arange(len(labels)) + 1, (listing.series, 1))
        made = contest(losses, labels, name=name, horizon=listing.horizon)
        parts.append(replace(made, truth=replace(made.truth, season_length=listing.season_length)))
    return run_of(*parts)


@pytest.mark.parametrize(
    ("competition", "labels"),
    [
        ("m3-yearly", list("abcdefg")),
        ("m3", ["auto", "ets", "theta-kf"]),
        ("m4", ["auto", "local-level-ssoe", "median(theta-kf,damped,ets,dotm)"]),
    ],
)
def test_the_answer_fits_one_screen_and_comes_first(shown, competition, labels):
    lines = shown(like(competition, labels))
    assert len(lines) <= 45
    assert max(map(len, lines)) <= 80
    assert lines[0].startswith(f"{competition}: ")
    assert lines[3].split()[:3] == [labels[0], "200.000*", "1.000*"]
    assert lines[-1].endswith("add --by-horizon.")


def test_a_model_behind_all_22_entrants_is_23rd_of_23(shown):
    assert "23/23" in shown(like("m3-yearly", ["a"]))[3].split()


def test_published_models_stand_beside_every_part_of_m4_but_the_yearly(shown):
    run = like("m4", ["mine"])
    assert set(beside_gift_eval(run)["dataset"]) == set(expand("m4")) - {"m4-yearly"}
    (row,) = (line.split() for line in shown(run) if "N-BEATS" in line)
    assert row == ["N-BEATS", "-", "1.210", "1.050", "1.970", "3.350", "1.340"]


def test_a_sample_gets_no_place_and_no_published_rivals(shown):
    text = "\n".join(shown(replace(like("m4-weekly", ["a"]), sampled=True)))
    assert "a sample" in text
    assert "place" not in text
    assert "GIFT-Eval" not in text
    result = fastss.compete("m3-other", ["naive"], sample=100, n_jobs=1)
    assert result.standings().empty
    assert "a sample" in paper_table(result, None, "table")
