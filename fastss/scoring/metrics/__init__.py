"""The error measures. What cannot be scored is left out, and for every model alike.

To add one, write its loss in `builtin.py` and give it a line in the table there.
"""

from fastss.scoring.metrics.builtin import MASE, OWA, SMAPE
from fastss.scoring.metrics.choice import (
    checked_metrics,
    metric_of,
    metrics_of,
    ranking_metric,
    shown_metrics,
)
from fastss.scoring.metrics.metric import Metric, Span
from fastss.scoring.metrics.truth import truth_of

__all__ = [
    "MASE",
    "OWA",
    "SMAPE",
    "Metric",
    "Span",
    "checked_metrics",
    "metric_of",
    "metrics_of",
    "ranking_metric",
    "shown_metrics",
    "truth_of",
]
