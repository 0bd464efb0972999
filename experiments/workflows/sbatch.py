"""Talking to Slurm: options, scripts, and its two commands."""

import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from longmc.errors import InputError, RunError

# sbatch lets these variables override a script's lines, though not its command line.
# Most are SBATCH_ and the option's name. These are the others.
_VARIABLES = {"time": "SBATCH_TIMELIMIT", "mem": "SBATCH_MEM_PER_NODE", "array": "SBATCH_ARRAY_INX"}


@dataclass(frozen=True)
class Resources:
    """What each task of an array asks Slurm for."""

    cpus: int
    time: str | None
    memory: str | None
    partition: str | None
    account: str | None
    at_once: int | None
    options: Sequence[str]
    """Further sbatch options, such as --qos=long."""
    setup: Sequence[str]
    """Shell lines to run first, such as `module load python`."""

    def arguments(self) -> list[str]:
        """Return sbatch's arguments. Raises an InputError for one that it could not take."""
        named = {
            "time": self.time,
            "mem": self.memory,
            "partition": self.partition,
            "account": self.account,
        }
        given = [f"--{name}={value}" for name, value in named.items() if value]
        for option in (*given, *self.options):
            if not option.isprintable():
                raise InputError(f"an sbatch option must be one line of text, not {option!r}")
        return given + [word for option in self.options for word in _words(option)]

    @property
    def bytes_of_memory(self) -> float | None:
        """The memory of a task, or None if it is not limited, or cannot be read."""
        size = re.fullmatch(r"(?P<count>\d+)(?P<unit>[KMGT]?)B?", (self.memory or "").upper())
        if size is None or not int(size["count"]):  # 0 is a whole node's
            return None
        return float(int(size["count"]) * 1024 ** (1 + "KMGT".index(size["unit"] or "M")))


def _words(option: str) -> list[str]:
    """Return the arguments in one --sbatch option.

    comment=two words is a single one. -C gpu, and text with quotes, are split as a shell would.
    """
    option = option if option.startswith("-") else f"--{option}"
    if re.fullmatch(r"""--[\w-]+=(?!["'])((?! --?\w).)*""", option):
        return [option]
    try:
        return shlex.split(option)
    except ValueError as error:
        raise InputError(f"--sbatch {option}: {error}") from None


def ranges(numbers: Sequence[int]) -> str:
    """Return increasing numbers as Slurm writes them: 0-3,7 for 0, 1, 2, 3 and 7."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _quoted(argument: str) -> str:
    """Return an argument quoted for an #SBATCH line, which is not quite read as by a shell."""
    if not argument.isprintable():
        raise InputError(f"Slurm cannot take a line break in {argument!r}")
    if re.fullmatch(r"""[^\s"'#\\]*""", argument):
        return argument
    name, equals, value = (
        argument.partition("=") if argument.startswith("--") else ("", "", argument)
    )
    return name + equals + '"' + re.sub(r'["\\]', r"\\\g<0>", value) + '"'


@dataclass(frozen=True)
class Script:
    """A batch script: sbatch's arguments, some shell lines to run first, and one command."""

    arguments: list[str]
    setup: Sequence[str]
    command: str

    def text(self) -> str:
        lines = ["#!/bin/bash"]
        for argument in self.arguments:
            if argument.startswith("-"):
                lines.append("#SBATCH")
            lines[-1] += f" {_quoted(argument)}"  # the value of -C gpu stays on its line
        lines.append(f"cd {shlex.quote(str(Path.cwd()))} || exit 1")
        for line in self.setup:
            complaint = shlex.quote(f"error: the set-up failed, so nothing was run: {line}")
            lines.append(f"{{ {line}\n}} || {{ echo {complaint} >&2; exit 1; }}")
        # With exec, the signal that warns of the wall time reaches longmc rather than the shell.
        return "\n".join([*lines, f"exec {self.command}", ""])

    def overridden(self) -> list[str]:
        """Return the variables that would override its lines, were it submitted by hand."""
        names = (argument.lstrip("-").partition("=")[0] for argument in self.arguments)
        variables = (_VARIABLES.get(n, "SBATCH_" + n.upper().replace("-", "_")) for n in names)
        return [variable for variable in variables if variable in os.environ]

    def submit(self, *more: str) -> "Job":
        """Give the script to sbatch. Raises a RunError if that refuses it."""
        command = ["sbatch", "--parsable", *self.arguments, *more]
        done = subprocess.run(command, input=self.text(), capture_output=True, text=True)
        job = re.search(
            r"^(?:Submitted batch job )?(?P<number>\d+)(?:(?:;| on cluster )(?P<cluster>\S+))?",
            done.stdout,
            re.M,
        )
        if done.returncode or job is None:
            hint = "; try fewer --tasks" if "array" in done.stderr.lower() else ""
            raise RunError(f"sbatch refused the job: {' '.join(done.stderr.split())}{hint}")
        return Job(job["number"], job["cluster"] or "")


@dataclass(frozen=True)
class Job:
    """A job that Slurm has accepted."""

    number: str
    cluster: str = ""

    def __str__(self) -> str:
        return self.number + (f" on {self.cluster}" if self.cluster else "")

    @property
    def selection(self) -> list[str]:
        """The arguments that point a Slurm command to its cluster."""
        return [f"--clusters={self.cluster}"] if self.cluster else []

    def is_queued(self) -> bool:
        """Return whether it is pending or running. Raises a RunError if that cannot be known."""
        if shutil.which("squeue") is None:
            raise RunError("squeue was not found")
        # The user's defaults for squeue could hide a pending job.
        env = {k: v for k, v in os.environ.items() if not k.startswith("SQUEUE_")}
        command = ["squeue", "-h", "-j", self.number, "-o", "%F", *self.selection]
        done = subprocess.run(command, capture_output=True, text=True, env=env)
        # squeue has one exit status for all errors. Only its text tells of a long-ended job.
        if done.returncode and "invalid job id" not in done.stderr.lower():
            raise RunError(f"squeue failed: {' '.join(done.stderr.split())}")
        lines = (line.strip() for line in done.stdout.splitlines())
        return any(line and not line.startswith("CLUSTER:") for line in lines)
