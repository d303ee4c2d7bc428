"""Whether the differences between models are real. The series is the unit."""

from typing import Any

import numpy as np
import pandas as pd

from fastss.errors import InputError, one_of, percentage, whole_number
from fastss.panel import Floats, Mask
from fastss.results import Run
from fastss.scoring.bootstrap import Comparisons, holm
from fastss.scoring.metrics import per_series, scored_series
from fastss.scoring.ranks import ranking
from fastss.scoring.tables import TOTAL, metrics_of


def significance(run: Run, metric: str = "mase", level: float = 95, seed: int = 0) -> pd.DataFrame:
    """A row for each data set and model. `attrs` holds what concerns a data set as a whole."""
    alpha, seed = (100 - percentage(level)) / 100, whole_number("seed", seed, least=0)
    attrs: dict[str, Any] = {"metric": metric, "level": float(level), "baseline": run.baseline}
    attrs |= {"series": {}, "friedman": {}, "critical_distance": {}}
    frames = []
    for name, matrix in losses(run, metric).items():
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


def check_loss(run: Run, metric: str) -> None:
    if metric == "coverage":
        raise InputError("coverage cannot rank models, as lower is not better: use msis")
    if metric == "msis" and not run.level:
        raise InputError("msis scores intervals, and this run has none: run with level (--level)")
    one_of("metric", metric, (name for name in metrics_of(run) if name != "coverage"))


def losses(run: Run, metric: str) -> dict[str, Floats]:
    """Scored series × models, for each data set and, where there are several, for all together."""
    check_loss(run, metric)
    found = {}
    for contest in run.contests:
        truth = contest.truth
        columns = [per_series(truth, one, metric, run.level) for one in contest.entries.values()]
        found[truth.name] = np.column_stack(columns)[scored_series(truth, metric)]
    if len(found) > 1:
        found[TOTAL] = np.concatenate(list(found.values()))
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
