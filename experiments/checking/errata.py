"""A paper's known misprints and unstable numbers. Nothing else can excuse a disagreement."""

from pathlib import Path

from longmc.expressions import is_among

from ..config.document import read_document
from ..config.schema import Erratum, validated
from .reference import Published, Reference


def applies(erratum: Erratum, row: Published) -> bool:
    """Return whether a published number meets every condition of an erratum."""
    return all(
        name in row.cells and is_among(row.cells[name], wanted)
        for name, wanted in erratum.where.items()
    )


def read_errata(path: Path, must_match: Reference | None = None) -> list[Erratum]:
    """Read errata.yaml. With `must_match`, an entry that fits none of its rows is refused."""
    document = read_document(path)
    if not isinstance(document.data, list | None):
        raise document.error((), "errata are a list of entries with verdict, reason and where")
    errata = [validated(Erratum, document, index) for index in range(len(document.data or []))]
    for index, erratum in enumerate(errata):
        if erratum.verdict == "misprint" and "printed" not in erratum.where:
            raise document.error((index, "where"), "a misprint must give the printed value")
        if must_match and not any(applies(erratum, row) for row in must_match.rows):
            raise document.error((index, "where"), f"it matches no row of {must_match.source}")
    return errata
