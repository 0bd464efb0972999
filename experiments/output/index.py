"""The front page of some reproductions: what each paper studied, and what became of its numbers."""

import re
from pathlib import Path
from typing import Any

from longmc.caller import argument
from longmc.errors import InputError

from ..checking.judgement import Judged, Judgement
from ..checking.records import reproduced, stored_check, stored_claims
from ..store.files import replacing
from ..store.folder import Folder
from .formats import joined_with_and
from .report import templates, verdict_of

_GENERATOR = '<meta name="generator" content="longmc">'
# What is said of one number, and of several
_IN_WORDS = {
    "pass": ("agrees", "agree"),
    "fail": ("fails", "fail"),
    "inconclusive": ("cannot be judged", "cannot be judged"),
    "disagrees": ("disagrees", "disagree"),
    "misprint": ("is taken for a misprint", "are taken for misprints"),
    "unstable": ("is too unstable to judge", "are too unstable to judge"),
    "unreadable": ("is unreadable in the source", "are unreadable in the source"),
    "skipped": ("was skipped", "were skipped"),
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
    held = sum(claim.holds for claim in claims)
    successes, shortfalls = [], []
    if check is not None:
        passing = [row for row in check.rows if row.verdict == "pass"]
        successes.append(_sentence(passing) if passing else "No number agrees.")
        shortfalls += _shortfalls(check.rows)
    if claims:
        successes.append(f"Of its {len(claims)} claims, {held} hold.")
        shortfalls += [f"A claim fails: {claim.claim}" for claim in claims if not claim.holds]
    if plan.config.get("not_reproduced"):
        shortfalls.append(f"Not attempted: {plan.config['not_reproduced']}")
    return {
        "name": folder.path.name,
        "title": plan.title,
        "citation": re.sub(r"(?<=\d{4}\)): .*", "", plan.title) or folder.path.name,
        "about": plan.config.get("about"),
        "passed": reproduced(check, claims),
        "verdict": verdict_of(plan, check, claims),
        "counts": _counts(check, held, len(claims)),
        "reproduced": " ".join(successes),
        "caveats": [] if check is None else check.caveats,
        "lacking": shortfalls,
    }


def _counts(check: Judgement | None, held: int, claims: int) -> list[str]:
    """Return a paper's cells in the table: its numbers, and those that pass, fail or do neither."""
    if check is None:
        return [f"{claims} claims", str(held), str(claims - held), ""]
    counts = check.counts
    neither = [verdict for verdict in _IN_WORDS if verdict not in ("pass", "fail")]
    others = [f"{counts[verdict]} {verdict}" for verdict in neither if counts.get(verdict)]
    others += [f"{held} of {claims} claims hold"] if claims else []
    return [f"{len(check.rows):,}", f"{counts['pass']:,}", f"{counts['fail']:,}", ", ".join(others)]


def _shortfalls(rows: list[Judged]) -> list[str]:
    """Return some sentences for each group of numbers that did not pass for one reason."""
    groups: dict[tuple[str, str], list[Judged]] = {}
    for row in rows:
        if row.verdict != "pass":
            reason = "" if row.verdict in ("fail", "inconclusive") else row.reason
            groups.setdefault((row.verdict, reason), []).append(row)
    lines = []
    for (verdict, reason), members in groups.items():
        if verdict == "skipped":  # its reason begins with "needs"
            reason = f"That {reason.rstrip('.')}."
        lines.append(f"{_sentence(members)} {reason}".strip())
    return lines


def _sentence(rows: list[Judged]) -> str:
    """Return a sentence such as "14 numbers in Tables 1 and 2 agree", of rows with one verdict."""
    of_one, of_several = _IN_WORDS[rows[0].verdict]
    subject, verb = (
        ("One number", of_one) if len(rows) == 1 else (f"{len(rows):,} numbers", of_several)
    )
    names = [name for name in dict.fromkeys(row.cells.get("table", "") for row in rows) if name]
    numbered = [name for name in names if re.fullmatch(r"[A-Z]?\.?\d[\w.]*|[IVX]+", name)]
    named = [f"“{name}”" for name in names if name not in numbered]
    places = [_tables("Table", numbered), _tables("the table", named)]
    where = " and".join(f" in {place}" for place in places if place)
    return f"{subject}{where} {verb}."


def _tables(noun: str, names: list[str]) -> str:
    return f"{noun}{'s' * (len(names) > 1)} {joined_with_and(names)}" if names else ""
