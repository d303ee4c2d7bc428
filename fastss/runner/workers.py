"""Fan jobs out through joblib: kernels to threads, Python to processes, or all to a cluster."""

import pickle
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from numbers import Integral
from warnings import catch_warnings, filterwarnings

from fastss.errors import InputError, ModelError
from fastss.runner.job import Job, warm_up
from fastss.runner.pieces import Piece

_PATIENCE = 10  # seconds to wait for a scheduler


def check_workers(n_jobs: object) -> None:
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise InputError(f"n_jobs (--jobs) is a number of workers, or -1 for all, not {n_jobs!r}")


def finish(jobs: Sequence[Job], n_jobs: int) -> Generator[Piece, None, None]:
    """The pieces, in the order in which they are done."""
    for competitor, request in {(job.competitor, job.request): None for job in jobs}:
        warm_up(competitor, request)  # once here, and not in every worker at the same time
    if n_jobs == 1 or all(job.competitor.trivial for job in jobs):
        yield from (job() for job in jobs)
        return
    for compiled, prefer in (True, "threads"), (False, "processes"):
        if batch := [job for job in jobs if job.competitor.compiled == compiled]:
            yield from _fan_out(batch, n_jobs, prefer)


def _fan_out(jobs: list[Job], n_jobs: int, prefer: str) -> Iterator[Piece]:
    from joblib import Parallel

    # A job is the callable and not an argument. Joblib would scatter an argument to one Dask
    # worker, and lose it with that worker.
    parallel = Parallel(
        n_jobs, prefer=prefer, return_as="generator_unordered", batch_size=1, max_nbytes=None
    )
    pieces = parallel((job, (), {}) for job in jobs)
    try:
        for piece in pieces:  # noqa: UP028  # `yield from` would close it before we can
            yield piece
    except pickle.PicklingError:
        pickle.dumps([job.competitor for job in jobs])  # raises with the reason
        raise
    except Exception as error:
        if not isinstance(error, BrokenExecutor) and type(error).__name__ != "KilledWorker":
            raise
        labels = ", ".join(dict.fromkeys(job.competitor.label for job in jobs))
        raise ModelError(
            f"a worker died while running {labels}: the model crashed, or memory ran out. "
            "Pass n_jobs=1 (--jobs 1) to see which",
            str(error.__cause__ or ""),
        ) from None
    finally:
        with catch_warnings():
            filterwarnings("ignore", module="joblib")  # that jobs were cancelled
            pieces.close()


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
    with client, parallel_config(backend="dask"):
        yield
