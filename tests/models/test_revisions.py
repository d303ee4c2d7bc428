"""A stored run tells a model's old numbers from its new ones only by the model's revision.

So each revision has a mark here: a weighted mean of its forecasts and bounds on a few series. If a
mark moves, raise that model's revision in `models/builtin.py`, and record both anew. The marks only
show change. Other tests show that the numbers are right. On so few series `auto-global` is `auto`,
so its mark does not see the networks.
"""

import numpy as np
import pytest

from fastss.models.base import Request
from fastss.models.builtin import BUILTIN
from fastss.models.registry import model
from fastss.panel import Panel
from tests.series import seasonal, walk

INTERMITTENT = ("croston", "sba", "tsb")
MARKS = {
    "local-level-kf": (1, 108.6462),
    "local-level-ssoe": (1, 108.6168),
    "theta-kf": (1, 109.5333),
    "theta-ssoe": (1, 109.4332),
    "ar-kf": (1, 108.7294),
    "ar-ssoe": (1, 108.6401),
    "damped": (1, 108.5503),
    "naive": (1, 116.1566),
    "snaive": (1, 109.4009),
    "naive2": (1, 108.6408),
    "smooth-trend": (1, 107.5445),
    "seasonal-level": (1, 109.4959),
    "seasonal-theta": (1, 111.5994),
    "ets": (2, 108.747),
    "arima": (1, 110.336),
    "dotm": (1, 108.7797),
    "auto": (2, 109.4791),
    "auto-global": (1, 109.4791),
    "croston": (1, 97.14505),
    "sba": (1, 96.6173),
    "tsb": (1, 97.15365),
    "sbrana-ar-ssoe": (1, 12.37354),
    "sbrana-ar-kf": (1, 12.44874),
    "sbrana-theta-ssoe": (1, 12.43003),
    "sbrana-theta-kf": (1, 12.59796),
    "sbrana-damped": (1, 11.35035),
    "m4-ses": (1, 12.26685),
    "m4-holt": (1, 12.31464),
    "m4-damped": (1, 12.2555),
    "m4-theta": (1, 12.33743),
    "m4-comb": (1, 12.279),
}


def mark_of(name):
    sparse = np.where(np.arange(36) % 3 == 1, 0, walk(36, 4))
    series = [seasonal(48, 4, 1), seasonal(30, 4, 2), walk(40, 3)]
    panel = Panel.from_series([*series, sparse if name in INTERMITTENT else walk(36, 4)], "abcd")
    found = model(name).predict(panel, Request(6, 4, (0.1, 0.9)))
    assert not found.failures
    numbers = np.nan_to_num(found.matrices).ravel()
    return np.average(numbers, weights=np.arange(numbers.size) + 1)


@pytest.mark.parametrize("name", BUILTIN)
def test_a_revision_keeps_its_numbers(name):
    revision, mark = MARKS[name]
    assert (model(name).revision, mark_of(name)) == (revision, pytest.approx(mark, rel=1e-5))
