"""The errors that reach users as one message."""


class InputError(ValueError):
    """A study, a file or an option that cannot be used.

    The message names the cause and the place. The command prints it, and exits with 2.

    Examples
    --------
    >>> from longmc.experiments import InputError, run
    >>> study = {"replications": 10, "grid": {"n": [64]}, "estimators": {"a": "gph"}}
    >>> try:
    ...     run(study | {"dgp": "arfma"})
    ... except InputError as error:
    ...     print("did you mean 'arfima'" in str(error))
    True
    """


class RunError(RuntimeError):
    """A run could not go on. What it finished is stored. The command exits with 1."""


def summary_of(error: BaseException) -> str:
    """Return an exception's type and message as one short line."""
    return " ".join(f"{type(error).__name__}: {error}".split())[:300]


class WorkerLost(Exception):
    """A worker process died, and took its jobs with it. A new call gets new workers."""

    def __init__(self, signal: str = "", job: object = None) -> None:
        super().__init__()
        self.how = f" ({signal})" if signal else ""
        """How it ended, as in " (SIGSEGV)", if that is known."""
        self.job = job
        """The job that killed it, where the backend knows."""
