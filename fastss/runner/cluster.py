"""Run jobs on a Dask cluster, as futures. Joblib's backend would lose their errors."""

import logging
import pickle
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

import cloudpickle

from fastss.errors import InputError, ModelError
from fastss.runner.job import Job, worker_died
from fastss.runner.pieces import Piece
from fastss.version import __version__

_PATIENCE = 10  # seconds to wait for a scheduler
_PULSE = 0.5  # seconds between looks at the cluster
_JOBS_PER_THREAD = 4  # enough to keep it busy, without all the data in the scheduler's memory


@contextmanager
def cluster(address: str) -> Iterator[None]:
    """Send every job to the Dask scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a scheduler needs Dask: run pip install ".[dask]" in the checkout'
        ) from None
    from joblib import parallel_config

    try:
        client = Client(address, timeout=_PATIENCE)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler at {address} ({error}): start one with `dask scheduler`"
        ) from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # we say it, in one line
    try:
        with parallel_config(backend="dask", client=client):
            yield
    finally:
        with suppress(OSError):  # a scheduler that is lost does not answer
            client.close(timeout=2)


def on_cluster(jobs: Sequence[Job], backend: Any) -> Iterator[Piece]:
    """The pieces as they are done, from the client of joblib's Dask backend."""
    watch = _Watch(backend.client, backend.wait_for_workers_timeout)
    unsent = deque(jobs)
    running: dict[Any, Job] = {}
    ended: SimpleQueue[Any] = SimpleQueue()

    def errand(packed: bytes) -> Any:  # travels by value, so the scheduler needs no fastss
        return pickle.loads(packed)()

    async def collect(future: Any) -> None:
        """Not in our thread: a result can be lost with its worker, and then takes any time."""
        try:
            ended.put((future, await future))
        except BaseException as error:
            ended.put((future, error))

    try:
        while unsent or running:
            room = _JOBS_PER_THREAD * max(watch.threads(running.values()), 1) - len(running)
            for job in [unsent.popleft() for _ in range(min(room, len(unsent)))]:
                packed = cloudpickle.dumps(_Errand(job))
                with watch.asking():
                    future = watch.client.submit(
                        errand, packed, pure=False, **backend.submit_kwargs
                    )
                running[future] = job
                watch.client.loop.add_callback(collect, future)
            with suppress(Empty):
                future, outcome = ended.get(timeout=_PULSE)
                job = running.pop(future)
                if isinstance(outcome, Piece):
                    yield outcome
                else:
                    raise _explained(outcome, job) if future.status == "error" else watch.lost()
    finally:
        for future in running:
            with suppress(Exception):  # the scheduler may be gone
                future.release()


class _Errand:
    """A job as a worker gets it. The model is unpacked there, where its errors can be explained."""

    def __init__(self, job: Job) -> None:
        self.packed, self.version = cloudpickle.dumps(job), __version__

    def __call__(self) -> Piece:
        if self.version != __version__:
            raise InputError(
                f"a worker has fastss {__version__} and this machine has {self.version}: "
                "install the same on all"
            )
        piece: Piece = pickle.loads(self.packed)()
        for reason in piece.forecasts.failures.values():
            # It would be a fallback on this worker and a forecast on another.
            if (start := reason.find("ModuleNotFoundError: ")) >= 0:
                raise ModuleNotFoundError(reason[start:].partition(": ")[2])
        return piece


class _Watch:
    """Knows how large the cluster is now, and stops the run when it is gone."""

    def __init__(self, client: Any, patience: float) -> None:
        self.client, self._patience = client, patience
        self._address = getattr(client.scheduler, "address", "its address")
        self._threads, self._looked, self._staffed = 0, -float("inf"), time.monotonic()
        self._ever_staffed = False

    def threads(self, running: Any) -> int:
        if time.monotonic() - self._looked > _PULSE:
            with self.asking():
                counts = self.client.sync(self.client.scheduler.ncores, callback_timeout=_PATIENCE)
            self._threads, self._looked = sum(counts.values()), time.monotonic()
            if self._threads:
                self._staffed, self._ever_staffed = self._looked, True
            elif self._patience and self._looked - self._staffed > self._patience:
                raise self._unstaffed(list(running))
        return self._threads

    @contextmanager
    def asking(self) -> Iterator[None]:
        if self.client.status != "running":
            raise self.lost()
        try:
            yield
        except Exception as error:
            raise self.lost() from error

    def lost(self) -> InputError:
        return InputError(
            f"the Dask scheduler at {self._address} is lost, or has cancelled the jobs: "
            "see that it is up, and repeat the run"
        )

    def _unstaffed(self, running: list[Job]) -> InputError:
        if self._ever_staffed:
            return worker_died(running, f"; the cluster has had none for {self._patience} seconds")
        return InputError(
            f"the Dask cluster at {self._address} has had no workers for {self._patience} seconds: "
            f"start some with `dask worker {self._address}`"
        )


def _explained(error: BaseException, job: Job) -> BaseException:
    from distributed import KilledWorker

    if isinstance(error, InputError | MemoryError):
        return error
    if isinstance(error, KilledWorker):
        return worker_died([job])
    label, cause = job.competitor.label, f"{type(error).__name__}: {error}"
    remedy = ": install it on every worker" if isinstance(error, ImportError) else ""
    return ModelError(f"a worker cannot run {label}: {cause}{remedy}")
