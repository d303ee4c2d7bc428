"""Fit the two tables of `auto` to windows cut from the competitions' training parts.

    python benchmarks/calibrate_auto.py [DATA_DIR]

It prints the tables for fastss/models/auto.py, and their scores on those windows. No test part
is used. The weights minimise OWA, and the bounds the interval score.
"""

import sys

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import softmax

import fastss
from fastss.models.base import Request
from fastss.models.families.auto import model as auto
from fastss.models.families.auto.members import Members

# fmt: off
SHARES = {  # of the forecast points that are drawn
    "m4-yearly": 4, "m4-quarterly": 4, "m4-weekly": 1, "m4-hourly": 0.7,
    "m3-yearly": 1, "m3-quarterly": 1, "m3-monthly": 4, "m3-other": 0.3,
    "m1-yearly": 0.3, "m1-quarterly": 0.4, "m1-monthly": 1,
    "tourism-yearly": 0.7, "tourism-quarterly": 0.7, "tourism-monthly": 0.7,
}
# fmt: on
POINTS_PER_SHARE = 20_000
RIDGE = 4e-5


class Windows:
    """A data set's training parts, cut 1, 1.5 and 2 horizons before their ends."""

    def __init__(self, name, data_dir):
        task = fastss.load(name, data_dir)
        whole, h, m = task.train, task.horizon, task.season_length
        stops = whole.lengths - np.array([[h], [h + h // 2], [2 * h]])
        cuts, rows = np.nonzero(stops >= max(9, 3 * m))
        self.train = whole.take(rows, 0, stops[cuts, rows])
        self.actual = whole.window(rows, stops[cuts, rows], h)
        scale = self.train.mean_change(m, power=1)[:, None]
        self.scale = np.where(scale > 0, scale, np.inf)
        self.request = Request(h, m, (0.025, 0.975))
        self.naive2 = self.errors(self.forecast("naive2"))
        with np.errstate(all="ignore"):
            self.members = Members(self.train, self.request)
        size = int(SHARES[name] * POINTS_PER_SHARE)
        self.drawn = np.random.default_rng(0).integers(self.actual.size, size=size)

    def forecast(self, model):
        request = Request(self.request.horizon, self.request.season_length)
        return fastss.model(model).predict(self.train, request).mean

    def errors(self, forecast):
        miss = np.abs(forecast - self.actual)
        smape = 200 * miss / (np.abs(forecast) + np.abs(self.actual) + 1e-300)
        return np.array([smape.mean(), (miss / self.scale).mean()])

    def owa(self, forecast):
        return (self.errors(forecast) / self.naive2).mean()

    def draw(self, *matrices):
        return np.array([np.broadcast_to(x, self.actual.shape).flat[self.drawn] for x in matrices])


def pooled(sets, matrices_of):
    return np.hstack([windows.draw(*matrices_of(windows)) for windows in sets])


def fit_table(names, columns, loss_and_gradient):
    def penalised(flat):
        loss, gradient = loss_and_gradient(flat.reshape(len(names), columns))
        return 100 * (loss + RIDGE * flat @ flat), 100 * (gradient.ravel() + 2 * RIDGE * flat)

    start = np.zeros(len(names) * columns)
    best = minimize(penalised, start, jac=True, method="L-BFGS-B", options={"maxiter": 80}).x
    return dict(zip(names, best.reshape(-1, columns).round(2), strict=True))


def fit_tilts(sets):
    traits = pooled(sets, lambda w: w.members.traits.values())
    means = pooled(sets, lambda w: map(w.members.restore, w.members.means))
    log_losses = pooled(sets, lambda w: w.members.log_losses)
    actual, per_smape, per_mase = pooled(
        sets, lambda w: (w.actual, 100 / w.naive2[0], 0.5 / w.naive2[1] / w.scale)
    )

    def owa(table):
        weights = softmax(table.T @ traits - log_losses, axis=0)
        forecast = (weights * means).sum(axis=0)
        miss, size = forecast - actual, np.abs(forecast) + np.abs(actual) + 1e-9
        price = per_smape / size + per_mase
        slope = np.sign(miss) * price - np.sign(forecast) * per_smape * np.abs(miss) / size**2
        gradient = traits @ (slope * weights * (means - forecast)).T / actual.size
        return (np.abs(miss) * price).mean(), gradient

    return fit_table(list(sets[0].members.traits), len(means), owa)


def fit_reaches(sets):
    """Each error counts in units of its rough size, so that no wild series sets the table."""
    for w in sets:
        w.size, w.traits = w.members.uncertainty(w.mean)
        w.forecasts = w.members.restore(w.mean)
        w.unit = w.members.restore(w.mean + w.size) - w.forecasts + 1e-9
        w.miss = (w.actual - w.forecasts) / w.unit
    traits = pooled(sets, lambda w: w.traits.values())
    (miss,) = pooled(sets, lambda w: [w.miss])
    beyond = np.clip([-miss, miss], -100, 100)

    def interval_score(table):
        reach = np.exp(table.T @ traits)
        loss = reach + 40 * np.maximum(beyond - reach, 0)
        return loss.mean() / 10, traits @ (reach * (1 - 40 * (beyond > reach))).T / loss.size / 10

    return fit_table(list(sets[0].traits), 2, interval_score)


def scores(windows, reaches):
    row = {name: windows.owa(windows.forecast(name)) for name in ("theta-kf", "damped", "dotm")}
    row["auto"], row["smape"] = windows.owa(windows.forecasts), windows.errors(windows.forecasts)[0]
    miss, (below, above) = windows.miss, np.exp(auto.scores(windows.traits, reaches))
    for level in 50, 80, 95, 99:
        k = auto.widening(level)
        row[f"in {level}"] = 100 * ((-k * below <= miss) & (miss <= k * above)).mean()
    outside = np.maximum(-below - miss, 0) + np.maximum(miss - above, 0)
    row["msis"] = ((below + above + 40 * outside) * windows.unit / windows.scale).mean()
    return row


def main(data_dir=None):
    sets = [Windows(name, data_dir) for name in SHARES]
    tilts = fit_tilts(sets)
    for windows in sets:
        windows.mean = auto.blend(auto.weigh(windows.members, tilts), windows.members.means)
    reaches = fit_reaches(sets)
    for table in tilts, reaches:
        for name, row in table.items():
            key, numbers = f'"{name}":', ", ".join(f"{x + 0:5.2f}" for x in row)
            print(f"    {key:<17}({numbers}),")
        print()
    print(pd.DataFrame([scores(w, reaches) for w in sets], SHARES).round(3).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
