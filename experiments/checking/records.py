"""A folder's record of its last check and of its claims, from which reports are made."""

import contextlib
import json
from dataclasses import asdict, dataclass

from longmc.csv_text import csv_text

from ..store.folder import Folder
from .judgement import Judged, Judgement

_CHECK, _CLAIMS = "longmc-store/check.json", "longmc-store/claims.json"
ERRATA = "longmc-store/errata.yaml"


@dataclass(frozen=True)
class Claim:
    claim: str
    holds: bool
    evidence: str


def reproduced(check: Judgement | None, claims: list[Claim]) -> bool:
    return (check is None or check.passed) and all(claim.holds for claim in claims)


def save_check(folder: Folder, check: Judgement) -> None:
    records = check.records()
    folder.write("check.csv", csv_text([list(records[0]), *(r.values() for r in records)]))
    rows = [vars(row) for row in check.rows]
    folder.write(_CHECK, json.dumps(list((vars(check) | {"rows": rows}).values())))


def stored_check(folder: Folder) -> Judgement | None:
    with contextlib.suppress(OSError, ValueError, TypeError):
        rows, *rest = json.loads((folder.path / _CHECK).read_bytes())
        return Judgement([Judged(**row) for row in rows], *rest)
    return None


def save_claims(folder: Folder, claims: list[Claim]) -> None:
    folder.write(
        "claims.csv",
        csv_text([["claim", "holds", "evidence"], *(vars(c).values() for c in claims)]),
    )
    folder.write(_CLAIMS, json.dumps([asdict(claim) for claim in claims]))


def stored_claims(folder: Folder) -> list[Claim]:
    with contextlib.suppress(OSError, ValueError, TypeError):
        return [Claim(**claim) for claim in json.loads((folder.path / _CLAIMS).read_bytes())]
    return []
