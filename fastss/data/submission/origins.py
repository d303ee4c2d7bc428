"""The horizon and the origins that a table's column `cutoff` implies."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fastss.data.cutoffs import comparable, is_dated, values_until
from fastss.data.dataset import Dataset
from fastss.data.holdout import rejoined
from fastss.data.submission.matching import series_of
from fastss.data.submission.read import Submission
from fastss.panel import Task


def origins_of(submission: Submission, sources: Sequence[Task | Dataset]) -> dict[str, Any]:
    """As keywords of `compete`: perhaps `horizon`, and `windows` and `step`, or `cutoffs`.

    They are the likeliest reading. Forecasts that do not fit them are refused in the matching.
    """
    sheet, source = submission.sheets[0], sources[0]
    if sheet.cutoffs is None:
        return {}
    data = rejoined(source, with_test=True) if isinstance(source, Task) else source
    series = series_of(sheet.ids, data.panel.ids)
    known = (series >= 0) & ~sheet.cutoffs.isna()
    if not known.any():
        return {}
    table = pd.DataFrame({"series": series[known], "cutoff": comparable(sheet.cutoffs)[known]})
    sizes = table.groupby(["series", "cutoff"]).size()
    horizon = data.horizon if isinstance(source, Task) else int(sizes.max())
    found: dict[str, Any] = {} if isinstance(source, Task) else {"horizon": horizon}
    rows = sizes.index.get_level_values("series").to_numpy()
    cutoffs = sizes.index.get_level_values("cutoff")
    if not _same_kind(cutoffs, comparable(data.timeline.stamps(rows[:1], 0 * rows[:1]))):
        return found

    assert horizon is not None
    back = data.with_horizon(horizon).last_origins(horizon)[rows] - values_until(
        data, rows, cutoffs
    )
    distances = np.unique(back)
    if distances.tolist() == [0]:
        return found
    step = int(distances[-1]) // max(len(distances) - 1, 1)
    if step > 0 and np.array_equal(distances, step * np.arange(len(distances))):
        return found | {"windows": len(distances)} | ({} if step == horizon else {"step": step})
    return found | {"cutoffs": cutoffs.unique().tolist()}


def _same_kind(one: pd.Index, other: pd.Index) -> bool:
    zoned = [getattr(times, "tz", None) is not None for times in (one, other)]
    return is_dated(one) == is_dated(other) and zoned[0] == zoned[1]
