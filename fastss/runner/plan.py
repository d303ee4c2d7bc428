"""Cut the work that is not yet done into jobs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fastss.limits import check_size
from fastss.models.base import Request
from fastss.models.wrapper import Competitor
from fastss.panel import Mask, Panel
from fastss.runner.job import Job
from fastss.runner.pieces import Slot, undone

# A model in Python may be very slow, so even a small panel is cut up for the workers.
_FEWEST_PYTHON_CHUNKS = 64


@dataclass(frozen=True, eq=False)
class Work:
    """What is asked of every model on one data set."""

    panel: Panel
    request: Request
    origins: int | None = None  # if they roll: how many adjacent rows each series has


def check_forecasts_fit(work: Sequence[Work], models: int) -> None:
    cells = sum(len(w.panel) * w.request.horizon * (1 + len(w.request.quantiles)) for w in work)
    remedy = "lower the horizon, or take fewer windows, quantiles or models"
    check_size("the forecasts", cells * models, remedy)


def plan(
    work: Sequence[Work], competitors: Sequence[Competitor], done: Sequence[Slot], reference: bool
) -> Iterator[Job]:
    """With `reference`, the last competitor only serves OWA, and so owes no quantiles."""
    for m, competitor in enumerate(competitors):
        for d, one in enumerate(work):
            request = one.request
            if reference and m == len(competitors) - 1:
                request = replace(request, quantiles=())
            lacking = undone(len(one.panel), [s for s in done if (s.dataset, s.model) == (d, m)])
            cut = (
                _origins(one, lacking)
                if competitor.sees_dataset
                else _chunks(one, competitor, lacking)
            )
            for rows, panel in cut:
                yield Job(Slot(d, m, *rows), competitor, panel, request, one.origins is not None)


def _chunks(
    work: Work, competitor: Competitor, lacking: Mask
) -> Iterator[tuple[tuple[int, ...], Panel]]:
    panel, size = work.panel, competitor.chunk_size
    if not competitor.compiled:
        size = min(size, panel.values.size // _FEWEST_PYTHON_CHUNKS + 1)
    changes = np.flatnonzero(np.diff(lacking)) + 1
    for start, stop in pairwise(sorted({*panel.edges(size), *changes.tolist()})):
        if lacking[start]:
            yield (start, stop), panel.chunk(start, stop)


def _origins(work: Work, lacking: Mask) -> Iterator[tuple[tuple[int, ...], Panel]]:
    """All series at one origin, and nothing from a later one."""
    panel, count = work.panel, work.origins or 1
    for origin in np.flatnonzero(lacking[:count]).tolist():
        rows = np.arange(origin, len(panel), count)
        yield (origin, int(rows[-1]) + 1, count), panel.take(rows) if count > 1 else panel
