"""Talking to Slurm: options, scripts, and its two commands."""

import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from longmc.errors import InputError, RunError

# sbatch lets these variables override a script's lines, though not its command line.
_VARIABLES = {
    **{"time": "SBATCH_TIMELIMIT", "mem": "SBATCH_MEM_PER_NODE", "array": "SBATCH_ARRAY_INX"},
    **{name: f"SBATCH_{name.upper()}" for name in ("account", "partition", "qos", "output")},
}


@dataclass(frozen=True)
class Resources:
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
        size = re.fullmatch(r"(\d+)([KMGT]?)B?", (self.memory or "").upper())
        if size is None or not int(size[1]):  # 0 is a whole node's
            return None
        return float(int(size[1]) * 1024 ** (1 + "KMGT".index(size[2] or "M")))


def _words(option: str) -> list[str]:
    """comment=two words is one option; -C gpu, and text with quotes, are read as a shell would."""
    option = option if option.startswith("-") else f"--{option}"
    if re.fullmatch(r"""--[\w-]+=(?!["'])((?! --?\w).)*""", option):
        return [option]
    try:
        return shlex.split(option)
    except ValueError as error:
        raise InputError(f"--sbatch {option}: {error}") from None


def ranges(numbers: Sequence[int]) -> str:
    """0-3,7 for 0, 1, 2, 3 and 7."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _quoted(argument: str) -> str:
    """As sbatch reads its lines, which is not quite as a shell does."""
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
        """The variables that would beat its lines, were it given to sbatch by hand."""
        names = (argument.lstrip("-").partition("=")[0] for argument in self.arguments)
        variables = (_VARIABLES.get(n, "SBATCH_" + n.upper().replace("-", "_")) for n in names)
        return [variable for variable in variables if variable in os.environ]

    def submit(self, *more: str) -> "Job":
        command = ["sbatch", "--parsable", *self.arguments, *more]
        done = subprocess.run(command, input=self.text(), capture_output=True, text=True)
        job = re.search(
            r"^(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?", done.stdout, re.M
        )
        if done.returncode or job is None:
            hint = "; try fewer --tasks" if "array" in done.stderr.lower() else ""
            raise RunError(f"sbatch refused the job: {' '.join(done.stderr.split())}{hint}")
        return Job(job[1], job[2] or "")


@dataclass(frozen=True)
class Job:
    number: str
    cluster: str = ""

    def __str__(self) -> str:
        return self.number + (f" on {self.cluster}" if self.cluster else "")

    @property
    def selection(self) -> list[str]:
        return [f"--clusters={self.cluster}"] if self.cluster else []

    def is_queued(self) -> bool:
        """Raises a RunError if that cannot be known."""
        if shutil.which("squeue") is None:
            raise RunError("squeue was not found")
        # The user's defaults for squeue could hide a pending job.
        env = {k: v for k, v in os.environ.items() if not k.startswith("SQUEUE_")}
        command = ["squeue", "-h", "-j", self.number, "-o", "%F", *self.selection]
        done = subprocess.run(command, capture_output=True, text=True, env=env)
        if done.returncode and "invalid job id" not in done.stderr.lower():  # long finished
            raise RunError(f"squeue failed: {' '.join(done.stderr.split())}")
        lines = (line.strip() for line in done.stdout.splitlines())
        return any(line and not line.startswith("CLUSTER:") for line in lines)
