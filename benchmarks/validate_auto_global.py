"""Score `auto-global` beside `auto` on the last horizon of the training parts.

    python benchmarks/validate_auto_global.py m3 tourism monash-hospital [--series 5000]

No test part is read, so this is the place to try a change. The seconds are processor time.
"""

import argparse
import time

import numpy as np

import fastss
from fastss.models.base import Request
from fastss.panel import Task
from fastss.quantiles import DECILES, probabilities_of

MODELS = "auto", "auto-global"


def cut_short(task, most_series):
    """The task one horizon earlier, on a sample of the series that are long enough."""
    train, horizon = task.train, task.horizon
    rows = np.flatnonzero(train.lengths >= horizon + 7)
    rows = np.sort(np.random.default_rng(0).permutation(rows)[:most_series])
    known = train.lengths[rows] - horizon
    earlier, actual = train.take(rows, 0, known), train.window(rows, known, horizon)
    return Task(task.name, earlier, actual, task.season_length, rounded=task.rounded)


def scores(task, model, workers):
    request = Request(
        task.horizon, task.season_length, probabilities_of([95], DECILES), workers=workers
    )
    started = time.process_time()
    found = fastss.model(model).predict(task.train, request)
    seconds = time.process_time() - started
    y, forecast = task.test, found.mean.round() if task.rounded else found.mean
    lag = task.season_length if task.train.lengths.max() > task.season_length else 1
    scale = task.train.mean_change(lag, power=1)[:, None]
    scale[scale == 0] = np.nan
    lo, hi = found.quantiles[0.025], found.quantiles[0.975]
    outside = np.maximum(lo - y, 0) + np.maximum(y - hi, 0)
    pinball = [(found.quantiles[p] - y) * ((found.quantiles[p] > y) - p) for p in DECILES]
    return found.notes, {
        "smape": np.nanmean(200 * abs(y - forecast) / (abs(y) + abs(forecast) + 1e-300)),
        "mase": np.nanmean(abs(y - forecast) / scale),
        "msis": np.nanmean((hi - lo + 40 * outside) / scale),
        "coverage": np.mean((lo <= y) & (y <= hi)),
        "wql": 2 * np.nanmean(pinball) / np.nanmean(abs(y)),
        "seconds": seconds,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("datasets", nargs="+")
    parser.add_argument("--series", type=int, help="at most so many of each data set")
    parser.add_argument("--workers", type=int, default=1)
    arguments = parser.parse_args()
    for name in arguments.datasets:
        tasks = fastss.load(name)
        for whole in tasks if isinstance(tasks, list) else [tasks]:
            task = cut_short(whole, arguments.series)
            _, naive2 = scores(task, "naive2", 1)
            for model in MODELS:
                notes, row = scores(task, model, arguments.workers)
                owa = (row["smape"] / naive2["smape"] + row["mase"] / naive2["mase"]) / 2
                figures = "  ".join(f"{key} {value:.4g}" for key, value in row.items())
                print(f"{task.name:18} {model:12} owa {owa:.4f}  {figures}", *notes, flush=True)


if __name__ == "__main__":
    main()
