"""How often the search finds the optimum, against one that takes a hundred times the trouble.

That one shares the kernels. tests/models/families/test_optimum.py has independent checks.
"""

import numpy as np
import pytest

import fastss
from fastss.kernels.optimise.grid import Grid
from fastss.kernels.optimise.search import minimise
from fastss.models.base import Request
from fastss.models.builtin import CORE
from fastss.panel import Panel

KNOTS = {1: 1024, 2: 96, 3: 32}  # along each axis, by the number of parameters
LEAST_SHARE = {"ar-kf": 99, "ar-ssoe": 99, "damped": 97}


def exhaustive(loss, grid, *args):
    dimensions = len(grid.shape)
    knots = np.sin(np.linspace(0, np.pi / 2, KNOTS[dimensions])) ** 3
    return minimise(loss, Grid(*[knots] * dimensions, margin=1.0, starts=40), *args)


@pytest.fixture(scope="module")
def panels(data_dir):
    """Real series are every 20th of M4 yearly and quarterly, and all of the other data sets."""
    real = []
    for name in "m4-yearly", "m4-quarterly", "m4-weekly", "m4-hourly", "m3-monthly":
        train = fastss.load(name, data_dir).train
        real += list(train)[7 :: 20 if len(train) > 10_000 else 1]
    rng = np.random.default_rng(2)
    long = [
        np.cumsum(rng.normal(rng.normal(0, 0.1), 1, n)) + rng.normal(0, 10 ** rng.uniform(-1, 2), n)
        for n in rng.integers(500, 5000, 200)
    ]
    named = {"real series": real, "long simulated series": long}
    return {title: Panel.from_series(series, range(len(series))) for title, series in named.items()}


@pytest.mark.parametrize("title", ["real series", "long simulated series"])
@pytest.mark.parametrize("name", CORE)
def test_share_at_the_optimum(figure, monkeypatch, panels, name, title):
    def losses():
        return fastss.model(name).predict(panels[title], Request(1)).facts["loss"]

    ours = losses()
    for module in "one_state", "damped":
        monkeypatch.setattr(f"fastss.models.families.{module}.minimise", exhaustive)
    excess = ours / losses() - 1
    figure(
        f"{name}, {len(ours):,} {title}: within 0.01% of the optimum",
        100 * np.mean(excess <= 1e-4),
        "%",
        at_least=LEAST_SHARE.get(name, 99.9),
        note=f"within 1%: {np.mean(excess <= 1e-2):.2%}",
    )
