"""A paper is a folder: study.yaml, published.csv, and perhaps errata.yaml and ours.csv."""

from dataclasses import dataclass, replace
from pathlib import Path

from longmc.errors import InputError
from longmc.labels import token
from longmc.validation import suggestion

from ..checking.errata import OURS, Errata, read_errata
from ..checking.judgement import Judgement
from ..checking.records import ERRATA, Claim, reproduced, save_check, save_claims
from ..checking.reference import Published, Reference, read_reference
from ..checking.verdicts import CheckSettings
from ..config.bundled import STUDY, bundled_papers
from ..config.document import read_document
from ..config.extending import with_bases
from ..config.planner import Overrides, make_plan
from ..engine.runner import ExecutionOptions
from ..plan import Cell, Plan
from ..results.records import frame_of, summary_records
from ..results.stored import StoredRun
from ..store.folder import Folder
from ..usercode.call import items_of
from .judging import judge_run
from .lifecycle import execute


def find_papers(name: str) -> list[Path]:
    """Return the folders that a name means: a bundled paper, all of them, or the user's own."""
    bundled = bundled_papers()
    if name == "all":
        return list(bundled.values())
    if name in bundled:
        return [bundled[name]]
    if (Path(name) / STUDY).is_file():
        return [Path(name).resolve()]
    if Path(name).is_dir():
        raise InputError(f"{name} has no {STUDY}")
    raise InputError(
        f"unknown paper '{name}': {suggestion(name, [*bundled, 'all'])}; or a folder of your own"
    )


def datasets_of(folder: Path) -> list[str]:
    """Return the names of the real series that a paper uses."""
    study = with_bases(read_document(folder / STUDY)).data
    return list(study.get("data") or []) if isinstance(study, dict) else []


@dataclass(frozen=True)
class Paper:
    """A paper's folder, read and validated."""

    name: str
    plan: Plan
    reference: Reference | None
    errata: Errata
    errata_file: Path


@dataclass(frozen=True)
class Reproduction:
    """What came of rerunning a paper."""

    name: str
    results: StoredRun
    check: Judgement | None
    claims: list[Claim]

    @property
    def passed(self) -> bool:
        return self.results.complete and reproduced(self.check, self.claims)


def load_paper(folder: Path, overrides: Overrides, tables: list[str]) -> Paper:
    """Read and validate a paper's folder, before any work. `tables` may keep only some."""
    plan = make_plan(folder / STUDY, overrides)
    files = sorted(folder.glob("published.*")) or sorted(
        set(folder.glob("*.csv")) - {folder / OURS}
    )
    if len(files) > 1 or (not files and plan.claims is None):
        raise InputError(f"{folder} must hold one file of published numbers, published.csv")
    reference = read_reference(files[0]) if files else None
    errata_file = folder / "errata.yaml"
    errata = read_errata(errata_file, reference) if errata_file.exists() else Errata()
    if tables:
        plan, reference = _only_tables(plan, reference, tables)
    return Paper(folder.name, plan, reference, errata, errata_file)


def _only_tables(
    plan: Plan, reference: Reference | None, tables: list[str]
) -> tuple[Plan, Reference]:
    """Return the plan and the published numbers, cut down to those tables."""
    published = reference.rows if reference else []
    known = dict.fromkeys(row.cells.get("table", "") for row in published)
    for table in tables:
        if table not in known:
            hint = suggestion(table, known)
            raise InputError(f"--table: {plan.name} has no table '{table}': {hint}")
    assert reference is not None
    rows = [row for row in published if row.cells["table"] in tables]
    not_simulated = {*plan.missing_data, *(str(row.get("table")) for row in plan.exact)}
    simulated = [row for row in rows if row.cells["table"] not in not_simulated]
    positions = [
        position
        for position, cell in enumerate(plan.cells)
        if any(_may_be_of(row, cell) for row in simulated)
    ]
    layouts = {name: table for name, table in plan.tables.items() if name in tables}
    plan = replace(plan.restricted(positions), tables=layouts, figures={}, claims=None)
    return plan, replace(reference, rows=rows)


def _may_be_of(row: Published, cell: Cell) -> bool:
    """Return whether a published row agrees with a cell in every axis that it gives."""
    return all(
        not row.cells.get(name) or token(row.cells[name]) == token(value)
        for name, value in cell.values.items()
    )


def reproduce(
    paper: Paper, out: Path, execution: ExecutionOptions, alpha: float, comparisons: int
) -> Reproduction:
    """Run a paper, and judge its numbers, as part of a family of so many comparisons."""
    folder = Folder(out / paper.name)
    results = execute(paper.plan, folder, execution)
    check, claims = None, []
    if results.summary.finished and paper.reference is not None:
        settings = CheckSettings(paper.reference, paper.errata, None, alpha, comparisons)
        check = judge_run(results, settings, execution)
        save_check(folder, check)
        _keep_errata(paper, folder)
    if results.summary.finished and paper.plan.claims is not None:
        claims = _claims(results, paper.plan.claims)
        save_claims(folder, claims)
    return Reproduction(paper.name, results, check, claims)


def _keep_errata(paper: Paper, folder: Folder) -> None:
    """Copy a paper's errata into its run, so that `longmc check` gives the same verdicts there."""
    with folder.output(ERRATA) as file:
        file.write(paper.errata_file.read_bytes() if paper.errata.entries else b"")
    ours = Path(ERRATA).with_name(OURS)
    if paper.errata.ours is None:
        (folder.path / ours).unlink(missing_ok=True)
        return
    with folder.output(ours.as_posix()) as file:
        file.write(paper.errata_file.with_name(OURS).read_bytes())


def _claims(results: StoredRun, digest: str) -> list[Claim]:
    """Return what the paper's own function makes of our summary."""
    code = results.plan.code[digest]
    try:
        found = items_of(code, frame_of(summary_records(results.plan, results.summary)))
        return [Claim(str(claim), bool(holds), str(evidence)) for claim, holds, evidence in found]
    except Exception as error:
        raise InputError(f"claims: {code.name} raised {type(error).__name__}: {error}") from None
