"""The front page of some reproductions: what each paper studied, and what became of its numbers."""

from pathlib import Path
from typing import Any

from longmc.errors import InputError

from ..checking.judgement import Judged
from ..checking.records import reproduced, stored_check, stored_claims
from ..store.files import replacing
from ..store.folder import Folder
from .report import templates, verdict_of

_GENERATOR = '<meta name="generator" content="longmc">'
_BECAUSE = {
    "fail": "failing",
    "inconclusive": "inconclusive",
    "disagrees": "in disagreement",
    "misprint": "taken for misprints",
    "unstable": "too unstable to judge",
    "unreadable": "unreadable in the source",
    "skipped": "skipped",
}


def check_index_is_ours(out: Path) -> None:
    index = out / "index.html"
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; --out must be a folder")
    if index.exists() and _GENERATOR.encode() not in index.read_bytes():
        raise InputError(f"{index} was not written by longmc; choose another folder")


def _tables(rows: list[Judged]) -> str:
    names = [name for name in dict.fromkeys(row.cells.get("table", "") for row in rows) if name]
    if len(names) < 2:
        return f" in Table {names[0]}" if names else ""
    return f" in Tables {', '.join(names[:-1])} and {names[-1]}"


def _lacking(rows: list[Judged]) -> list[str]:
    groups: dict[tuple[str, str], list[Judged]] = {}
    for row in (row for row in rows if row.verdict != "pass"):
        reason = "" if row.verdict in ("fail", "inconclusive") else row.reason
        groups.setdefault((row.verdict, reason), []).append(row)
    return [
        f"{len(found)}{_tables(found)}, {_BECAUSE[verdict]}{f': {reason}' if reason else '.'}"
        for (verdict, reason), found in groups.items()
    ]


def _entry(folder: Folder) -> dict[str, Any] | None:
    check, claims = stored_check(folder), stored_claims(folder)
    if check is None and not claims:
        return None
    plan, rows = folder.manifest().plan, [] if check is None else check.rows
    passed, held = [row for row in rows if row.verdict == "pass"], sum(c.holds for c in claims)
    said = [] if check is None else [f"{check.headline()}."]
    said += [f"The numbers that agree are{_tables(passed)}."] if _tables(passed) else []
    said += [f"{held} of {len(claims)} claims hold."] if claims else []
    lacking = _lacking(rows) + [f"A claim fails: {c.claim}" for c in claims if not c.holds]
    if rest := plan.config.get("not_reproduced"):
        lacking.append(f"Not attempted: {rest}")
    return {
        "name": folder.path.name,
        "title": plan.title,
        "about": plan.config.get("about"),
        "passed": reproduced(check, claims),
        "verdict": verdict_of(plan, check, claims),
        "reproduced": " ".join(said),
        "caveats": [] if check is None else check.caveats,
        "lacking": lacking,
    }


def write_index(out: Path) -> Path:
    """Lists every reproduction in the folder, also those of earlier commands."""
    reports = sorted(out.glob("*/report.html"), key=lambda p: (p.parent.name[-4:], p))
    entries = list(filter(None, (_entry(Folder(report.parent)) for report in reports)))
    with replacing(out / "index.html") as file:
        file.write(templates().get_template("index.html").render(entries=entries).encode())
    return out / "index.html"
