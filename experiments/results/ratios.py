"""The rows of a ratio of two estimators in one cell."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..statistics.pairs import merge_pairs
from ..statistics.row_names import Form
from ..statistics.statistic import Statistic
from ..statistics.totals import StatisticValues
from ..store.totals import merged
from ..store.units import Unit, pair_unit, paired_outputs
from .best import Choice, widened_for_choice, without_option
from .draws import StoredEstimator
from .reader import Reader
from .rows import Row, Subject


@dataclass(frozen=True)
class Side:
    """The top or the bottom of a ratio."""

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

    def subject(self, output: int) -> Subject:
        return without_option(self.reader.subjects[output], self.chosen_option)


def ratio_rows(ratio: dict[str, Any], top: Side, bottom: Side) -> Iterator[Row]:
    """Yield a row for each pair of outputs and each statistic of the ratio."""
    stored = top.reader.stored
    options = top.chosen_option, bottom.chosen_option
    pairs = paired_outputs(top.reader.estimator, bottom.reader.estimator, stored.cell, options)
    columns = _estimates(ratio, stored, len(pairs)) if pairs else {}
    positions = {pair: position for position, pair in enumerate(pairs)}
    for (above, below), position in positions.items():
        if not (top.takes_part(above) and bottom.takes_part(below)):
            continue
        subject = _subject(ratio["label"], top.subject(above), bottom.subject(below), any(options))
        others = np.broadcast(top.resampled(above), bottom.resampled(below))
        resampled = [positions.get(pair, position) for pair in others]
        for name, (estimates, replications) in columns.items():
            row = Row(
                subject,
                Form.RATIO.of(name),
                float(estimates.value[position]),
                float(estimates.mcse[position]),
                replications,
                failures=replications - int(estimates.count[position]),
            )
            yield widened_for_choice(row, estimates.value[resampled])


def _estimates(
    ratio: dict[str, Any], stored: StoredEstimator, pairs: int
) -> dict[str, tuple[StatisticValues, int]]:
    """Return, by statistic, the ratios of all pairs and the replications that were run for them."""
    columns = {}
    for name in ratio["statistics"]:
        unit = pair_unit(stored.plan, stored.cell, ratio, name)
        assert unit is not None
        records = stored.store.read(unit, stored.backlog.goal.of(unit), stored.cell.block)
        total = merged(records, pairs, merge_pairs)
        if total is not None:
            columns[name] = Statistic.parse(name).from_pairs(total), _replications(stored, unit)
    return columns


def _replications(stored: StoredEstimator, unit: Unit) -> int:
    """Return the number of replications that are stored of a unit."""
    wanted, size = stored.backlog.goal.of(unit), stored.cell.block
    present = np.flatnonzero(stored.store.present(unit, wanted, size))
    return int(np.minimum(size, wanted - size * present).sum())


def _subject(label: str, top: Subject, bottom: Subject, chosen: bool) -> Subject:
    """Return what a ratio is about. It is as heavy-tailed as the worse of its sides."""
    return replace(
        top,
        keys={**bottom.keys, **top.keys, "estimator": label},
        written=bottom.written | top.written,
        chosen=chosen,
        tails=max(top.tails, bottom.tails, key=lambda tails: tails.kurtosis),
    )
