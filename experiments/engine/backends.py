"""Where tasks run: in this process, on joblib's local workers, or on Dask."""

import os
import sys
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from longmc.caller import argument
from longmc.errors import InputError, RunError, summary_of
from longmc.progress import say

from .workers import Surroundings, Within, WorkerLost, apart, serve_blocks

Executor = Callable[[Iterable[Any]], Generator[Any, None, None]]
"""Gives the results of jobs, in any order."""

_DASK_TASKS_AHEAD = 256


def _in_process(tasks: Iterable[Callable[[], Any]]) -> Generator[Any, None, None]:
    for task in tasks:
        yield task()


def _through_joblib(config: dict[str, Any], lost: tuple[type, ...], **options: Any) -> Executor:
    import joblib

    def execute(tasks: Iterable[Callable[[], Any]]) -> Generator[Any, None, None]:
        with joblib.parallel_config(**config):
            parallel = joblib.Parallel(return_as="generator_unordered", batch_size=1, **options)
            # No arguments: the Dask backend would scatter them, and lose them with a worker.
            results = parallel(joblib.delayed(task)() for task in tasks)
            try:
                for done in results:  # noqa: UP028 (`yield from` would close it, and warn)
                    yield done
            except Exception as error:
                if isinstance(error, lost):
                    raise WorkerLost(error) from error
                raise
            finally:
                with warnings.catch_warnings(action="ignore"):  # about the abandoned tasks
                    results.close()

    return execute


def active_client() -> Any:
    if "distributed" not in sys.modules:
        return None
    try:
        return sys.modules["distributed"].default_client()
    except ValueError:
        return None


@contextmanager
def executor(
    jobs: int | None, scheduler: str | None, surroundings: Surroundings | None
) -> Iterator[Executor]:
    """With neither jobs nor scheduler: the active Dask client if there is one, or else every core.

    `surroundings` are given if the jobs run the user's code, which is kept out of this process.
    """
    if scheduler is not None:
        with _connect(scheduler) as client:
            yield _on_dask(client)
    elif jobs is None and (client := active_client()) is not None:
        yield _on_dask(client)
    elif (count := local_workers(jobs)) > 1:
        yield _on_local_workers(count, surroundings)
    elif surroundings is None:
        yield _in_process
    else:
        yield lambda jobs: (apart(j, surroundings) if j.runs_user_code else j() for j in jobs)


def local_workers(jobs: int | None) -> int:
    if jobs == 1:
        return 1
    import joblib

    with joblib.parallel_config(backend="loky"):
        return int(joblib.effective_n_jobs(jobs or -1))


def _on_local_workers(count: int, surroundings: Surroundings | None) -> Executor:
    from concurrent.futures.process import BrokenProcessPool

    config = {"backend": "loky", "inner_max_num_threads": 1}
    start = {"initializer": serve_blocks, "initargs": (os.getpid(),)}
    execute = _through_joblib(config | start, (BrokenProcessPool,), n_jobs=count, max_nbytes=None)
    if surroundings is None:
        return execute
    return lambda tasks: execute(Within(surroundings, task) for task in tasks)


def _connect(address: str) -> Any:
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

    from .dask_backend import PatientBackend

    def execute(tasks: Iterable[Callable[[], Any]]) -> Generator[Any, None, None]:
        if client.status != "running":
            raise RunError("the Dask scheduler is gone; the same command will continue")
        threads = sum(client.nthreads().values())
        if not threads:
            say("Waiting for Dask workers.")
        config = {"backend": PatientBackend(client=client, wait_for_workers_timeout=0)}
        # Workers from a batch queue arrive late, so more tasks are offered than there are cores.
        ahead, lost = max(_DASK_TASKS_AHEAD, 3 * threads), (KilledWorker, CancelledError)
        try:
            yield from _through_joblib(config, lost, n_jobs=-1, pre_dispatch=ahead)(tasks)
        except (WorkerLost, RunError, InputError):
            raise
        except Exception as error:  # such as a worker without longmc
            cause = error if "Traceback" in str(error.__cause__) else error.__cause__ or error
            raise RunError(f"a Dask worker failed: {summary_of(cause)}") from None

    return execute
