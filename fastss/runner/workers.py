"""Have jobs done: kernels on threads, Python in processes, or all of them on a cluster."""

import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from numbers import Integral
from typing import Any
from warnings import catch_warnings, filterwarnings

from fastss.errors import InputError
from fastss.runner.job import Job, warm_up, worker_died
from fastss.runner.pieces import Piece

MOST_WORKERS = 10_000


def check_workers(n_jobs: object) -> None:
    if not isinstance(n_jobs, Integral) or not 0 < abs(int(n_jobs)) <= MOST_WORKERS:
        raise InputError(
            f"n_jobs (--jobs) is a number of workers up to {MOST_WORKERS:,}, or -1 for all, "
            f"not {n_jobs!r}"
        )


def finish(
    jobs: Sequence[Job], n_jobs: int, progress: Callable[[float], None]
) -> Generator[Piece, None, None]:
    """The pieces, in the order in which they are done. A long job reports its `progress`."""
    if backend := _dask_backend():
        from fastss.runner.cluster import on_cluster

        yield from on_cluster(jobs, backend)
        return
    for competitor, request in {(job.competitor, job.request): None for job in jobs}:
        warm_up(competitor, request)  # once here, and not in every worker at the same time
    # A model that sees the whole data set runs here, where it may use every core.
    for job in (job for job in jobs if job.competitor.sees_dataset):
        yield replace(job, request=replace(job.request, progress=progress))(n_jobs)
    chunks = [job for job in jobs if not job.competitor.sees_dataset]
    if n_jobs == 1 or all(job.competitor.trivial for job in chunks):
        yield from (job() for job in chunks)
        return
    for compiled, prefer in (True, "threads"), (False, "processes"):
        if batch := [job for job in chunks if job.competitor.compiled == compiled]:
            yield from _fan_out(batch, n_jobs, prefer)


def _dask_backend() -> Any:
    """Joblib's backend, if the user has set it to Dask."""
    if "joblib._dask" not in sys.modules:
        return None
    from joblib.parallel import get_active_backend

    backend, _ = get_active_backend()
    return backend if type(backend).__name__ == "DaskDistributedBackend" else None


def _fan_out(jobs: list[Job], n_jobs: int, prefer: str) -> Iterator[Piece]:
    from joblib import Parallel

    parallel = Parallel(
        n_jobs,
        prefer=prefer,
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes=None,
        initializer=_end_with,
        initargs=(os.getpid(),),
    )
    pieces = parallel((job, (), {}) for job in jobs)
    try:
        for piece in pieces:  # noqa: UP028  # `yield from` would close it before we can
            yield piece
    except pickle.PicklingError:
        pickle.dumps([job.competitor for job in jobs])  # raises with the reason
        raise
    except BrokenExecutor as error:
        raise worker_died(jobs, trace=str(error.__cause__ or "")) from None
    finally:
        with catch_warnings():
            filterwarnings("ignore", module="joblib")  # that jobs were cancelled
            pieces.close()


def _end_with(driver: int) -> None:
    """A worker whose driver is killed would otherwise live on for minutes."""

    def watch() -> None:
        while os.getppid() == driver:
            time.sleep(0.25)
        os._exit(1)

    if os.name == "posix" and os.getpid() != driver:  # Windows does not tell orphans
        threading.Thread(target=watch, daemon=True).start()
