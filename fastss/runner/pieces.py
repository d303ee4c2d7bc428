"""The forecasts of one chunk, and how chunks make a whole."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fastss.panel import Mask
from fastss.results import Forecasts


@dataclass(frozen=True)
class Slot:
    """Where a job's forecasts belong: some rows of one data set, for one model.

    A chunk's rows are adjacent. The rows of one origin are as far apart as there are origins.
    """

    dataset: int
    model: int
    start: int
    stop: int
    step: int = 1

    @property
    def rows(self) -> slice:
        return slice(self.start, self.stop, self.step)

    def row(self, within: int) -> int:
        return self.start + within * self.step


@dataclass(frozen=True, eq=False)
class Piece:
    slot: Slot
    forecasts: Forecasts
    trace: str | None = None  # see Prediction


def join(pieces: Iterable[Piece]) -> dict[tuple[int, int], Forecasts]:
    """Whole forecasts by data set and model, from pieces that cover them."""
    groups = defaultdict(list)
    for piece in sorted(pieces, key=lambda piece: piece.slot.start):
        groups[piece.slot.dataset, piece.slot.model].append(piece)
    return {key: _joined(group) for key, group in groups.items()}


def _joined(pieces: list[Piece]) -> Forecasts:
    parts = [piece.forecasts for piece in pieces]
    if len(parts) == 1:
        return parts[0]
    shape = max(piece.slot.stop for piece in pieces), parts[0].mean.shape[1]
    mean, quantiles = np.empty(shape), {p: np.empty(shape) for p in parts[0].quantiles}
    failures: dict[int, str] = {}
    for piece, part in zip(pieces, parts, strict=True):
        mean[piece.slot.rows] = part.mean
        for probability, matrix in quantiles.items():
            matrix[piece.slot.rows] = part.quantiles[probability]
        failures |= {piece.slot.row(row): reason for row, reason in part.failures.items()}
    seconds = math.fsum(part.seconds for part in parts)
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    return Forecasts(mean, quantiles, dict(sorted(failures.items())), seconds, notes)


def undone(rows: int, slots: Sequence[Slot]) -> Mask:
    """The rows that these slots leave uncovered."""
    lacking = np.ones(rows, dtype=bool)
    for slot in slots:
        lacking[slot.rows] = False
    return lacking
