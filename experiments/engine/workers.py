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

from longmc.memory import collector_paused

from ..usercode import worker_position as trail

T = TypeVar("T")
_IDLE_SECONDS = 300
_alone: Any = None


class WorkerLost(Exception):
    """A worker died, and took its jobs with it. A new call gets new workers."""

    def __init__(self, cause: BaseException) -> None:
        super().__init__()
        status = re.search(r"\{(SIG\w+|\w+\(\d+\))", str(cause))
        self.how = f" ({status[1]})" if status else ""
        self.job = getattr(cause, "job", None)
        """The job that killed it, where the backend knows."""


def parent_lives(parent: psutil.Process) -> bool:
    """On Windows an orphan keeps its parent's pid, which another process may even take over."""
    return os.getppid() == parent.pid and bool(parent.is_running())


def serve(parent: int) -> None:
    """Starts a local worker. loky's would outlive a killed parent."""

    def watch() -> None:
        try:
            process = psutil.Process(parent)
            while parent_lives(process):
                time.sleep(0.2)
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    for name in ("SIGINT", "SIGUSR1"):  # the parent decides what these mean
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)


def serve_blocks(parent: int) -> None:
    """As `serve`, with the engine loaded more quickly, and a quicker exit.

    Loading makes many objects that live for ever, so the collector need never look at them.
    """
    serve(parent)
    with collector_paused():
        from .task import load_engine

        load_engine()
        gc.freeze()


@dataclass(frozen=True)
class Surroundings:
    """Workers outlive a run, so each job brings what the user's code would see in the caller."""

    trail: str = ""
    folder: Path = field(default_factory=Path.cwd)
    path: list[str] = field(default_factory=lambda: list(sys.path))
    variables: dict[str, str] = field(default_factory=lambda: dict(os.environ))

    def enter(self) -> None:
        os.chdir(self.folder)
        sys.path[:] = self.path
        for name in {*os.environ, *self.variables}:
            if name.endswith("_THREADS") or os.environ.get(name) == self.variables.get(name):
                continue
            if name in self.variables:
                os.environ[name] = self.variables[name]
            else:
                del os.environ[name]
        trail.leave_in(self.trail)


@dataclass(frozen=True)
class Within(Generic[T]):
    surroundings: Surroundings
    job: Callable[[], T]

    def __call__(self) -> T:
        self.surroundings.enter()
        try:
            return self.job()
        finally:
            sys.stdout.flush()  # what the user's code printed


def apart(job: Callable[[], T], surroundings: Surroundings | None = None) -> T:
    """The job's result, from a process of its own. Raises WorkerLost if that crashes."""
    global _alone
    if multiprocessing.current_process().daemon:  # it may have no children
        return job()
    from joblib.externals import loky

    if _alone is None:
        threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")
        _alone = loky.ProcessPoolExecutor(
            1, timeout=_IDLE_SECONDS, initializer=serve, initargs=(os.getpid(),), env=threads
        )
    future = None
    try:
        future = _alone.submit(Within(surroundings or Surroundings(), job))
        result: T = future.result()
    except loky.BrokenProcessPool as error:
        _dismiss()
        if future is None:  # it died while idle, through no fault of this job
            return apart(job, surroundings)
        raise WorkerLost(error) from None
    except BaseException as error:
        if not isinstance(error, Exception) or future is None or not future.done():
            _dismiss()
        raise
    return result


@atexit.register
def _dismiss() -> None:
    global _alone
    worker, _alone = _alone, None
    if worker is not None:
        worker.shutdown(wait=True, kill_workers=True)
