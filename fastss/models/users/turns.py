"""Calls that use what a whole process shares must take turns.

Such things are the global random streams of NumPy and Python, and Numba's workqueue threads, which
abort the process when two callers use them at once. A call that takes its turn is also seeded, so
that its draws do not depend on which calls came before it.
"""

import pickle
import random
import sys
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

_TURN = threading.RLock()


class Turns:
    """Makes the calls of one function, and learns from the first whether they must take turns."""

    def __init__(self) -> None:
        self._needed: bool | None = None

    def call_each(
        self, count: int, call: Callable[[int], bool], name: Callable[[int], object]
    ) -> None:
        """Make calls 0 to count - 1, until one returns False. `name(i)` seeds call i."""
        first = 0
        with _TURN:
            if self._needed is None:
                with own_turn(name(0)):
                    seeded = _streams()
                    go_on = call(0)
                    self._needed = _streams() != seeded or _on_workqueue()
                first, count = 1, count if go_on else 1
            before = _streams()
        if not self._needed:
            all(map(call, range(first, count)))
        with _TURN:
            if not self._needed:
                if _streams() == before:
                    return
                self._needed = True  # it draws after all, so those calls are made again
                _restore(before)
            try:
                for index in range(first, count):
                    _seed(name(index))
                    if not call(index):
                        break
            finally:
                _restore(before)


@contextmanager
def own_turn(name: object) -> Iterator[None]:
    """Streams that are seeded from the name, and afterwards as the user left them."""
    with _TURN:
        before = _streams()
        _seed(name)
        try:
            yield
        finally:
            _restore(before)


def _seed(name: object) -> None:
    seed = zlib.crc32(repr(name).encode())
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed)


def _streams() -> tuple[bytes, Any]:
    state: Any = np.random.get_state(legacy=False)  # noqa: NPY002
    return pickle.dumps(state), random.getstate()


def _restore(streams: tuple[bytes, Any]) -> None:
    np.random.set_state(pickle.loads(streams[0]))  # noqa: NPY002
    random.setstate(streams[1])


def _on_workqueue() -> bool:
    try:
        return bool(sys.modules["numba"].threading_layer() == "workqueue")
    except (KeyError, ValueError):  # nothing has run in parallel
        return False
