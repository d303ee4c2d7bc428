"""Digests that change whenever a task's data or a user's model does."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from fastss.models.base import Model
from fastss.models.users.functions import Function
from fastss.models.wrapper import Competitor
from fastss.panel import Task
from fastss.runner.fingerprint.format_1 import Format1Walk
from fastss.runner.fingerprint.walk import Walk


def of_task(task: Task) -> str:
    cutoffs = None if task.cutoffs is None else task.cutoffs.astype(str).tolist()
    digest = hashlib.sha256(repr((task.season_length, task.test.shape, cutoffs)).encode())
    digest.update("\0".join(map(str, task.train.ids)).encode(errors="replace"))
    for array in task.train.offsets, task.train.values, task.test:
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


def of_model(model: Model, walk: type[Walk] = Walk) -> str:
    return hashlib.sha256(repr(_parts(model, walk)).encode()).hexdigest()


def matches(model: Model, stored: Iterable[str]) -> bool:
    """Whether one of the stored digests is this model's, as taken today or in format 1."""
    digests = set(stored)
    return any(of_model(model, walk) in digests for walk in (Walk, Format1Walk))


def _parts(model: Model, walk: type[Walk]) -> list[Any]:
    """Built-in models count by their spelling, which later releases keep."""
    if isinstance(model, Function):
        return [walk(model.source).describe(model.source)]
    own = [model.spec] if isinstance(model, Competitor) else []
    return own + [found for part in model.parts() for found in _parts(part, walk)]
