"""The forecasts of one chunk, and how chunks make a whole."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fastss.results import Forecasts


@dataclass(frozen=True)
class Slot:
    """Where a job's forecasts belong: rows start..stop of one data set, for one model."""

    dataset: int
    model: int
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class Piece:
    slot: Slot
    forecasts: Forecasts
    trace: str | None = None  # see Prediction


def join(pieces: Sequence[Piece]) -> dict[tuple[int, int], Forecasts]:
    """Whole forecasts by data set and model, from pieces that cover them."""
    groups = defaultdict(list)
    for piece in sorted(pieces, key=lambda piece: piece.slot.start):
        groups[piece.slot.dataset, piece.slot.model].append(piece)
    return {key: _joined(group) for key, group in groups.items()}


def _joined(pieces: list[Piece]) -> Forecasts:
    parts = [piece.forecasts for piece in pieces]
    mean = np.concatenate([part.mean for part in parts])
    quantiles = {
        p: np.concatenate([part.quantiles[p] for part in parts]) for p in parts[0].quantiles
    }
    failures = {
        piece.slot.start + row: reason
        for piece in pieces
        for row, reason in piece.forecasts.failures.items()
    }
    return Forecasts(mean, quantiles, failures, math.fsum(part.seconds for part in parts))


def missing(rows: int, slots: Sequence[Slot]) -> list[tuple[int, int]]:
    """The ranges of rows that these slots leave uncovered."""
    covered = sorted((slot.start, slot.stop) for slot in slots)
    ends = [0, *(edge for span in covered for edge in span), rows]
    return [
        (start, stop) for start, stop in zip(ends[::2], ends[1::2], strict=True) if start < stop
    ]
