"""Where tasks run: in this process, on joblib's local workers, or on Dask."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import InputError, RunError
from ..progress import say
from .block import Done, Task
from .user_methods import summary_of

Executor = Callable[[Iterable[Task]], Generator[Done, None, None]]

_DASK_TASKS_AHEAD = 256


class WorkerLost(Exception):
    """A worker died, and took its tasks with it. A new call gets new workers."""


def _serve(parent: int) -> None:
    """Starts a local worker. loky's would outlive a killed parent."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    for name in ("SIGINT", "SIGUSR1"):  # the parent decides what these mean
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)


def _in_process(tasks: Iterable[Task]) -> Generator[Done, None, None]:
    for task in tasks:
        yield task()


def _through_joblib(config: dict[str, Any], lost: tuple[type, ...], **options: Any) -> Executor:
    import joblib

    def execute(tasks: Iterable[Task]) -> Generator[Done, None, None]:
        with joblib.parallel_config(**config):
            parallel = joblib.Parallel(return_as="generator_unordered", batch_size=1, **options)
            # No arguments: the Dask backend would scatter them, and lose them with a worker.
            results = parallel(joblib.delayed(task)() for task in tasks)
            try:
                for done in results:  # noqa: UP028 (`yield from` would close it, and warn)
                    yield done
            except Exception as error:
                if isinstance(error, lost):
                    raise WorkerLost from error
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
def executor(jobs: int | None, scheduler: str | None) -> Iterator[Executor]:
    """With neither argument: the active Dask client if there is one, or else every core."""
    if scheduler is not None:
        with _connect(scheduler) as client:
            yield _on_dask(client)
    elif jobs is None and (client := active_client()) is not None:
        yield _on_dask(client)
    elif jobs == 1:
        yield _in_process
    else:
        from concurrent.futures.process import BrokenProcessPool

        import joblib

        count = joblib.effective_n_jobs(jobs or -1)
        config = {"backend": "loky", "inner_max_num_threads": 1}
        start = {"initializer": _serve, "initargs": (os.getpid(),)}
        local = _through_joblib(config | start, (BrokenProcessPool,), n_jobs=count, max_nbytes=None)
        yield _in_process if count == 1 else local


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    try:
        return Client(address, timeout=15)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _on_dask(client: Any) -> Executor:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    from .dask_backend import PatientBackend

    def execute(tasks: Iterable[Task]) -> Generator[Done, None, None]:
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
        except (WorkerLost, RunError):
            raise
        except Exception as error:  # such as a worker without longmc
            raise RunError(
                f"a Dask worker failed: {summary_of(error.__cause__ or error)}"
            ) from None

    return execute
