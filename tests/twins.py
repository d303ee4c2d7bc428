"""The recursions of docs/models.md in plain Python, sharing nothing with the kernels."""

import math

import numpy as np


def one_state(y, horizon=0, drift=0.0, w=1.0, x=None, gamma=None, **_):
    """The loss, the one-step predictions from t = 2 on, and the forecasts."""
    a = drift + w * y[0]
    p = None if x is None else w * w * (1 - x) + x
    squares, logs, terms, predictions = 0.0, 0.0, 0, []
    for value in [*y[1:], *[math.nan] * horizon]:
        predictions.append(a)
        F = 1.0 if x is None else p + 1 - x
        k = gamma if x is None else w * p / F
        v = value - a
        if math.isnan(value):
            k = v = 0.0
        else:
            squares, logs, terms = squares + v * v / F, logs + math.log(F), terms + 1
        a = drift + w * a + k * v
        p = None if x is None else w * w * p - w * k * p + x
    return (
        squares / terms * math.exp(logs / terms),
        predictions[: len(y) - 1],
        predictions[len(y) - 1 :],
    )


def damped(y, horizon=0, *, alpha, beta, phi, **_):
    level, slope, errors, predictions = y[0], 0.0, [], []
    for value in y[1:]:
        predictions.append(level + phi * slope)
        e = 0.0 if math.isnan(value) else value - predictions[-1]
        errors += [] if math.isnan(value) else [e]
        level, slope = level + phi * slope + alpha * e, phi * slope + beta * e
    ahead = [level + slope * sum(phi**j for j in range(1, h + 1)) for h in range(1, horizon + 1)]
    return sum(e * e for e in errors) / len(errors), predictions, ahead


def by_season(y, horizon=0, *, m, gamma, drift=0.0, **_):
    states, errors = list(y[:m]), []
    for value in y[m:]:
        e = 0.0 if math.isnan(value) else value - states[-m]
        errors += [] if math.isnan(value) else [e]
        states.append(drift + states[-m] + gamma * e)
    ahead = [states[len(y) - m + h % m] + h // m * drift for h in range(horizon)]
    return sum(e * e for e in errors) / len(errors), states[:-m], ahead


def core(name):
    return damped if name == "damped" else one_state


def best_loss(name, y, starts=12):
    """By a general optimiser from many starts. The loss is quadratic in the drift."""
    from scipy.optimize import minimize

    gain = "x" if name.endswith("kf") else "gamma"
    y = [float(value - y[0]) for value in y]
    step = float(np.nanstd(y))

    def loss(point):
        if name == "damped":
            return damped(y, alpha=point[0], beta=point[0] * point[1], phi=point[2])[0]
        params = {gain: point[0], "w": point[1] if name.startswith("ar") else 1.0}
        if name.startswith("local"):
            return one_state(y, **params)[0]
        low, mid, high = (one_state(y, drift=c, **params)[0] for c in (-step, 0, step))
        return mid - (high - low) ** 2 / (8 * (high + low - 2 * mid))

    size = 3 if name == "damped" else 2 if name.startswith("ar") else 1
    points = np.random.default_rng(0).beta(0.4, 0.4, (10 * starts, size))
    chosen = sorted(points, key=lambda point: loss(point.tolist()))[:starts]
    found = (
        minimize(lambda p: math.log(loss(p.tolist())), p, bounds=[(0, 1)] * size) for p in chosen
    )
    return math.exp(min(result.fun for result in found))


def is_seasonal(y, m):
    present = ~np.isnan(y)
    d = np.where(present, y - y[present].mean(), 0.0)
    if m == 1 or len(y) < 3 * m or not d.any():
        return False
    r = [d[k:] @ d[:-k] / (d @ d) for k in range(1, m + 1)]
    return abs(r[-1]) > 1.645 * math.sqrt((1 + 2 * sum(v * v for v in r[:-1])) / present.sum())


def seasonal_indices(y, m, kind):
    remove = np.divide if kind == "multiplicative" else np.subtract
    half, found = m // 2, [[] for _ in range(m)]
    for t in range(half, len(y) - half):
        window = y[t - half : t + half + 1]
        trend = window.mean() if m % 2 else (window[1:].mean() + window[:-1].mean()) / 2
        if not math.isnan(trend):
            found[t % m].append(remove(y[t], trend))
    means = np.array([np.mean(values) for values in found])
    return remove(means, means.mean())


def ets(y, horizon=0, *, form, first, alpha, beta=0.0, gamma=0.0, phi=1.0, **_):
    """The loss and every prediction. `first` holds the level, the slope and the season.

    These are the equations as weighted means, which the kernel has in error-correction form.
    """
    error, trend, season = form[0], form[1], form[-1]
    level, slope, *seasons = first
    errors, scales, predictions = [], [], []
    for value in [*y, *[math.nan] * horizon]:
        slope = 0.0 if trend == "N" else phi * slope
        base = level * slope if trend == "M" else level + slope
        s = 0.0 if season == "N" else seasons.pop(0)
        predictions.append(base * s if season == "M" else base + s)
        if math.isnan(value):
            value = predictions[-1]
        else:
            scales.append(predictions[-1] if error == "M" else 1.0)
            errors.append((value - predictions[-1]) / scales[-1])
        new = alpha * (value / s if season == "M" else value - s) + (1 - alpha) * base
        growth = new / level if trend == "M" else new - level
        level, slope = new, beta / alpha * growth + (1 - beta / alpha) * slope
        seasons.append(gamma * (value / base if season == "M" else value - base) + (1 - gamma) * s)
    return np.mean(np.square(errors)) * np.exp(2 * np.log(np.abs(scales)).mean()), predictions


def dotm(y, horizon=0, *, level, alpha, theta, shocks=None, **_):
    """The loss, and the predictions from t = 2 on. `level` is l_1; `shocks` add to forecasts."""
    times, seen, errors, predictions = [1], [y[0]], [], []
    for t, value in enumerate([*y[1:], *[math.nan] * horizon], start=1):
        B, A = np.polyfit(times, seen, 1) if len(seen) > 1 else (0.0, seen[0])
        trend = (1 - alpha) ** t * A + (1 - (1 - alpha) ** (t + 1)) * B / alpha
        predictions.append(level + (1 - 1 / theta) * trend)
        if t >= len(y):
            value = predictions[-1] + (0.0 if shocks is None else shocks[t - len(y)])
        elif len(seen) > 1 and not math.isnan(value):
            errors.append(value - predictions[-1])
        if math.isnan(value):
            value = predictions[-1]
        else:
            times, seen = [*times, t + 1], [*seen, value]
        level += alpha * (value - level)
    return np.mean(np.square(errors)), predictions
