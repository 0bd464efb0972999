"""A study as a Slurm job array, with a dependent job that makes the tables."""

import math
import shlex
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from longmc.errors import InputError, RunError
from longmc.labels import file_stem
from longmc.progress import say

from ..engine.footprint import workers_that_fit
from ..engine.schedule import backlogs_of
from ..engine.shards import shard_progress
from ..output.panel_limit import check_figures
from ..plan import Plan, digest_of
from ..store.files import replacing
from ..store.folder import MANIFEST, Folder, Manifest, manifest_bytes, new_provenance
from .recomputing import reasons_against_reuse
from .sbatch import Job, Resources, Script, ranges

_LAST_JOB = "slurm-job"
_DEFAULT_TASKS = 20
_PREFIX = "submission-"
_LONGMC = [sys.executable, "-m", "longmc.experiments"]


def is_submission(home: Path) -> bool:
    """Return whether a folder holds the frozen study of a submission."""
    return home.absolute().name.startswith(_PREFIX) and home.absolute().parent.name == "slurm"


def _check_ready(folder: Folder) -> None:
    """Raise an error unless Slurm is here, and no earlier job is still at work on the folder."""
    if shutil.which("sbatch") is None:
        raise InputError("sbatch was not found; run this on the cluster, or use --print")
    last = folder.private / _LAST_JOB
    words = last.read_text().split() if last.exists() else []  # its number, and any cluster
    if not words:
        return
    job = Job(*words[:2])
    try:
        queued = job.is_queued()
    except RunError as error:
        raise RunError(
            f"cannot tell whether job {job} is still at work on {folder.path}, so nothing was "
            f"submitted: {error}. Try again, or if the job has ended, remove {last}"
        ) from None
    if queued:
        cancel = shlex.join(["scancel", *job.selection, job.number])
        raise InputError(f"job {job} is still at work on {folder.path}; wait, or {cancel}")


@dataclass(frozen=True)
class Submission:
    """The shards of a plan that are still missing, as Slurm jobs.

    The jobs read the study from a file that is named after its contents, and so never changes.
    """

    plan: Plan
    folder: Folder
    study: str
    shards: int
    missing: Sequence[int]
    resources: Resources

    @cached_property
    def _home(self) -> Path:
        name = _PREFIX + digest_of([self.plan.to_json(), self.shards])[:12]
        return self.folder.path / "slurm" / name

    def _script(self, name: str, log: str, arguments: list[str], command: str) -> Script:
        logs = str(self.folder.path / "slurm").replace("%", "%%")
        if "\\" in logs:  # Slurm would drop it, and stop replacing %a
            raise InputError(f"Slurm cannot write logs to a path with a backslash: {logs}")
        arguments = [f"--job-name=longmc-{file_stem(self.plan.name)}{name}", *arguments]
        arguments += [f"--output={logs}/{log}"] if log else []
        return Script([*arguments, *self.resources.arguments()], self.resources.setup, command)

    def array(self, unfrozen: Sequence[str] = ()) -> Script:
        """Return the script of the array.

        `unfrozen` may give the study's file and options, for a script that needs nothing prepared.
        """
        cpus, at_once = self.resources.cpus, self.resources.at_once
        arguments = [f"--array={ranges(self.missing)}" + (f"%{at_once}" if at_once else "")]
        arguments += [f"--cpus-per-task={cpus}", "--signal=B:USR1@20"]
        study = unfrozen or [str(self._home / MANIFEST)]
        run = shlex.join([*_LONGMC, "run", *study, "--out", str(self.folder.path)])
        shard = f'--shard "$SLURM_ARRAY_TASK_ID/{self.shards}" --jobs {cpus}'
        return self._script("", "" if unfrozen else "shard-%a.log", arguments, f"{run} {shard}")

    def _tables(self) -> Script:
        report = [*_LONGMC, "report", str(self.folder.path), "--submission", str(self._home)]
        return self._script("-tables", "tables.log", [], shlex.join(report))

    def freeze(self) -> None:
        """Write the study, with the user's code, where the jobs will read it."""
        try:
            self.folder.private.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot create {self.folder.path}: {error.strerror}") from None
        if not (self._home / MANIFEST).exists():
            with replacing(self._home / MANIFEST) as file:
                manifest = Manifest(self.plan, self.shards, new_provenance(self.study))
                file.write(manifest_bytes(manifest))

    def claim(self) -> None:
        self.folder.claim(self.plan, self.shards, new_provenance(self.study))

    def claim_unless_taken(self) -> None:
        """Claim the folder, unless it holds another study, which stays until a job runs."""
        previous = self.folder.check_claimable()
        if previous is None or previous.plan.identity == self.plan.identity:
            self.claim()

    def submit(self) -> tuple[Job, Job]:
        """Submit the array, and the job that makes the tables however the array ends."""
        array, tables = self.array(), self._tables()
        self.freeze()
        job = array.submit()  # if it is refused, the folder keeps its study and its shards
        (self.folder.private / _LAST_JOB).write_text(f"{job.number} {job.cluster}")
        self.claim()
        self.folder.write("slurm/array.sh", array.text())
        self.folder.write("slurm/tables.sh", tables.text())
        try:
            return job, tables.submit(f"--dependency=afterany:{job.number}", *job.selection)
        except RunError as error:
            raise RunError(
                f"job {job}, the array, is queued and will run; but not the job that makes the "
                f"tables, as {error}. When the array ends, run: longmc report "
                + shlex.quote(str(self.folder.path))
            ) from None


def prepare(
    plan: Plan, folder: Folder, study: str, tasks: int | None, resources: Resources, submits: bool
) -> Submission:
    """Return the submission of what the folder lacks, having said what the user must know of it.

    Nothing is written. Only if it `submits` must Slurm be here.
    """
    folder = Folder(folder.path.absolute())
    check_figures(plan)
    workers_that_fit(plan, resources.bytes_of_memory or math.inf)
    previous = folder.check_claimable()
    if submits:
        _check_ready(folder)
    shards = tasks or (previous and previous.shards) or _DEFAULT_TASKS
    store = folder.store()
    for note in plan.notes:
        say(note)
    if previous is not None:
        for reason in reasons_against_reuse(previous.plan, plan, store):
            say(reason)
    progress = shard_progress(plan, backlogs_of(plan, store), shards)
    if plan.runs_user_code and any(shard.missing < shard.total for shard in progress):
        say("Your code's stored work is checked only by tasks that run, and by `longmc run`.")
    missing = [shard for shard in range(shards) if progress[shard].missing]
    return Submission(plan, folder, study, shards, missing, resources)
