"""Noticing p-values that stop at the edge of a table, as KPSS's often do, or contradict `tail`."""

import numpy as np

from longmc.validation import Array

from ..plan import Plan
from ..statistics import p_values
from ..statistics.definition import Need
from ..statistics.statistic import Statistic
from .draws import StoredEstimator

_USUAL_TABLES_END = 0.25
"""A test whose least p-value is above this simply does not reject."""


class OwnPValues:
    """Pools the p-values of each estimator's parameter over all cells and variants."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._tallies: dict[tuple[str, str], Array] = {}

    def add(self, stored: StoredEstimator) -> None:
        own = stored.totals.own_p_values
        if own is None:
            return
        for output, tally in zip(stored.estimator.outputs, own, strict=True):
            key = stored.estimator.label, output.parameter
            parts = [tally, self._tallies[key]] if key in self._tallies else [tally]
            pooled = p_values.merge_p_values(np.reshape(parts, (len(parts), 1, -1)))
            self._tallies[key] = pooled.reshape(tally.shape)

    def notes(self) -> set[str]:
        """Return what must be said of the p-values."""
        return self._notes_on_clipping() | self._notes_on_tails()

    def _notes_on_tails(self) -> set[str]:
        """Return a sentence on each `tail` that the p-values contradict."""
        # Two-sided p-values look one-sided too, unless a null cell is among the cells.
        statistics = map(Statistic.parse, self._plan.statistics)
        has_null_cells = any(statistic.needs(Need.NULL_COUNTERPART) for statistic in statistics)
        notes = set()
        for (label, _), tally in self._tallies.items():
            below, above = tally[0, [p_values.SMALL_BELOW, p_values.SMALL_ABOVE]]
            seen = "both" if below and above else "lower" if below else "upper" if above else ""
            alike = [e for e in self._plan.estimators if e.label == label]
            tails = {estimator.tail or estimator.t_ratio_tail for estimator in alike}
            if not seen or len(tails) > 1:
                continue
            (tail,) = tails
            if tail == "absolute":  # a test's statistic may be an absolute value already
                agrees = seen == "both" or (seen == "upper" and alike[0].is_test)
            else:
                agrees = seen == tail
            if not agrees and (has_null_cells or tail in ("upper", "lower")):
                notes.add(
                    f"{label} has tail: {tail}, but its p-values say tail: {seen}. Rejection rates "
                    "follow the p-values; critical values and size-adjusted power follow tail."
                )
        return notes

    def _notes_on_clipping(self) -> set[str]:
        """Return a sentence on each rejection rate that is 1, or 0, for no better reason."""
        rates = [s for s in map(Statistic.parse, self._plan.statistics) if s.needs(Need.TEST)]
        notes = set()
        for (label, _), tally in self._tallies.items():
            for rate in rates:
                own = tally[self._plan.levels.index(rate.level)]
                rejected, least = own[p_values.REJECTED], own[p_values.LEAST]
                if rejected == own[p_values.COUNT] and own[p_values.AT_LEVEL] > 1:
                    notes.add(
                        f"The p-values of {label} pile up at the level {1 - rate.level:.6g}, and "
                        f"none is above it, so {rate.name} is 1 throughout. If the test cuts them "
                        "off there, that rate means nothing; return a larger p-value for those."
                    )
                elif rejected == 0 and own[p_values.AT_LEAST] > 1 and least <= _USUAL_TABLES_END:
                    notes.add(
                        f"The p-values of {label} pile up at {least:.6g}, and none is below it, so "
                        f"{rate.name} is 0 throughout. If the test cuts them off there, it cannot "
                        "reject at that level."
                    )
        return notes
