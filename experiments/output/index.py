"""The front page of some reproductions: what each paper studied, and what became of its numbers."""

from pathlib import Path
from typing import Any

from longmc.caller import argument
from longmc.errors import InputError

from ..checking.judgement import Judged
from ..checking.records import reproduced, stored_check, stored_claims
from ..store.files import replacing
from ..store.folder import Folder
from .report import templates, verdict_of

_GENERATOR = '<meta name="generator" content="longmc">'
_IN_WORDS = {
    "fail": "failing",
    "inconclusive": "inconclusive",
    "disagrees": "in disagreement",
    "misprint": "taken for misprints",
    "unstable": "too unstable to judge",
    "unreadable": "unreadable in the source",
    "skipped": "skipped",
}


def check_index_is_ours(out: Path) -> None:
    """Raise an InputError if writing the index there would replace someone else's file."""
    index = out / "index.html"
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; {argument('out')} must be a folder")
    if index.exists() and _GENERATOR.encode() not in index.read_bytes():
        raise InputError(f"{index} was not written by longmc; choose another folder")


def write_index(out: Path) -> Path:
    """Write a page that lists every reproduction in the folder, also those of earlier commands."""
    folders = [report.parent for report in out.glob("*/report.html")]
    folders.sort(key=lambda folder: (folder.name[-4:], folder))  # a paper's name ends in its year
    entries = list(filter(None, (_entry(Folder(folder)) for folder in folders)))
    with replacing(out / "index.html") as file:
        file.write(templates().get_template("index.html").render(entries=entries).encode())
    return out / "index.html"


def _entry(folder: Folder) -> dict[str, Any] | None:
    """Return what the page says of one run, or None if nothing in it was judged."""
    check, claims = stored_check(folder), stored_claims(folder)
    if check is None and not claims:
        return None
    plan = folder.manifest().plan
    successes, shortfalls = [], []
    if check is not None:
        successes.append(f"{check.headline()}.")
        where = _in_tables([row for row in check.rows if row.verdict == "pass"])
        if where:
            successes.append(f"The numbers that agree are{where}.")
        shortfalls += _shortfalls(check.rows)
    if claims:
        successes.append(f"{sum(claim.holds for claim in claims)} of {len(claims)} claims hold.")
        shortfalls += [f"A claim fails: {claim.claim}" for claim in claims if not claim.holds]
    if plan.config.get("not_reproduced"):
        shortfalls.append(f"Not attempted: {plan.config['not_reproduced']}")
    return {
        "name": folder.path.name,
        "title": plan.title,
        "about": plan.config.get("about"),
        "passed": reproduced(check, claims),
        "verdict": verdict_of(plan, check, claims),
        "reproduced": " ".join(successes),
        "caveats": [] if check is None else check.caveats,
        "lacking": shortfalls,
    }


def _shortfalls(rows: list[Judged]) -> list[str]:
    """Return a line for each group of numbers that did not pass for one reason."""
    groups: dict[tuple[str, str], list[Judged]] = {}
    for row in rows:
        if row.verdict != "pass":
            reason = "" if row.verdict in ("fail", "inconclusive") else row.reason
            groups.setdefault((row.verdict, reason), []).append(row)
    lines = []
    for (verdict, reason), members in groups.items():
        ending = f": {reason}" if reason else "."
        lines.append(f"{len(members)}{_in_tables(members)}, {_IN_WORDS[verdict]}{ending}")
    return lines


def _in_tables(rows: list[Judged]) -> str:
    """Return words such as " in Tables 1 and 2", or "" if the rows name no table."""
    names = [name for name in dict.fromkeys(row.cells.get("table", "") for row in rows) if name]
    if len(names) < 2:
        return f" in Table {names[0]}" if names else ""
    return f" in Tables {', '.join(names[:-1])} and {names[-1]}"
