"""Moved."""

from fastss.models.families.published.m4 import benchmark

__all__ = ["benchmark"]
