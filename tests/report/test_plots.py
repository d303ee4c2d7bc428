import io
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fastss.api.result import Result
from fastss.report.plots import style
from tests.scoring.made_up import contest, noisy, result_of, run_of

KINDS = ["horizon", "ranks", "time", "coverage", "worst"]


def texts(figure):
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(buffer, format="svg")
    return [node.text for node in ElementTree.fromstring(buffer.getvalue()).iterfind(".//{*}text")]


@pytest.mark.parametrize("kind", KINDS)
def test_names_stay_text_and_models_keep_their_looks(kind):
    labels = ["_hidden", r"$\nonsense$", "<b>&x"]
    result = result_of(noisy(2, [2, 0, 1]), labels, ids=["$a^$", "_b"], level=80, bands=labels)
    figure = result.plot(kind)
    drawn = texts(figure)
    assert set(labels) <= set(drawn)
    assert kind != "worst" or any(text.startswith("$a^$: ") for text in drawn)
    looks = {(line.get_color(), line.get_marker()) for line in figure.axes[0].lines}
    assert {("#0072B2", "o"), ("#D55E00", "s"), ("#009E73", "^")} <= looks


def test_fifteen_models_differ_without_colour_and_their_names_do_not_collide():
    result = result_of(noisy(5, [0] * 14 + [30]))
    looks = style.looks(result._run.labels).values()
    assert len({look["color"] for look in looks}) == 15
    assert len({(look["marker"], look.get("mfc")) for look in looks}) == 15
    figure = result.plot("time")
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 15
    assert all(figure.bbox.contains(*box.max) for box in boxes)


def test_the_rank_plot_draws_the_table():
    result = result_of(noisy(30, [1, 0, 2]))
    table, axes = result.significance(), result.plot("ranks").axes[0]
    ranks, half = table["mean_rank"][[1, 0, 2]], table.attrs["critical_distance"]["data"] / 2
    assert [label.get_text() for label in axes.get_yticklabels()] == ["b", "a", "c"]
    bars = [bar.get_segments()[0][:, 0] for bar in axes.collections]
    np.testing.assert_allclose(bars, np.transpose([ranks - half, ranks + half]))


def test_the_calibration_plot_draws_the_share_below_each_quantile():
    result = result_of([[0.5], [2], [-0.5], [-3]], level=[80, 90], bands="a")
    _, line = result.plot("calibration").axes[0].lines
    assert line.get_xydata().tolist() == [[0.05, 0.25], [0.1, 0.25], [0.9, 0.75], [0.95, 0.75]]
    with pytest.raises(ValueError, match="no quantiles"):
        result_of([[1.0]]).plot("calibration")


def test_lines_and_points_are_the_scores():
    result = result_of([[0.5, 2], [1.5, 6]], level=80, bands="ab")

    def drawn(kind, panel=0):
        lines = result.plot(kind).axes[panel].lines
        return [line.get_xydata().tolist() for line in lines if line.get_marker() in "os"][:2]

    assert drawn("horizon") == [[[1, 1], [2, 1]], [[1, 4], [2, 4]]]
    assert drawn("horizon", 1)[1] == [[1, 4], [2, 4]]
    assert drawn("coverage") == [[[1, 50], [2, 50]], [[1, 0], [2, 0]]]
    assert drawn("time") == [[[0.1, 1]], [[0.2, 4]]]


def test_the_worst_series_show_their_worst_window_whatever_one_wild_model_does():
    losses = [[1, 1, 900], [2, 2, 2], [7, 7, 7], [3, 3, 3], [np.nan] * 3, [np.nan] * 3]
    figure = result_of(losses, windows=2, level=80, bands="b").plot("worst")
    titles = [axes.get_title("left") for axes in figure.axes]
    assert titles == ["s1: median MASE 7", "s0: median MASE 2"]
    (band,) = figure.axes[0].collections
    assert set(band.get_paths()[0].vertices[:, 1]) == {6, 8}


def test_a_figure_shows_one_data_set_or_all():
    result = Result(run_of(contest(noisy(4, [0]), name="x"), contest(noisy(5, [0]), name="y")))

    def titles(kind, dataset):
        return [axes.get_title("left") for axes in result.plot(kind, dataset=dataset).axes]

    assert titles("ranks", None) == titles("ranks", "total") == ["total, 9 series"]
    assert titles("ranks", "y") == ["y, 5 series"]
    assert titles("horizon", None) == ["x", "y"]


def test_mistakes_are_named():
    result = result_of([[1, 2]])
    untimed = contest([[1.0]])
    untimed.entries["a"] = replace(untimed.entries["a"], seconds=np.nan)
    for call, message in [
        (lambda: result.plot("rank"), "did you mean 'ranks'"),
        (lambda: result.plot("ranks", dataset="date"), "did you mean 'data'"),
        (lambda: result.plot("coverage"), "run with level"),
        (lambda: result_of([[1]], level=95).plot("coverage"), "no model gave intervals"),
        (lambda: result_of([[np.nan]]).plot("worst"), "no model has a mean MASE"),
        (lambda: Result(run_of(untimed)).plot("time"), "not timed"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_a_notebook_can_show_a_figure():
    assert result_of([[1, 2]]).plot("ranks")._repr_png_().startswith(b"\x89PNG")


@given(st.lists(st.floats(0, 1), min_size=1, max_size=15))
def test_spread_labels_keep_their_order_and_distance(wanted):
    heights = style.spread(sorted(wanted), 0.05)
    assert (np.diff(heights) > 0.05 - 1e-9).all()
    assert 0 <= heights[0] <= heights[-1] <= 1 + 1e-9
