"""The `longmc` command. Each command imports what it needs late, so that --help is quick."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated, NoReturn

import typer

from longmc import __version__
from longmc.caller import as_command
from longmc.errors import InputError, RunError

from . import checks, cluster, data, estimating, studies

app = typer.Typer(
    help="Monte Carlo studies of long-memory estimators.\n\n"
    "Exit status: 0 fine, 1 a check failed or a run is incomplete, 2 bad input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(studies.run)
app.command()(checks.reproduce)
app.command()(checks.check)
app.command()(studies.report)
app.command()(studies.archive)
app.command()(estimating.estimate)
app.command()(data.simulate)
app.command()(studies.replay)
app.command()(cluster.submit)
app.command()(cluster.status)
app.command()(cluster.merge)
app.command("list")(studies.list_kinds)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"longmc {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def _fail(message: object, status: int) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(status)


def main() -> None:
    """Run the command. An error that users can mend is one line, with no traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a label must not crash a legacy console
            stream.reconfigure(errors="backslashreplace")
    # OpenBLAS's idle threads would spin on the workers' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A full collection, as at exit, walks all of numba and matplotlib, and finds next to nothing.
    gc.set_threshold(*gc.get_threshold()[:2], 200)
    atexit.register(gc.freeze)
    try:
        with as_command():
            app(prog_name="longmc")
    except InputError as error:
        _fail(error, 2)
    except RunError as error:
        _fail(error, 1)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else error, 1)
    except MemoryError:
        _fail("out of memory; try fewer --jobs, or a smaller n", 1)
