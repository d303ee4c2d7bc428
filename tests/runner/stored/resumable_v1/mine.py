import numpy as np


def wide(y, horizon, level):
    forecast = np.full(horizon, y[-2:].mean())
    return forecast, forecast - level, forecast + level
