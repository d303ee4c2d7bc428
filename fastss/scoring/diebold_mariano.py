"""The Diebold-Mariano test of each model against the baseline, on each series by itself."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import stdtr

from fastss.errors import InputError, whole_number
from fastss.panel import Floats, Ints, Mask
from fastss.results import Contest, Forecasts, Run, Truth
from fastss.scoring.metrics import OWA, Metric, Span, ranking_metric
from fastss.scoring.metrics.metric import Stepwise

_ROUNDING = 1e-12  # of the largest loss: a standard error no larger is zero


def diebold_mariano(run: Run, metric: Metric | str, horizon: int) -> pd.DataFrame:
    """A row for each series and each model but the baseline. `attrs` counts the untested."""
    metric, horizon = ranking_metric(run, metric), whole_number("horizon", horizon)
    if metric.name == OWA.name:
        raise InputError("no single series has an owa: choose a metric such as mae or rmse")
    if len(run.labels) < 2:
        raise InputError("the test compares a model with the baseline: run two models or more")
    frames = []
    untested: dict[str, dict[str, int]] = {}
    for contest in run.contests:
        truth = contest.truth
        losses, observed = _losses_at(contest, metric, horizon)
        overlap = _overlap(truth, observed, horizon)
        untested[truth.name] = {}
        for label in (label for label in run.labels if label != run.baseline):
            statistic, p_value = _test(losses[label], losses[run.baseline], observed, overlap)
            heads = {
                "dataset": truth.name,
                "unique_id": truth.ids[:: truth.windows],
                "model": label,
            }
            frames.append(pd.DataFrame(heads | {"statistic": statistic, "p_value": p_value}))
            untested[truth.name][label] = int(np.isnan(statistic).sum())
    table = pd.concat(frames, ignore_index=True).infer_objects()
    table.attrs = {"metric": metric.name, "horizon": horizon, "baseline": run.baseline}
    table.attrs["left_out"] = untested
    return table


def _losses_at(contest: Contest, metric: Metric, horizon: int) -> tuple[dict[str, Floats], Mask]:
    """Series × origins: each model's loss at that step, and where there is one."""
    truth, step = contest.truth, slice(horizon - 1, horizon)
    if horizon > truth.actual.shape[1]:
        raise InputError(
            f"{truth.name} was forecast {truth.actual.shape[1]} steps ahead, not {horizon}: "
            "lower horizon"
        )
    if isinstance(metric, Stepwise):
        metric = replace(metric, root=False)  # the loss behind RMSE is the squared error
    entries = {
        label: Forecasts(entry.mean[:, step], {p: q[:, step] for p, q in entry.quantiles.items()})
        for label, entry in contest.entries.items()
    }
    truth = replace(truth, actual=truth.actual[:, step])
    losses, weights = metric.measure(truth, entries, Span.WHOLE)
    observed = metric.counted(truth, weights, Span.WHOLE).reshape(-1, truth.windows)
    return dict(zip(entries, losses.reshape(-1, *observed.shape), strict=True)), observed


def _overlap(truth: Truth, observed: Mask, horizon: int) -> Ints:
    """For each series, k: the most origins that lie fewer than `horizon` steps apart.

    Their errors share the same shocks. With origins s apart, k is ⌈horizon / s⌉.
    """
    times = np.where(observed, truth.lengths.reshape(observed.shape), np.nan)
    overlap = np.ones(len(times), dtype=np.int64)
    for lag in range(1, min(horizon, truth.windows)):
        overlap[(times[:, lag:] - times[:, :-lag] < horizon).any(axis=1)] = lag + 1
    if truth.windows <= overlap.min():
        raise InputError(
            f"{truth.name} has {truth.windows} origin{'s' * (truth.windows > 1)}, too few for a "
            f"Diebold-Mariano test at step {horizon}, whose sample is the origins and not the "
            "steps of one forecast: run with more windows (--windows)"
        )
    return overlap


def _test(losses: Floats, baseline: Floats, observed: Mask, k: Ints) -> tuple[Floats, Floats]:
    """With d the differences of the n losses, and γ_j their autocovariance with divisor n:

        V = (γ_0 + 2 Σ_{0<j<k} γ_j) / n      statistic = mean(d) / √V · √((n - k)(n - k + 1)) / n

    The last factor is Harvey, Leybourne and Newbold's (1997). An origin without an actual value
    keeps its place in time and adds nothing.
    """
    n = observed.sum(axis=1)
    with np.errstate(all="ignore"):
        unit = np.maximum(np.abs(losses), np.abs(baseline)).max(axis=1, keepdims=True)
        d = (losses - baseline) / unit
        mean = d.sum(axis=1) / n
        centred = np.where(observed, d - mean[:, None], 0.0)
        products = np.square(centred).sum(axis=1)
        for j in range(1, k.max()):
            products += 2 * (j < k) * (centred[:, j:] * centred[:, :-j]).sum(axis=1)
        error = np.sqrt(products) / n
        statistic = mean / error * np.sqrt((n - k) * (n - k + 1)) / n
        statistic = np.where((n > k) & (error > _ROUNDING), statistic, np.nan)
        return statistic, 2 * stdtr(np.maximum(n - 1, 1), -np.abs(statistic))
