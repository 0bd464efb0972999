"""The two languages, and how to start each."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from longmc.errors import InputError

SERVERS = Path(__file__).with_name("servers")


class ForeignError(Exception):
    """An error in the user's R or Octave code, with that language's message."""


class RError(ForeignError):
    __module__ = "builtins"  # so that a traceback shows the bare name


class OctaveError(ForeignError):
    __module__ = "builtins"


@dataclass(frozen=True)
class Language:
    """A language other than Python."""

    name: str
    suffixes: tuple[str, ...]
    program: str
    variable: str
    """The environment variable that names another program."""
    arguments: tuple[str, ...]
    error: type[ForeignError]

    def command(self) -> list[str]:
        """Return the command that starts the server. Raises an InputError if there is none."""
        if os.name != "posix":
            raise InputError(f"longmc cannot run {self.name} on Windows; use WSL")
        named = os.environ.get(self.variable)
        found = shutil.which(Path(named or self.program).expanduser())
        if found is None and named:
            raise InputError(f"{self.variable} is {named}, which is not a program that can be run")
        if found is None:
            raise InputError(
                f"this needs {self.name}, and {self.program} is not on the PATH; install "
                f"{self.name}, or set {self.variable} to the path of {self.program}"
            )
        return [str(Path(found).absolute()), *self.arguments]


R = Language("R", (".R", ".r"), "Rscript", "LONGMC_RSCRIPT", (str(SERVERS / "server.R"),), RError)
OCTAVE = Language(
    "Octave",
    (".m",),
    "octave-cli",
    "LONGMC_OCTAVE",
    ("-q", "-H", "-p", str(SERVERS), str(SERVERS / "start_longmc_server.m")),  # quiet, no history
    OctaveError,
)
LANGUAGES = {language.name: language for language in (R, OCTAVE)}


def file_and_function(kind: str) -> tuple[str, str]:
    """Split file.R:name. The name is "" where there is none, as for an Octave file."""
    file, colon, name = kind.rpartition(":")
    return (file, name) if colon else (kind, "")


def language_of(kind: str) -> Language | None:
    """Return the language of the file that a kind names, if it is one of these."""
    file, _ = file_and_function(kind)
    return next((each for each in (R, OCTAVE) if file.endswith(each.suffixes)), None)
