"""The verdict on a number that an erratum covers."""

import math
from contextlib import suppress
from dataclasses import replace

from longmc.errors import InputError

from ..results.rows import Row
from .errata import OURS, Errata
from .judgement import Judged
from .matching import Matcher
from .reference import Published
from .rule import threshold_for
from .single import as_printed, judge_one, printed_of


class Excuses:
    """Applies a paper's errata to our results, within a family of so many comparisons."""

    def __init__(self, errata: Errata, results: list[Row], comparisons: int, alpha: float) -> None:
        self._errata, self._comparisons, self._alpha = errata, comparisons, alpha
        self._earlier: dict[int, dict[str, tuple[Published, Row]]] = {}
        """By the id of a subject and by statistic: its row in ours.csv, and our result now."""
        self._unguarded = self._not_needed = 0
        if errata.ours is not None:
            matcher = Matcher(results, errata.ours)
            for row in map(as_printed, errata.ours.rows):
                # The file may hold a whole summary, of which this run has only some tables.
                with suppress(InputError):
                    ours = matcher.find(row)
                    self._earlier.setdefault(id(ours.subject), {})[ours.statistic] = row, ours

    def verdict(self, judged: Judged, row: Published, ours: Row) -> Judged:
        """Return a number's verdict, given the one that the rule gave against the paper."""
        errata = self._errata.covering(row)
        if not errata or not row.cells["printed"]:
            return judged
        unstable = [erratum for erratum in errata if erratum.verdict == "unstable"]
        drift = self._drift(ours, is_unstable=bool(unstable))
        if drift is not None:
            return replace(
                judged, verdict=drift.verdict, reason=drift.reason, rerun_cell=drift.rerun_cell
            )
        # Only `unstable` excuses a number of ours that is itself unreliable.
        excusing = unstable if judged.verdict == "inconclusive" else errata
        if judged.verdict == "pass":
            self._not_needed += 1
            return replace(
                judged, reason=f"It passes without its erratum: {errata[0].reason.strip()}"
            )
        if not excusing:
            return judged
        self._unguarded += ours.statistic not in self._earlier.get(id(ours.subject), {})
        return replace(
            judged,
            verdict=excusing[0].verdict,
            reason=excusing[0].reason.strip(),
            rule_verdict=judged.verdict,
            rule_reason=judged.reason,
            rerun_cell=None,
        )

    def _drift(self, ours: Row, is_unstable: bool) -> Judged | None:
        """Return the verdict against ours.csv, unless that is a pass or there is none.

        An unstable number can hardly fail, so the other statistics of its draws are judged too.
        """
        earlier = self._earlier.get(id(ours.subject), {})
        names = [name for name in earlier if is_unstable or name == ours.statistic]
        threshold = threshold_for(self._comparisons * len(names), self._alpha)
        for name in names:
            row, now = earlier[name]
            printed = printed_of(row, now.replications or 1)
            judged = judge_one(row, now, printed, None, threshold, exact=False)
            if judged.verdict == "fail" or (judged.verdict == "inconclusive" and not is_unstable):
                was = f"{printed.value:.5g}" if row.cells["printed"] else "missing"
                reason = (
                    f"an erratum excuses the paper, but our {name} is {judged.value:.5g}, and was "
                    f"{was} in {OURS}"
                )
                if not math.isnan(judged.z):
                    reason += f" (z = {judged.z:.1f})"
                return replace(judged, reason="; ".join(filter(None, [reason, judged.reason])))
        return None

    def notes(self, judged: list[Judged]) -> list[str]:
        """Return what must be said of the errata, once every number has its verdict."""
        notes = []
        if self._not_needed:
            notes.append(
                f"{self._not_needed} of the passes are of numbers that an erratum calls into "
                "doubt, but that are within the limit in this run; check.csv has the reasons"
            )
        if self._unguarded:
            notes.append(
                f"{self._unguarded} of the numbers that the errata excuse have no row in {OURS}, "
                "so any value of ours would do; copy their rows of summary.csv to that file, "
                "beside the errata"
            )
        steady = sum(
            row.verdict == "unstable" and row.rule_verdict == "fail" and not row.rule_reason
            for row in judged
        )
        if steady:
            notes.append(
                f"{steady} of the numbers that the errata call unstable are steady in our run, and "
                "fail by the rule; the erratum for that is disagrees"
            )
        return notes
