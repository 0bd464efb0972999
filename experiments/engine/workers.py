"""Local worker processes. The user's code runs in one even with one job, so a crash is survived."""

import atexit
import gc
import multiprocessing
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

import psutil

from longmc.errors import WorkerLost
from longmc.memory import collector_paused
from longmc.threads import ONE_THREAD

T = TypeVar("T")
_IDLE_SECONDS = 300
_isolated_worker: Any = None


def worker_lost(cause: BaseException) -> WorkerLost:
    """Return our error for the one with which loky or Dask reports a dead worker."""
    # loky gives the signal only in its text, as {SIGSEGV(-11)}. It is shown, and decides nothing.
    status = re.search(r"\{(SIG\w+|\w+\(\d+\))", str(cause))
    return WorkerLost(status[1] if status else "", getattr(cause, "job", None))


def parent_lives(parent: psutil.Process) -> bool:
    """Return whether the parent still runs.

    On Windows an orphan keeps its parent's pid, which another process may even take over.
    """
    return os.getppid() == parent.pid and bool(parent.is_running())


def start_worker(parent_pid: int) -> None:
    """Make this worker end with its parent, which loky's do not if the parent is killed."""

    def exit_with_parent() -> None:
        try:
            parent = psutil.Process(parent_pid)
            while parent_lives(parent):
                time.sleep(0.2)
        finally:
            os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()
    for name in ("SIGINT", "SIGUSR1"):  # the parent decides what these mean
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)


def start_block_worker(parent_pid: int) -> None:
    """Start a worker, and load the engine into it.

    Loading makes many objects that live for ever. Hiding them from the garbage collector speeds up
    both the start and the exit.
    """
    start_worker(parent_pid)
    with collector_paused():
        from .task import load_engine

        load_engine()
        gc.freeze()


@dataclass(frozen=True)
class CallerState:
    """What the user's code would see in the calling process.

    Workers outlive a run, so each job brings this with it.
    """

    positions: str = ""
    """The folder in which workers record their positions, if any."""
    folder: Path = field(default_factory=Path.cwd)
    path: list[str] = field(default_factory=lambda: list(sys.path))
    variables: dict[str, str] = field(default_factory=lambda: dict(os.environ))

    def adopt(self) -> None:
        """Give this process the caller's working folder, sys.path and environment variables."""
        from ..usercode.call import worker_position  # late, so that start_block_worker loads it

        os.chdir(self.folder)
        sys.path[:] = self.path
        for name in {*os.environ, *self.variables}:
            if name.endswith("_THREADS"):  # a worker keeps its limit of one thread
                continue
            if name not in self.variables:
                del os.environ[name]
            elif os.environ.get(name) != self.variables[name]:
                os.environ[name] = self.variables[name]
        worker_position.record_in(self.positions)


@dataclass(frozen=True)
class WithCallerState(Generic[T]):
    """A job that first adopts the caller's state."""

    state: CallerState
    job: Callable[[], T]

    def __call__(self) -> T:
        self.state.adopt()
        try:
            return self.job()
        finally:
            sys.stdout.flush()  # what the user's code printed


def run_isolated(job: Callable[[], T], state: CallerState | None = None) -> T:
    """Return the job's result, from a process of its own. Raises WorkerLost if that crashes."""
    global _isolated_worker
    if multiprocessing.current_process().daemon:  # such a process may have no children
        return job()
    from joblib.externals import loky

    if _isolated_worker is None:
        _isolated_worker = loky.ProcessPoolExecutor(
            max_workers=1,
            timeout=_IDLE_SECONDS,
            initializer=start_worker,
            initargs=(os.getpid(),),
            env=ONE_THREAD,
        )
    future = None
    try:
        future = _isolated_worker.submit(WithCallerState(state or CallerState(), job))
        result: T = future.result()
    except loky.BrokenProcessPool as error:
        _end_isolated_worker()
        if future is None:  # it died while idle, through no fault of this job
            return run_isolated(job, state)
        raise worker_lost(error) from None
    except BaseException as error:
        job_raised = isinstance(error, Exception) and future is not None and future.done()
        if not job_raised:  # after Ctrl-C, say, it may still be running
            _end_isolated_worker()
        raise
    return result


@atexit.register
def _end_isolated_worker() -> None:
    global _isolated_worker
    worker, _isolated_worker = _isolated_worker, None
    if worker is not None:
        worker.shutdown(wait=True, kill_workers=True)
