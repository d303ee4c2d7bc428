"""Our best forecast from a series' own history."""

from dataclasses import dataclass

from fastss.models.adjusted import Adjusted
from fastss.models.base import Model, Prediction, Request
from fastss.models.damped import Damped
from fastss.models.one_state import OneState
from fastss.models.wrapper import Combination
from fastss.panel import Panel

_MEMBERS = Adjusted(Combination((OneState(kalman=True, drift="free"), Damped())))


@dataclass(frozen=True)
class Auto(Model):
    def fewest_values(self, request: Request) -> int:
        return 5

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        return _MEMBERS.predict(panel, request)
