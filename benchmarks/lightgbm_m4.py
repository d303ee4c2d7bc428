"""A plain LightGBM, through mlforecast, as a peer of `auto-global` on positive series.

    fastss run m4 -m benchmarks/lightgbm_m4.py:lightgbm:scope=dataset --quantiles deciles

One model predicts the next change of the logarithm from the earlier ones, and is
fed its own predictions. Its quantiles are those of its errors on the last horizon of the
training parts, for a fifth of the series, in units of each series' mean change. None lies
farther from the forecast than the series has ranged.
"""

import numpy as np
from lightgbm import LGBMRegressor
from mlforecast import MLForecast
from mlforecast.target_transforms import Differences

TREES = {"n_estimators": 200, "num_leaves": 63, "min_child_samples": 100, "objective": "l1"}


def lightgbm(train, horizon, season_length, quantiles):
    lags = max(2 * season_length, 16)
    logs = train.assign(unique_id=train["unique_id"].factorize()[0], y=np.log(train["y"]))
    logs = logs.groupby("unique_id").tail(
        lags + max(3 * horizon, 300_000 // by_series(logs).ngroups)
    )
    logs["ds"] = by_series(logs).cumcount()
    forecast = predict(logs, horizon, lags)
    table = by_series(logs).tail(horizon)[["unique_id"]].assign(forecast=np.exp(forecast).ravel())
    table["unique_id"] = train["unique_id"].unique()[table["unique_id"]]

    sample = logs[logs["unique_id"] % 5 == 0]
    last = by_series(sample).tail(horizon)
    earlier = sample.drop(last.index)
    errors = last["y"].to_numpy().reshape(-1, horizon) - predict(earlier, horizon, lags)
    errors /= mean_change(earlier)
    unit = mean_change(logs)
    reach = (by_series(logs)["y"].max() - by_series(logs)["y"].min()).to_numpy()[:, None]
    for probability in quantiles:
        offset = np.clip(np.quantile(errors, probability, axis=0) * unit, -reach, reach)
        table[f"q{probability}"] = np.exp(forecast + offset).ravel()
    return table


def predict(logs, horizon, lags):
    trees = LGBMRegressor(**TREES, n_jobs=-1, verbosity=-1)
    model = MLForecast(
        {"trees": trees},
        freq=1,
        lags=list(range(1, lags + 1)),
        target_transforms=[Differences([1])],
    )
    return model.fit(logs, dropna=False).predict(horizon)["trees"].to_numpy().reshape(-1, horizon)


def by_series(frame):
    return frame.groupby("unique_id")


def mean_change(logs):
    changes = by_series(logs)["y"].diff().abs()
    return changes.groupby(logs["unique_id"]).mean().to_numpy()[:, None] + 1e-9
