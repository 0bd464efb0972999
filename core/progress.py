"""Progress on stderr: a bar on a terminal, and now and then a line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

_LOG_SECONDS = 30
_FIRST_LINE_SECONDS = 10


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress_bar(name: str, total: float, shown: bool) -> Iterator[Callable[[float], None]]:
    """Gives the function that advances it."""
    if not shown:
        yield lambda amount: None
    elif sys.stderr.isatty():
        from rich import progress
        from rich.console import Console

        columns = (
            progress.TextColumn("{task.description}", markup=False),
            *(progress.BarColumn(), progress.TaskProgressColumn()),
            *(progress.TimeRemainingColumn(), "left"),
        )
        with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(name, total=total)
            yield lambda amount: bar.advance(task, amount)
    else:
        done, start = 0.0, time.monotonic()
        last = start

        def advance(amount: float) -> None:
            nonlocal done, last
            done += amount
            # Ever less often, so that a week's log stays short.
            if time.monotonic() - last > (
                _FIRST_LINE_SECONDS if last == start else max(_LOG_SECONDS, (last - start) / 20)
            ):
                last = time.monotonic()
                left = timedelta(seconds=round((last - start) * max(total / done - 1, 0)))
                say(f"{name}: {done / total:.0%} done, about {left} left")

        yield advance
