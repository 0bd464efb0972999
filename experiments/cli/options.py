"""Options that several commands share."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from longmc.errors import InputError


def _whole(text: str) -> int:
    try:
        number = int(text) if text.isdecimal() else float(text)
    except ValueError:
        number = 0.5
    if number % 1 != 0:
        raise BadParameter(f"{text} is not a whole number")
    return int(number)


def _workers(jobs: int | None) -> int | None:
    if jobs == 0:
        raise BadParameter("give at least 1, or -1 for every core")
    return jobs


def _quiet_dask(address: str | None) -> str | None:
    if address is not None:  # Dask logs a traceback for each lost connection; we give one message
        logging.disable(logging.ERROR)
    return address


StudyFile = Annotated[Path, Argument(help="The study's YAML file.")]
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
    for text in given or []:
        if "=" not in text.strip("="):
            raise InputError(f"{option} {text}: expected NAME=VALUE")
    return {name.strip(): value for name, _, value in (text.partition("=") for text in given or [])}


def data_files(given: list[str] | None) -> dict[str, Path]:
    return {name: Path(file).expanduser() for name, file in pairs("--data", given).items()}


def listed(given: list[str] | None) -> list[str]:
    """An option may be repeated, or hold several values with commas between."""
    return list(dict.fromkeys(part.strip() for text in given or [] for part in text.split(",")))
