"""Moved."""

from fastss.kernels.smoothing.one_state import NO_DRIFT, filter_one_state

__all__ = ["NO_DRIFT", "filter_one_state"]
