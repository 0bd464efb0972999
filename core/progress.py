"""Progress on stderr: a bar on a terminal, and now and then a line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

_FIRST_LINE_SECONDS, _LATER_LINE_SECONDS = 10, 30


def say(message: str) -> None:
    """Print a line on stderr, which leaves stdout to the results."""
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress_bar(name: str, total: float, shown: bool) -> Iterator[Callable[[float], None]]:
    """Provide a function that takes each amount of work done, of which there is `total` in all."""
    if not shown:
        yield lambda amount: None
    elif sys.stderr.isatty():
        from rich import progress
        from rich.console import Console

        with progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeRemainingColumn(),
            "left",
            console=Console(stderr=True),
            transient=True,
        ) as bar:
            task = bar.add_task(name, total=total)
            yield lambda amount: bar.advance(task, amount)
    else:
        yield _ProgressLog(name, total).advance


class _ProgressLog:
    """Prints lines of progress, ever less often, so that a week's log stays short."""

    def __init__(self, name: str, total: float) -> None:
        self._name, self._total, self._done = name, total, 0.0
        self._start = time.monotonic()
        self._next_line_after = float(_FIRST_LINE_SECONDS)

    def advance(self, amount: float) -> None:
        self._done += amount
        elapsed = time.monotonic() - self._start
        if elapsed > self._next_line_after:
            self._next_line_after = elapsed + max(_LATER_LINE_SECONDS, elapsed / 20)
            left = timedelta(seconds=round(elapsed * max(self._total / self._done - 1, 0)))
            say(f"{self._name}: {self._done / self._total:.0%} done, about {left} left")
