"""Options that several commands share."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from longmc.errors import InputError


def _whole(text: str) -> int:
    """Return a whole number that may be written as 10000, 10_000 or 1e4."""
    with suppress(ValueError):
        number = int(text) if text.isdecimal() else float(text)
        if number % 1 == 0:
            return int(number)
    raise BadParameter(f"{text} is not a whole number")


def _workers(jobs: int | None) -> int | None:
    if jobs == 0:
        raise BadParameter("give at least 1, or -1 for every core")
    return jobs


def _quiet_dask(address: str | None) -> str | None:
    if address is not None:  # Dask logs a traceback for each lost connection; we give one message
        logging.disable(logging.ERROR)
    return address


StudyFile = Annotated[Path, Argument(help="The study's YAML file, or the name of a bundled one.")]
RunFolder = Annotated[Path, Argument(help="The folder of a run.")]
Out = Annotated[Path | None, Option(help="The results' folder.  [default: runs/NAME]")]
Jobs = Annotated[
    int | None, Option("--jobs", "-j", callback=_workers, help="Workers.  [default: every core]")
]
Reps = Annotated[
    int | None,
    Option(parser=_whole, metavar="N", help="Replications a cell, instead of the study's."),
]
Seed = Annotated[int | None, Option(help="A seed, instead of the study's.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a key, as in grid.n=[128,256]. Repeatable."),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", callback=_quiet_dask, help="Run on this Dask scheduler.")
]
Alpha = Annotated[float, Option(help="The chance that a correct run fails anywhere.")]
Data = Annotated[
    list[str] | None, Option(metavar="NAME=FILE", help="The series of a data example. Repeatable.")
]


def pairs(option: str, given: list[str] | None) -> dict[str, str]:
    """Return the values of a repeatable option of the form NAME=VALUE, by name."""
    values = {}
    for text in given or []:
        if "=" not in text.strip("="):
            raise InputError(f"{option} {text}: expected NAME=VALUE")
        name, _, value = text.partition("=")
        values[name.strip()] = value
    return values


def data_files(given: list[str] | None) -> dict[str, Path]:
    return {name: Path(file).expanduser() for name, file in pairs("--data", given).items()}


def listed(given: list[str] | None) -> list[str]:
    """Return the values of an option that may be repeated, or hold several between commas."""
    return list(dict.fromkeys(part.strip() for text in given or [] for part in text.split(",")))
