"""What a summary is made of."""

import math
from dataclasses import dataclass, field
from typing import Any

from ..plan import Cell, Estimator
from ..statistics.quantiles import Quantile
from ..statistics.row_names import is_a


@dataclass(frozen=True, slots=True)
class Tails:
    """How far a few draws carry an output's moments."""

    kurtosis: float = 3.0
    farthest: float = math.nan
    replication: float = math.nan
    """That of the farthest draw."""
    at_bound: float = 0.0
    """The share of draws at a bound of the search."""


@dataclass(frozen=True, slots=True)
class Subject:
    """What some statistics are about: a cell, an estimator's variant and a parameter."""

    keys: dict[str, Any]
    written: dict[str, str] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
    position: int = -1
    """That of its cell."""
    tails: Tails = Tails()
    chosen: bool = False
    """It rests on the choice of a best variant, and its errors allow for that."""
    over: str | None = None
    """For the best of a sweep: the option chosen. The fields below go with it."""
    by: str = ""
    candidates: dict[str, dict[str, "Row"]] = field(default_factory=dict)
    selection: float = 1.0
    """The factor by which being the least widens the criterion's error."""


@dataclass(frozen=True, slots=True)
class Row:
    subject: Subject
    statistic: str
    value: float
    mcse: float = math.nan
    replications: int = 0
    """Those that were run, failures included; 0 for a number that is not simulated."""
    failures: int = 0
    quantile: Quantile | None = None
    always_size: bool = False
    """A rejection rate of a test of the true value: a size, in whatever cell."""

    @property
    def keys(self) -> dict[str, Any]:
        return {**self.subject.keys, "statistic": self.statistic}


@dataclass(frozen=True)
class Failure:
    position: int
    keys: dict[str, Any]
    replications: int
    count: int
    first: int
    reason: str
    stopped: bool


def subject_of(
    cell: Cell,
    estimator: Estimator,
    output: tuple[int, str],
    position: int = -1,
    tails: Tails = Tails(),
) -> Subject:
    variant = estimator.variants[output[0]]
    keys = {**cell.values, "estimator": estimator.label, **variant.swept, "parameter": output[1]}
    return Subject(keys, cell.written | variant.written, variant.settings, position, tails)


def mixes_size_and_power(rows: list[Row]) -> bool:
    """Whether some of the rejection rates are sizes by construction, and others are not."""
    return len({row.always_size for row in rows if is_a(row.statistic, "rejection")}) > 1
