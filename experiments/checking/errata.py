"""A paper's known faults, and what our own numbers were when those were found.

An erratum excuses the paper, not us: the number that it covers is judged against ours.csv instead.
"""

from dataclasses import dataclass
from pathlib import Path

from longmc.errors import InputError
from longmc.expressions import is_among

from ..config.document import read_document
from ..config.schema import Erratum, validated
from .reference import Published, Reference, read_reference

OURS = "ours.csv"


@dataclass(frozen=True)
class Errata:
    """The entries of errata.yaml, and the ours.csv beside it, if there is one."""

    entries: tuple[Erratum, ...] = ()
    ours: Reference | None = None

    def covering(self, row: Published) -> list[Erratum]:
        """Return the entries that apply to a published number, the last first."""
        return [erratum for erratum in reversed(self.entries) if applies(erratum, row)]


def applies(erratum: Erratum, row: Published) -> bool:
    """Return whether a published number meets every condition of an erratum."""
    for name, wanted in erratum.where.items():
        # As with the results, the file may have a column's name, or a statistic, in capitals.
        alike = [cell for heading, cell in row.cells.items() if heading.lower() == name.lower()]
        cells = [row.cells[name]] if name in row.cells else alike
        if len(cells) != 1:
            return False
        spellings = [cells[0], cells[0].lower()] if name.lower() == "statistic" else cells
        if not any(is_among(spelling, wanted) for spelling in spellings):
            return False
    return True


def read_errata(path: Path, must_match: Reference | None = None) -> Errata:
    """Read errata.yaml. With `must_match`, an entry that fits none of its rows is refused."""
    document = read_document(path)
    if not isinstance(document.data, list | None):
        raise document.error((), "errata are a list of entries with verdict, reason and where")
    entries = [validated(Erratum, document, index) for index in range(len(document.data or []))]
    for index, erratum in enumerate(entries):
        if erratum.verdict == "misprint" and "printed" not in map(str.lower, erratum.where):
            raise document.error((index, "where"), "a misprint must give the printed value")
        if must_match and not any(applies(erratum, row) for row in must_match.rows):
            raise document.error((index, "where"), f"it matches no row of {must_match.source}")
    ours = (
        read_reference(path.with_name(OURS)) if entries and path.with_name(OURS).exists() else None
    )
    if ours is not None and not ours.is_summary:
        raise InputError(f"{ours.source} must hold rows of a summary.csv, with value and mcse")
    return Errata(tuple(entries), ours)
