"""Some series of a task in place of all: a seeded sample, or those that are named."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fastss.errors import InputError, listed, whole_number
from fastss.panel import Ints, Task


def some_series(tasks: Sequence[Task], sample: Any, seed: Any, series: Any) -> list[Task]:
    """A sample is drawn from each task. A task that has none of the named series is dropped."""
    seed = whole_number("seed", seed, least=0)
    if sample is not None and series is not None:
        raise InputError("sample draws series and series names them: pass one of the two")
    if sample is not None:
        count = whole_number("sample", sample)
        return [_only(task, _drawn(task, count, seed)) for task in tasks]
    if series is None:
        return list(tasks)
    wanted = names_of(series)
    if not wanted:
        raise InputError("series is empty: name at least one")
    places = [{name: place for place, name in enumerate(_ids(task))} for task in tasks]
    if absent := [name for name in wanted if all(name not in known for known in places)]:
        more = f" (nor {len(absent) - 1:,} more)" if absent[1:] else ""
        raise InputError(
            f"there is no series {absent[0]!r}{more} in {' or '.join(t.name for t in tasks)}: "
            f"its ids are like {_ids(tasks[0])[0]!r}"
        )
    found = [np.array([known[n] for n in wanted if n in known], np.int64) for known in places]
    return [_only(task, rows) for task, rows in zip(tasks, found, strict=True) if rows.size]


def names_of(series: Any) -> list[str]:
    return list(dict.fromkeys(map(str, listed(series))))


def _ids(task: Task) -> list[str]:
    return list(map(str, task.train.ids[:: task.windows]))


def _drawn(task: Task, count: int, seed: int) -> Ints:
    """Ranked by a hash of the id, so the draw is the same in any order and under any NumPy."""
    texts = (f"{seed}:{name}".encode(errors="replace") for name in _ids(task))
    tickets = b"".join(hashlib.blake2b(text, digest_size=8).digest() for text in texts)
    return np.argsort(np.frombuffer(tickets, ">u8"), kind="stable")[:count]


def _only(task: Task, series: Ints) -> Task:
    if len(series) * task.windows == len(task.train):
        return task
    rows = (np.sort(series)[:, None] * task.windows + np.arange(task.windows)).ravel()
    cutoffs = None if task.cutoffs is None else task.cutoffs[rows]
    return replace(
        task, train=task.train.take(rows), test=task.test[rows], cutoffs=cutoffs, sampled=True
    )
