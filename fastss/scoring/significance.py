"""Whether the differences between models are real. The series is the unit."""

from typing import Any

import numpy as np
import pandas as pd

from fastss.errors import percentage, whole_number
from fastss.panel import Floats, Mask
from fastss.results import Run
from fastss.scoring.bootstrap import Comparisons, holm
from fastss.scoring.metrics import Metric, ranking_metric
from fastss.scoring.scores import parts

LEVEL = 95  # of the tests behind the marks of a table, and behind a verdict in words
ALPHA = (100 - LEVEL) / 100


def significance(
    run: Run, metric: Metric | str = "mase", level: float = 95, seed: int = 0
) -> pd.DataFrame:
    """A row for each data set and model. `attrs` holds what concerns a data set as a whole."""
    from fastss.scoring.ranks import ranking  # scipy.stats is slow to import

    metric = ranking_metric(run, metric)
    alpha, seed = (100 - percentage(level)) / 100, whole_number("seed", seed, least=0)
    attrs: dict[str, Any] = {"metric": metric.name, "level": float(level), "baseline": run.baseline}
    attrs |= {"series": {}, "friedman": {}, "critical_distance": {}}
    frames = []
    for part in parts(run):
        name, matrix = part.name, part.losses(metric)
        tested = comparable(matrix)
        labels = [label for label, kept in zip(run.labels, tested, strict=True) if kept]
        ranks = ranking(matrix[:, tested], alpha)
        rows = _differences(matrix[:, tested], labels, run.baseline, alpha, seed)
        rows.insert(4, "mean_rank", ranks.mean_ranks)
        rows = rows.reindex(pd.Index(run.labels, name="model"))
        rows["in_confidence_set"] = rows["in_confidence_set"].eq(True)
        frames.append(rows.reset_index().assign(dataset=name)[["dataset", "model", *rows]])
        attrs["series"][name] = len(matrix)
        attrs["friedman"][name] = {"statistic": ranks.statistic, "p_value": ranks.p_value}
        attrs["critical_distance"][name] = ranks.critical_distance
    table = pd.concat(frames, ignore_index=True)
    table.attrs = attrs
    return table


def signs(matrix: Floats, base: int) -> list[int]:
    """-1 for each model that `significance` finds better than the baseline, 1 for worse, else 0."""
    tested, found = np.flatnonzero(comparable(matrix)).tolist(), [0] * matrix.shape[1]
    if base not in tested or min(len(matrix), len(tested)) < 2:
        return found
    pairs, base = Comparisons(matrix[:, tested], seed=0), tested.index(base)
    rivals = [i for i in range(len(tested)) if i != base]
    p_values = holm(np.array([pairs.p_value(i, base) for i in rivals]))
    for i, p_value in zip(rivals, p_values, strict=True):
        found[tested[i]] = int(np.sign(pairs.difference[i, base]) * (p_value <= ALPHA))
    return found


def comparable(matrix: Floats) -> Mask:
    """The models that have a mean. One without intervals has no MSIS."""
    return np.logical_and(np.isfinite(matrix).all(axis=0), len(matrix) > 0)


def _differences(
    matrix: Floats, labels: list[str], baseline: str, alpha: float, seed: int
) -> pd.DataFrame:
    difference, margin, p_value = np.full((3, len(labels)), np.nan)
    kept = np.ones(len(labels), dtype=bool)
    base = labels.index(baseline) if baseline in labels else None
    if base is not None:
        difference = matrix[0] - matrix[0, base]  # all there is to say of a single series
        margin[base], p_value[base] = 0.0, 1.0
    if min(matrix.shape) > 1:
        pairs = Comparisons(matrix, seed)
        kept = pairs.confidence_set(alpha)
        if base is not None:
            rivals = [i for i in range(len(labels)) if i != base]
            difference = pairs.difference[:, base] + 0.0  # no negative zero
            margin[rivals] = [pairs.margin(i, base, alpha) for i in rivals]
            p_value[rivals] = holm(np.array([pairs.p_value(i, base) for i in rivals]))
    bounds = {"lo": difference - margin, "hi": difference + margin}
    tests = {"p_value": p_value, "in_confidence_set": kept}
    return pd.DataFrame({"difference": difference} | bounds | tests, index=labels)
