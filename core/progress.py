"""Progress: a bar on a terminal or in a notebook, and now and then a line in a log."""

import html
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import timedelta
from time import monotonic

from longmc.compile_cache import cache_root, compilation_stamp

_TICK_SECONDS = 0.25
_FIRST_LINE_SECONDS, _LATER_LINE_SECONDS = 10, 30
# The time left is estimated from a few seconds that did a share of the work, or from some minutes.
_FEWEST_SECONDS, _LEAST_SHARE, _AMPLE_SECONDS = 3, 0.02, 120


def say(message: str) -> None:
    """Print a line on stderr, which leaves stdout to the results."""
    print(message, file=sys.stderr, flush=True)


def is_watched() -> bool:
    """Return whether someone is likely to be looking, at a terminal or a notebook."""
    return sys.stderr.isatty() or _is_notebook()


class Pace:
    """How much of some work is done, and how fast. Start-up and compiling do not count as slow."""

    def __init__(self, total: float) -> None:
        self._total, self._done = total, 0.0
        self.is_compiling = False
        self._basis: tuple[float, float] | None = None
        """The time and the work done, from which on the pace is measured."""
        self._latest = 0.0

    def advance(self, amount: float) -> None:
        self._done += amount
        self._latest, self.is_compiling = monotonic(), False
        if self._basis is None:
            self._basis = self._latest, self._done

    def note_compiling(self) -> None:
        self._basis, self.is_compiling = None, True

    @property
    def share(self) -> float:
        return self._done / self._total if self._total else 1.0

    def in_words(self) -> str:
        """Return the share that is done, with the time left if there is a basis for that."""
        done = f"{self.share:.0%} done"
        if self._basis is None or self.share > 0.999:
            return f"{done}, compiling" if self.is_compiling else done
        start, done_at_start = self._basis
        seconds, work = self._latest - start, self._done - done_at_start
        is_enough = work >= _LEAST_SHARE * self._total or seconds >= _AMPLE_SECONDS
        if seconds < _FEWEST_SECONDS or not work or not is_enough:
            return done
        left = timedelta(seconds=round(seconds * (self._total - self._done) / work))
        return f"{done}, about {left} left"


Show = Callable[[Pace], None]


@contextmanager
def progress_bar(
    name: str, total: float, shown: bool, *, logs_compiling: bool = False
) -> Iterator[Callable[[float], None]]:
    """Provide a function that takes each amount of work done, of which there is `total` in all.

    A bar always tells of compiling, and a log only with `logs_compiling`.
    """
    if not shown:
        yield lambda amount: None
        return
    display: AbstractContextManager[Show]
    if _is_notebook():
        display = _notebook_bar(name)
    elif sys.stderr.isatty():
        display = _terminal_bar(name)
    else:
        display = nullcontext(_Log(name, logs_compiling).show)
    pace, lock, finished = Pace(total), threading.Lock(), threading.Event()
    root = cache_root()

    def advance(amount: float) -> None:
        with lock:
            pace.advance(amount)

    def keep_showing(show: Show, stamp: int) -> None:
        while not finished.wait(_TICK_SECONDS):
            with lock:
                before, stamp = stamp, compilation_stamp(root)
                if stamp != before:
                    pace.note_compiling()
                show(pace)

    with display as show:
        # A thread of its own, since no result arrives while the workers compile.
        ticker = threading.Thread(
            target=keep_showing, args=(show, compilation_stamp(root)), daemon=True
        )
        ticker.start()
        try:
            yield advance
        finally:
            finished.set()
            ticker.join()


def _is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def _terminal_bar(name: str) -> Iterator[Show]:
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[words]}"),
        console=Console(stderr=True),
        transient=True,
    ) as bar:
        task = bar.add_task(name, total=1, words="")
        yield lambda pace: bar.update(task, completed=pace.share, words=pace.in_words())


@contextmanager
def _notebook_bar(name: str) -> Iterator[Show]:
    """Provide a bar that needs no widgets. Work that ends before the first tick shows none."""
    from IPython.display import display

    # The place is made now: from another thread it could land in another cell.
    place = display({"text/plain": ""}, raw=True, display_id=True)
    latest, words_shown = None, ""

    def show(pace: Pace) -> None:
        nonlocal latest, words_shown
        latest, words = pace, f"{name}: {pace.in_words()}"
        if words != words_shown:
            words_shown = words
            bar = f'<progress value="{pace.share:.3f}"></progress> {html.escape(words)}'
            place.update({"text/plain": words, "text/html": bar}, raw=True)

    yield show
    if latest is not None:
        show(latest)


class _Log:
    """Prints lines of progress, ever less often, so that a week's log stays short."""

    has_told_of_compiling = False

    def __init__(self, name: str, logs_compiling: bool) -> None:
        self._name, self._logs_compiling, self._start = name, logs_compiling, monotonic()
        self._next_line_after = float(_FIRST_LINE_SECONDS)
        self._share_shown = 0.0

    def show(self, pace: Pace) -> None:
        if pace.is_compiling and self._logs_compiling and not _Log.has_told_of_compiling:
            _Log.has_told_of_compiling = True
            say("Compiling. Each method takes some seconds the first time, and is then cached.")
        elapsed = monotonic() - self._start
        if elapsed > self._next_line_after and pace.share > self._share_shown:
            self._next_line_after = elapsed + max(_LATER_LINE_SECONDS, elapsed / 20)
            self._share_shown = pace.share
            say(f"{self._name}: {pace.in_words()}")
