"""A study as a Slurm job array, with a dependent job that makes the tables."""

import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from ..engine.folder import MANIFEST, Folder
from ..errors import InputError, RunError
from ..labels import file_stem

_LAST_JOB = "slurm-job"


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

    def directives(self) -> list[str]:
        named = {
            "time": self.time,
            "mem": self.memory,
            "partition": self.partition,
            "account": self.account,
        }
        for value in (*filter(None, named.values()), *self.options):
            if not value.isprintable():
                raise InputError(f"an sbatch option must be one line of text, not {value!r}")
        given = [f"--{name}={shlex.quote(value)}" for name, value in named.items() if value]
        return given + [
            option if option.startswith("-") else f"--{option}" for option in self.options
        ]


def ranges(numbers: Sequence[int]) -> str:
    """0-3,7 for 0, 1, 2, 3 and 7."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _script(folder: Folder, directives: list[str], resources: Resources, command: str) -> str:
    lines = [f"#SBATCH {directive}" for directive in (*directives, *resources.directives())]
    longmc = f"{shlex.quote(sys.executable)} -m longmc.experiments"
    change = f"cd {shlex.quote(str(folder.path))}"
    # With exec, the signal that warns of the wall time reaches longmc rather than the shell.
    return "\n".join(
        ["#!/bin/bash", *lines, *resources.setup, f"{change} && exec {longmc} {command}", ""]
    )


def array_script(
    folder: Folder, name: str, shards: int, missing: Sequence[int], resources: Resources
) -> str:
    directives = [
        f"--job-name=longmc-{file_stem(name)}",
        f"--array={ranges(missing)}" + (f"%{resources.at_once}" if resources.at_once else ""),
        f"--cpus-per-task={resources.cpus}",
        "--output=slurm/shard-%a.log",
        "--signal=B:USR1@20",
    ]
    shard = f'--shard "$SLURM_ARRAY_TASK_ID/{shards}" --jobs {resources.cpus}'
    return _script(folder, directives, resources, f"run {MANIFEST} --out . {shard}")


def _call(folder: Folder, *command: str, script: str = "") -> "subprocess.CompletedProcess[str]":
    return subprocess.run(command, input=script, cwd=folder.path, capture_output=True, text=True)


def check_ready(folder: Folder) -> None:
    if shutil.which("sbatch") is None:
        raise InputError("sbatch was not found; run this on the cluster, or use --print")
    last = folder.private / _LAST_JOB
    job = last.read_text().strip() if last.exists() else ""
    if (
        job.isdigit()
        and shutil.which("squeue")
        and _call(folder, "squeue", "-h", "-j", job).stdout.strip()
    ):
        raise InputError(f"job {job} is still at work on {folder.path}; wait, or scancel {job}")


def submit(folder: Folder, name: str, script: str, resources: Resources) -> tuple[str, str]:
    """The ids of the array, and of the job that follows it however it ends."""
    directives = [f"--job-name=longmc-{file_stem(name)}-tables", "--output=slurm/tables.log"]
    tables = _script(folder, directives, resources, "report .")
    folder.write("slurm/array.sh", script)
    folder.write("slurm/tables.sh", tables)
    array = _sbatch(folder, script)
    (folder.private / _LAST_JOB).write_text(array)
    return array, _sbatch(folder, tables, f"--dependency=afterany:{array}")


def _sbatch(folder: Folder, script: str, *options: str) -> str:
    done = _call(folder, "sbatch", "--parsable", *options, script=script)
    job = re.search(r"^(?:Submitted batch job )?(\d+)", done.stdout, flags=re.M)
    if done.returncode or job is None:
        hint = "; try fewer --tasks" if "array" in done.stderr.lower() else ""
        raise RunError(f"sbatch refused the job: {' '.join(done.stderr.split())}{hint}")
    return job[1]
