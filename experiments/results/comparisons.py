"""The rows of a ratio or a contrast of two estimators in one cell."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from longmc.validation import Array

from ..statistics import formulas
from ..statistics.contrasts import COMBINATIONS, combination
from ..statistics.pairs import merge_pairs
from ..statistics.statistic import Statistic
from ..statistics.tally import merge_tallies
from ..statistics.totals import StatisticValues, Totals
from ..store.totals import merged
from ..store.units import Comparison, Unit, pair_unit, paired_outputs
from .best import Choice, widened_for_choice, without_option
from .draws import StoredEstimator
from .reader import Reader, tails_of
from .rows import Row, Subject

Pair = tuple[int, int]
"""The positions of an output of each side."""


@dataclass(frozen=True)
class Side:
    """The top or the bottom of a comparison: its `of` or its `to`."""

    reader: Reader
    chosen_option: str
    """The option that it chooses, if it is a `best` label; or else ""."""
    choices: dict[int, Choice]
    """For a `best` label, each of its choices, by the winning output."""

    def takes_part(self, output: int) -> bool:
        """Return whether that output is compared: all are, or of a `best` label the winners."""
        return not self.chosen_option or output in self.choices

    def resampled(self, output: int) -> Any:
        """Return the outputs that other runs might have chosen in place of this one."""
        return self.choices[output].resampled if self.chosen_option else [output]

    def uses_own(self, statistic: Statistic, output: int) -> bool:
        return statistic.uses_own_outcome(self.reader.stored.totals, output)

    def subject(self, output: int) -> Subject:
        return without_option(self.reader.subjects[output], self.chosen_option)


def ratio_rows(ratio: Comparison, top: Side, bottom: Side) -> Iterator[Row]:
    """Yield a row for each pair of outputs and each statistic of a ratio."""
    by_statistic = []
    for name in ratio.statistics:
        unit, pairs, total = _read(ratio, name, top, bottom, 1, merge_pairs)
        if total is not None:
            found = Statistic.parse(name).from_pairs(total)
            by_statistic.append(list(_rows(ratio, name, unit, pairs, found, top, bottom)))
    for of_one_pair in zip(*by_statistic, strict=True):
        subject = of_one_pair[0][1].subject  # the check groups the rows that share one
        yield from (replace(row, subject=subject) for _, row in of_one_pair)


def contrast_rows(contrast: Comparison, top: Side, bottom: Side) -> Iterator[Row]:
    """Yield a row for each pair of outputs and each statistic that both of them have."""
    rows = []
    for statistic in map(Statistic.parse, contrast.statistics):
        unit, pairs, total = _read(
            contrast, statistic.name, top, bottom, COMBINATIONS, merge_tallies
        )
        if total is None:
            continue
        counted = [
            COMBINATIONS * position
            + combination(top.uses_own(statistic, above), bottom.uses_own(statistic, below))
            for position, (above, below) in enumerate(pairs)
        ]
        differences = Totals(total[counted], np.empty(0), np.empty(0), [])
        with np.errstate(all="ignore"):
            found = formulas.mean(differences)
        tails = dict(zip(pairs, tails_of(differences), strict=True))
        for pair, row in _rows(contrast, statistic.name, unit, pairs, found, top, bottom):
            above, below = pair
            if all([top.reader.has(statistic, above), bottom.reader.has(statistic, below)]):
                rows.append((pair, replace(row, subject=replace(row.subject, tails=tails[pair]))))
    return (row for _, row in sorted(rows, key=lambda found: found[0]))


def _read(
    comparison: Comparison,
    name: str,
    top: Side,
    bottom: Side,
    rows_per_pair: int,
    merge: Callable[[Array], Array],
) -> tuple[Unit, list[Pair], Array | None]:
    """Return the unit of one statistic, its pairs, and its merged tally if it has any."""
    stored = top.reader.stored
    unit = pair_unit(stored.plan, stored.cell, comparison, name)
    assert unit is not None
    pairs = paired_outputs(top.reader.estimator, bottom.reader.estimator, stored.cell, unit)
    records = stored.store.read(unit, stored.backlog.goal.of(unit), stored.cell.block)
    return unit, pairs, merged(records, rows_per_pair * len(pairs), merge) if pairs else None


def _rows(
    comparison: Comparison,
    name: str,
    unit: Unit,
    pairs: list[Pair],
    found: StatisticValues,
    top: Side,
    bottom: Side,
) -> Iterator[tuple[Pair, Row]]:
    """Yield the row of each pair that takes part, given the values of all."""
    replications = _replications(top.reader.stored, unit)
    positions = {pair: position for position, pair in enumerate(pairs)}
    for (above, below), position in positions.items():
        if not (top.takes_part(above) and bottom.takes_part(below)):
            continue
        subjects = top.subject(above), bottom.subject(below)
        row = Row(
            _subject(comparison.label, *subjects, chosen=any(unit.chosen_options)),
            comparison.form.of(name),
            float(found.value[position]),
            float(found.mcse[position]),
            replications,
            failures=replications - int(found.count[position]),
        )
        others = np.broadcast(top.resampled(above), bottom.resampled(below))
        resampled = [positions.get(pair, position) for pair in others]
        yield (above, below), widened_for_choice(row, found.value[resampled])


def _replications(stored: StoredEstimator, unit: Unit) -> int:
    """Return the number of replications that are stored of a unit."""
    wanted, size = stored.backlog.goal.of(unit), stored.cell.block
    present = np.flatnonzero(stored.store.present(unit, wanted, size))
    return int(np.minimum(size, wanted - size * present).sum())


def _subject(label: str, top: Subject, bottom: Subject, chosen: bool) -> Subject:
    """Return what a comparison is about. It is as heavy-tailed as the worse of its sides."""
    return replace(
        top,
        keys={**bottom.keys, **top.keys, "estimator": label},
        written=bottom.written | top.written,
        chosen=chosen,
        tails=max(top.tails, bottom.tails, key=lambda tails: tails.kurtosis),
    )
