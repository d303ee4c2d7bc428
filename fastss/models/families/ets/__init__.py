"""The exponential smoothing family."""

from fastss.models.families.ets.model import Ets

__all__ = ["Ets"]
