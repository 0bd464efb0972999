"""A folder's record of its last check and of its claims, from which reports are made."""

import contextlib
import json
from dataclasses import asdict, dataclass
from typing import Any

from longmc.csv_text import csv_text

from ..store.folder import Folder
from .judgement import Judged, Judgement

_CHECK, _CLAIMS = "longmc-store/check.json", "longmc-store/claims.json"
ERRATA = "longmc-store/errata.yaml"


@dataclass(frozen=True)
class Claim:
    """A paper's statement in words, and whether our results bear it out."""

    claim: str
    holds: bool
    evidence: str


def reproduced(check: Judgement | None, claims: list[Claim]) -> bool:
    """Return whether the numbers, if there are any, pass, and every claim holds."""
    return (check is None or check.passed) and all(claim.holds for claim in claims)


def save_check(folder: Folder, check: Judgement) -> None:
    """Write check.csv for the user, and the whole judgement for later reports."""
    records = check.records()
    folder.write("check.csv", csv_text([list(records[0]), *(r.values() for r in records)]))
    folder.write(_CHECK, json.dumps(vars(check) | {"rows": [vars(row) for row in check.rows]}))


def stored_check(folder: Folder) -> Judgement | None:
    """Return the folder's last check, or None if it has none that can be read."""
    with contextlib.suppress(OSError, ValueError, TypeError, KeyError):
        stored = json.loads((folder.path / _CHECK).read_bytes())
        if isinstance(stored, list):
            stored = _from_earlier_format(stored)
        return Judgement(**stored | {"rows": [Judged(**row) for row in stored["rows"]]})
    return None


def _from_earlier_format(values: list[Any]) -> dict[str, Any]:
    """Return a check of format 1 or 2, which was a list, with the fields that it has now."""
    names = "rows", "threshold", "alpha", "notes", "complete", "exact", "caveats"
    stored = dict(zip(names, values, strict=False))
    for row in stored["rows"]:
        row["rule_verdict"], _, row["rule_reason"] = row.pop("by_rule", "").partition(", as ")
    return stored


def save_claims(folder: Folder, claims: list[Claim]) -> None:
    """Write claims.csv for the user, and the same for later reports."""
    rows = [[claim.claim, claim.holds, claim.evidence] for claim in claims]
    folder.write("claims.csv", csv_text([["claim", "holds", "evidence"], *rows]))
    folder.write(_CLAIMS, json.dumps([asdict(claim) for claim in claims]))


def stored_claims(folder: Folder) -> list[Claim]:
    """Return the folder's claims, or none if they cannot be read."""
    with contextlib.suppress(OSError, ValueError, TypeError):
        return [Claim(**claim) for claim in json.loads((folder.path / _CLAIMS).read_bytes())]
    return []
