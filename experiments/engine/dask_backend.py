"""joblib's Dask backend, for a cluster whose workers come and go."""

from collections.abc import Callable
from typing import Any

from joblib._dask import DaskDistributedBackend


class PatientBackend(DaskDistributedBackend):  # type: ignore[misc]
    """Waits for workers that have not come yet, and not for jobs that are lost."""

    def effective_n_jobs(self, n_jobs: int) -> int:
        """Return at least 2: with 0 joblib would give up, and with 1 compute on the client."""
        return max(2, int(super().effective_n_jobs(n_jobs)))

    def submit(self, func: Any, callback: Callable[[Any], None]) -> Any:
        """Submit a job, and report it if Dask gives it up. joblib's own would wait for ever."""

        def report(done: Any) -> None:
            if (error := done.exception()) is not None:
                error.job = func.items[0][0]  # so that a crash can be traced to it
                callback(error)

        future = super().submit(func, callback)
        future.add_done_callback(report)
        return future

    def retrieve_result_callback(self, out: Any) -> Any:
        if isinstance(out, BaseException):
            raise out
        return super().retrieve_result_callback(out)
