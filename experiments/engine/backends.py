"""Where jobs run: in this process, on joblib's local workers, or on Dask."""

import os
import sys
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from longmc.caller import argument
from longmc.errors import InputError, RunError, WorkerLost, summary_of
from longmc.progress import say

from .workers import CallerState, WithCallerState, run_isolated, start_block_worker, worker_lost

Results = Generator[Any, None, None]
Executor = Callable[[Iterable[Any]], Results]
"""Runs jobs, and yields their results in any order."""

_DASK_TASKS_AHEAD = 256


@contextmanager
def executor(
    jobs: int | None, scheduler: str | None, state: CallerState | None
) -> Iterator[Executor]:
    """Provide what runs the jobs. By default it is the active Dask client, or else every core.

    `state` is given if the jobs run the user's code, which is then kept out of this process.
    """
    if scheduler is not None:
        with _connect(scheduler) as client:
            yield _on_dask(client)
    elif jobs is None and active_client() is not None:
        yield _on_dask(active_client())
    elif local_workers(jobs) > 1:
        yield _on_local_workers(local_workers(jobs), state)
    else:
        yield _one_at_a_time(state)


def active_client() -> Any:
    """Return the Dask client that the user has started, or None."""
    if "distributed" not in sys.modules:
        return None
    try:
        return sys.modules["distributed"].default_client()
    except ValueError:
        return None


def local_workers(jobs: int | None) -> int:
    """Return the number of workers that `jobs` means. None and -1 are every core."""
    if jobs == 1:
        return 1
    import joblib

    with joblib.parallel_config(backend="loky"):
        return int(joblib.effective_n_jobs(jobs or -1))


def _one_at_a_time(state: CallerState | None) -> Executor:
    def execute(jobs: Iterable[Any]) -> Results:
        for job in jobs:
            yield run_isolated(job, state) if state is not None and job.runs_user_code else job()

    return execute


def _on_local_workers(count: int, state: CallerState | None) -> Executor:
    from concurrent.futures.process import BrokenProcessPool

    config = {
        "backend": "loky",
        "inner_max_num_threads": 1,
        "initializer": start_block_worker,
        "initargs": (os.getpid(),),
    }

    def execute(jobs: Iterable[Any]) -> Results:
        if state is not None:
            jobs = (WithCallerState(state, job) for job in jobs)
        return _through_joblib(jobs, config, (BrokenProcessPool,), n_jobs=count, max_nbytes=None)

    return execute


def _through_joblib(
    jobs: Iterable[Any], config: dict[str, Any], deaths: tuple[type, ...], **options: Any
) -> Results:
    """Yield the jobs' results. An error of one of the types `deaths` becomes a WorkerLost."""
    import joblib

    with joblib.parallel_config(**config):
        parallel = joblib.Parallel(return_as="generator_unordered", batch_size=1, **options)
        # No arguments: the Dask backend would scatter them, and lose them with a worker.
        results = parallel(joblib.delayed(job)() for job in jobs)
        try:
            for result in results:  # noqa: UP028 (`yield from` would close it, and warn)
                yield result
        except Exception as error:
            if isinstance(error, deaths):
                raise worker_lost(error) from error
            raise
        finally:
            with warnings.catch_warnings(action="ignore"):  # about the abandoned jobs
                results.close()


def _connect(address: str) -> Any:
    """Return a Dask client for that scheduler. Raises an InputError if there is none."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"{argument('scheduler')} needs Dask: pip install distributed") from None
    try:
        # As the default, one that failed to connect would remain the active client.
        return Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _on_dask(client: Any) -> Executor:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker
    from joblib.externals.loky.process_executor import _RemoteTraceback

    from .dask_backend import PatientBackend

    def execute(jobs: Iterable[Any]) -> Results:
        if client.status != "running":
            raise RunError("the Dask scheduler is gone; running it again will continue")
        threads = sum(client.nthreads().values())
        if not threads:
            say("Waiting for Dask workers.")
        config = {"backend": PatientBackend(client=client, wait_for_workers_timeout=0)}
        # Workers from a batch queue arrive late, so more jobs are offered than there are cores.
        ahead = max(_DASK_TASKS_AHEAD, 3 * threads)
        deaths = KilledWorker, CancelledError
        try:
            yield from _through_joblib(jobs, config, deaths, n_jobs=-1, pre_dispatch=ahead)
        except (WorkerLost, RunError, InputError):
            raise
        except Exception as error:  # such as a worker without longmc
            cause = error.__cause__
            if cause is None or isinstance(cause, _RemoteTraceback):
                cause = error
            raise RunError(f"a Dask worker failed: {summary_of(cause)}") from None

    return execute
