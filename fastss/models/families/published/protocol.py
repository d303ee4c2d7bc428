"""What the published protocols share, once their search has ended."""

import numpy as np

from fastss.kernels.published.batch import Objective, trace
from fastss.models.base import Prediction, Request
from fastss.panel import Floats, Panel


def predict_at(
    points: Floats, objective: Objective, params: dict[str, Floats], panel: Panel, request: Request
) -> Prediction:
    loss, fitted, mean = trace(objective, panel, points, request.horizon)
    prediction = Prediction(mean, params=params, facts={"loss": loss})
    lost = np.flatnonzero(~np.isfinite(loss)).tolist()
    prediction.failures = dict.fromkeys(lost, "the published search ends at no finite loss")
    if request.paths:
        prediction.paths = {"fitted": fitted}
    return prediction
