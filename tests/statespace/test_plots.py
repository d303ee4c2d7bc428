"""The figures show the numbers of the results."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fastss import StateSpace
from fastss.errors import InputError
from tests.statespace.examples import NILE, TREND, local_level

SYSTEM = StateSpace(transition=TREND, design=[2, 0], state_cov=np.eye(2) * 50, obs_var=15000)


def lines(figure):
    return {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}


def edges(band, time):
    points = np.concatenate([path.vertices for path in band.get_paths()])
    return np.unique(points[points[:, 0] == time, 1])


def test_bands_of_the_signal_and_the_forecast():
    run = SYSTEM.smooth(NILE)
    ahead = SYSTEM.forecast(run, 5, level=80)
    figure = run.plot(ahead)
    drawn, (filtered, smoothed, forecast) = lines(figure), figure.axes[0].collections
    assert_allclose(drawn["data"][:, 1], NILE)
    assert_allclose(drawn["filtered"][:, 1], 2 * run.filtered[:, 0])
    assert_allclose(drawn["forecast"].T, [np.arange(101, 106), ahead.mean])
    assert_allclose(edges(forecast, 105), [ahead.lo[-1], ahead.hi[-1]])  # the forecast's level
    z = np.array([-1.2815515655, 1.2815515655])
    assert_allclose(edges(filtered, 1), NILE[0] + z * 15000**0.5)
    assert_allclose(
        edges(smoothed, 9), 2 * (run.smoothed[8, 0] + z * run.smoothed_cov[8, 0, 0] ** 0.5)
    )
    figure.savefig(io.BytesIO(), dpi=30)


def test_a_state_is_not_drawn_while_unknown():
    run = SYSTEM.filter(NILE)
    ahead = SYSTEM.forecast(run, 2)
    drawn = lines(run.plot(ahead, state=1))
    assert list(drawn) == ["filtered", "forecast"]
    assert_allclose(drawn["filtered"][:, 1], [np.nan, *run.filtered[1:, 1]])
    assert_allclose(drawn["forecast"][:, 1], ahead.states[:, 1])


def test_residuals_over_time_and_by_rank():
    run = SYSTEM.filter(NILE)
    expected = ((NILE - run.predicted) / run.predicted_var**0.5)[2:]
    by_time, by_rank = run.plot_residuals().axes
    assert_allclose(by_time.lines[-1].get_ydata(), [np.nan, np.nan, *expected])
    assert_allclose(by_rank.lines[-1].get_ydata(), np.sort(expected))


def test_the_contours_are_likelihood_ratio_regions():
    axes = {"V": np.linspace(3e4, 5e3, 40), "W": np.geomspace(50, 2e4, 50)}
    grid = StateSpace.likelihood_grid(local_level, NILE, axes)
    (panel,) = grid.plot().axes
    assert (panel.get_xlabel(), panel.get_xscale(), panel.get_yscale()) == ("V", "linear", "log")
    assert_allclose(panel.lines[0].get_xydata(), [list(grid.best.values())])
    ninety_five = panel.collections[0].get_paths()[2].vertices
    drops = [grid.loglik.max() - local_level(V, W).loglik(NILE) for V, W in ninety_five]
    assert_allclose(drops, 5.991 / 2, atol=0.05)


def test_one_varying_parameter_gives_a_curve():
    grid = StateSpace.likelihood_grid(local_level, NILE, {"V": 15000, "W": [100, 900, 2000]})
    assert_allclose(grid.plot().axes[0].lines[0].get_xydata().T, [grid.axes["W"], grid.loglik[0]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SYSTEM.filter(NILE).plot(state=2), "must be below 2"),
        (lambda: SYSTEM.filter(NILE).plot(6), "forecast must be what"),
        (StateSpace.likelihood_grid(local_level, NILE, {"V": 1, "W": 1}).plot, "one or two"),
    ],
)
def test_an_impossible_plot_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
