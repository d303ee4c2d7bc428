"""Every model on every panel: plan the chunks, have them done, and put the pieces together."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import pairwise
from typing import Protocol

from fastss.errors import ModelError
from fastss.models.base import Request
from fastss.models.wrapper import Competitor
from fastss.panel import Panel
from fastss.results import Forecasts
from fastss.runner.job import Job
from fastss.runner.pieces import Piece, Slot, join, missing
from fastss.runner.workers import finish

# A model in Python may be very slow, so even a small panel is cut up for the workers.
_FEWEST_PYTHON_CHUNKS = 64


class Keeper(Protocol):
    """Somewhere that pieces outlive the process."""

    def pieces(self) -> list[Piece]: ...
    def keep(self, piece: Piece) -> None: ...
    def forget(self, model: int) -> None: ...


def run(
    work: Sequence[tuple[Panel, Request]],
    competitors: Sequence[Competitor],
    n_jobs: int,
    progress: Callable[[int, int], None],
    keeper: Keeper | None = None,
) -> list[list[Forecasts]]:
    """The forecasts of each model, for each panel."""
    done = keeper.pieces() if keeper else []
    jobs = list(_plan(work, competitors, done))
    if keeper and work[0][1].strict:
        _refuse_kept_failures(done, work, competitors)
    with closing(finish(jobs, n_jobs)) as pieces:
        for count, piece in enumerate(pieces, start=1):
            if keeper:
                keeper.keep(piece)
            done.append(piece)
            progress(count, len(jobs))

    for index, competitor in enumerate(competitors):
        if error := _total_failure(competitor, [p for p in done if p.slot.model == index]):
            if keeper:
                keeper.forget(index)  # so that the mended model can take its place
            raise error
    joined = join(done)
    return [[joined[d, m] for m in range(len(competitors))] for d in range(len(work))]


def _plan(
    work: Sequence[tuple[Panel, Request]], competitors: Sequence[Competitor], done: list[Piece]
) -> Iterator[Job]:
    for m, competitor in enumerate(competitors):
        for d, (panel, request) in enumerate(work):
            size = competitor.chunk_size
            if not competitor.compiled:
                size = min(size, panel.values.size // _FEWEST_PYTHON_CHUNKS + 1)
            edges = panel.edges(size)
            kept = [p.slot for p in done if (p.slot.dataset, p.slot.model) == (d, m)]
            for first, last in missing(len(panel), kept):
                cuts = edges[bisect_right(edges, first) : bisect_left(edges, last)]
                for start, stop in pairwise([first, *cuts, last]):
                    yield Job(
                        Slot(d, m, start, stop), competitor, panel.chunk(start, stop), request
                    )


def _refuse_kept_failures(
    done: list[Piece], work: Sequence[tuple[Panel, Request]], competitors: Sequence[Competitor]
) -> None:
    for piece in done:
        for row, reason in piece.forecasts.failures.items():
            name = work[piece.slot.dataset][0].ids[piece.slot.start + row]
            raise ModelError(
                f"{competitors[piece.slot.model].label} failed on series {name!r}: {reason}"
            )


def _total_failure(competitor: Competitor, pieces: list[Piece]) -> ModelError | None:
    """A user's model that never works is broken: its fallbacks would only be naive2 renamed."""
    blamed = sorted((p for p in pieces if p.trace is not None), key=lambda p: not p.trace)
    if not blamed or any(len(p.forecasts.failures) < len(p.forecasts.mean) for p in pieces):
        return None
    reason = next(iter(blamed[0].forecasts.failures.values()))
    return ModelError(f"{competitor.label} failed on every series: {reason}", blamed[0].trace or "")
