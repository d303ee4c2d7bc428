"""Any model on the seasonally adjusted series, with the season put back afterwards."""

from dataclasses import dataclass

import numpy as np

from fastss.kernels import seasonal
from fastss.models.base import Model, Prediction, Request, predict_except
from fastss.models.wrapper import Wrapper
from fastss.panel import Floats, Panel

MODES = {
    "auto": seasonal.AUTO,
    "multiplicative": seasonal.MULTIPLICATIVE,
    "additive": seasonal.ADDITIVE,
    "m4": seasonal.M4,
}
_KINDS = np.array(["none", "additive", "multiplicative"], dtype=object)


@dataclass(frozen=True)
class Adjusted(Wrapper):
    inner: Model
    mode: str = "auto"

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        m, lengths = request.season_length, panel.lengths
        if m == 1 or (self.mode in ("auto", "m4") and 3 * m > lengths.max()):
            return self.inner.predict(panel, request)
        values, indices, kinds = seasonal.adjust(panel.values, panel.offsets, m, MODES[self.mode])
        refused = {
            row: why_refused(panel[row], m, self.mode)
            for row in np.flatnonzero(kinds == seasonal.REFUSED).tolist()
        }
        prediction = predict_except(refused, self.inner.predict, panel.with_values(values), request)
        prediction.facts["adjustment"] = _KINDS[kinds]
        for matrix in prediction.matrices:
            seasonal.put_back(matrix, lengths, indices, kinds)
        if "fitted" in prediction.paths:
            paths = panel.with_values(prediction.paths["fitted"])
            prediction.paths["fitted"] = paths.values
            for row, fitted in enumerate(paths):
                one = slice(row, row + 1)
                seasonal.put_back(fitted.reshape(1, -1), 0 * lengths[one], indices[one], kinds[one])
        return prediction


def why_refused(y: Floats, m: int, mode: str) -> str:
    if y.size < 2 * m:
        return f"too short: {mode} seasonal adjustment needs at least {2 * m} values"
    if mode == "multiplicative" and (y <= 0).any():
        return "multiplicative seasonal adjustment needs positive values"
    return "too many missing values for seasonal adjustment"
