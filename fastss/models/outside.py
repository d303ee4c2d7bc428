"""Forecasts that were made elsewhere, as an entrant of a run."""

from dataclasses import dataclass

from fastss.models.base import Model, Prediction, Request
from fastss.models.wrapper import Competitor
from fastss.panel import Panel

OUTSIDE = "forecasts made elsewhere"


@dataclass(frozen=True)
class _Outside(Model):
    def _predict(self, panel: Panel, request: Request) -> Prediction:
        raise RuntimeError("its forecasts are handed to the run, so it is never asked")


def entrant(label: str) -> Competitor:
    return Competitor(_Outside(), OUTSIDE, label)
