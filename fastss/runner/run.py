"""Every model on every panel: plan the jobs, have them done, and put the pieces together."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Protocol

from fastss.errors import ModelError
from fastss.models.wrapper import Competitor
from fastss.results import Forecasts
from fastss.runner.pieces import Piece, join
from fastss.runner.plan import Work, plan
from fastss.runner.workers import finish


class Keeper(Protocol):
    """Somewhere that pieces outlive the process."""

    def pieces(self) -> list[Piece]: ...
    def keep(self, piece: Piece) -> None: ...
    def forget(self, model: int) -> None: ...


class Memory:
    """The keeper of a run that is not stored. It may hold forecasts that were made elsewhere."""

    def __init__(self, given: Sequence[Piece] = ()) -> None:
        self._given = given

    def pieces(self) -> list[Piece]:
        return list(self._given)

    def keep(self, piece: Piece) -> None:
        """The run itself holds it."""

    def forget(self, model: int) -> None:
        """The run ends with an error, and its pieces with it."""


def run(
    work: Sequence[Work],
    competitors: Sequence[Competitor],
    n_jobs: int,
    progress: Callable[[float, int], None],
    keeper: Keeper,
    reference: bool = False,
) -> list[list[Forecasts]]:
    """The forecasts of each model, for each panel. With `reference`, the last model is OWA's."""
    done = keeper.pieces()
    jobs = list(plan(work, competitors, [piece.slot for piece in done], reference))
    if work[0].request.strict:
        _refuse_kept_failures(done, work, competitors)
    waiting, before = Counter(job.slot.model for job in jobs), len(done)

    def advance(part_of_a_job: float = 0) -> None:
        progress(len(done) - before + part_of_a_job, len(jobs))

    with closing(finish(jobs, n_jobs, advance)) as pieces:
        for piece in pieces:
            keeper.keep(piece)
            done.append(piece)
            advance()
            model = piece.slot.model
            waiting[model] -= 1
            if not waiting[model] and (error := _total_failure(competitors, model, done, work)):
                keeper.forget(model)  # so that the mended model can take its place
                raise error
    return [[_take_whole(done, d, m) for m in range(len(competitors))] for d in range(len(work))]


def _take_whole(done: list[Piece], dataset: int, model: int) -> Forecasts:
    """The pieces leave the list, so that no more than one model's are held twice."""
    own = [p for p in done if (p.slot.dataset, p.slot.model) == (dataset, model)]
    done[:] = [p for p in done if (p.slot.dataset, p.slot.model) != (dataset, model)]
    return join(own)[dataset, model]


def _refuse_kept_failures(
    done: list[Piece], work: Sequence[Work], competitors: Sequence[Competitor]
) -> None:
    for piece in done:
        panel, rolling = work[piece.slot.dataset].panel, work[piece.slot.dataset].origins
        for within, reason in piece.forecasts.failures.items():
            row, label = piece.slot.row(within), competitors[piece.slot.model].label
            if panel.lengths[row] or not rolling:
                raise ModelError(f"{label} failed on series {panel.ids[row]!r}: {reason}")


def _total_failure(
    competitors: Sequence[Competitor], model: int, done: list[Piece], work: Sequence[Work]
) -> ModelError | None:
    """A user's model that never works is broken: its fallbacks would only be naive2 renamed."""
    pieces = [piece for piece in done if piece.slot.model == model]
    blamed = sorted((p for p in pieces if p.trace is not None), key=lambda p: not p.trace)

    def reasons(piece: Piece) -> list[str | None]:
        lengths = work[piece.slot.dataset].panel.lengths[piece.slot.rows]
        return [piece.forecasts.failures.get(row) for row in lengths.nonzero()[0].tolist()]

    if not blamed or any(None in reasons(piece) for piece in pieces):
        return None
    message = f"{competitors[model].label} failed on every series: {reasons(blamed[0])[0]}"
    return ModelError(message, blamed[0].trace or "")
