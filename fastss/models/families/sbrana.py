"""Moved."""

from fastss.models.families.published.sbrana import Sbrana

__all__ = ["Sbrana"]
