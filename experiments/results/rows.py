"""What a summary is made of."""

import math
from dataclasses import dataclass, field
from typing import Any

from ..plan import Cell, Estimator, Output
from ..statistics.definition import Need
from ..statistics.quantiles import PowerSample, Quantile
from ..statistics.row_names import Form, row_name


@dataclass(frozen=True, slots=True)
class Tails:
    """How heavy the tails of an output's draws are."""

    kurtosis: float = 3.0
    farthest: float = math.nan
    """The draw that is farthest from the mean."""
    replication: float = math.nan
    """The number of its replication."""
    at_bound: float = 0.0
    """The share of draws at a bound of the search."""
    skewness: float = 0.0


@dataclass(frozen=True, slots=True)
class Subject:
    """What some statistics are about: a cell, an estimator's variant and a parameter."""

    keys: dict[str, Any]
    """Its values in the columns of summary.csv."""
    written: dict[str, str] = field(default_factory=dict)
    """Those of the axes and the sweep, as the study writes them."""
    settings: dict[str, str] = field(default_factory=dict)
    """Every option in force."""
    position: int = -1
    """The position of its cell in the plan."""
    tails: Tails = Tails()
    chosen: bool = False
    """It rests on the choice of a best variant, and its errors allow for that."""
    over: str | None = None
    """For the best of a sweep: the option chosen. The fields below go with it."""
    by: str = ""
    """The criterion."""
    candidates: dict[str, dict[str, "Row"]] = field(default_factory=dict)
    """The rows of each value of the option, by statistic."""
    mcse_inflation: float = 1.0
    """The factor by which being the least widens the criterion's error."""


@dataclass(frozen=True, slots=True)
class Row:
    """One number of the results."""

    subject: Subject
    statistic: str
    value: float
    mcse: float = math.nan
    replications: int = 0
    """Those that were run, failures included; 0 for a number that is not simulated."""
    failures: int = 0
    quantile: Quantile | None = None
    tests_true_value: bool = False
    """A rejection rate of a test of the true value: a size, in whatever cell."""
    tail: str = ""
    """For a statistic of a test, where that rejects, if it is known."""
    power: PowerSample | None = None

    @property
    def succeeded(self) -> int:
        """The replications that the value rests on."""
        return self.replications - self.failures

    @property
    def keys(self) -> dict[str, Any]:
        return {**self.subject.keys, "statistic": self.statistic}


@dataclass(frozen=True)
class Failure:
    """The failed replications of one output, in the cell at that position."""

    position: int
    keys: dict[str, Any]
    replications: int
    count: int
    first: int
    """The number of the first that failed."""
    reason: str
    stopped: bool
    """The estimator was given up in this cell."""


def subject_of(
    cell: Cell,
    estimator: Estimator,
    output: Output,
    position: int = -1,
    tails: Tails = Tails(),
) -> Subject:
    """Return the subject of an output in a cell."""
    variant = estimator.variants[output.variant]
    keys = {
        **cell.values,
        "estimator": estimator.label,
        **variant.swept,
        "parameter": output.parameter,
    }
    return Subject(keys, cell.written | variant.written, variant.settings, position, tails)


def mixes_size_and_power(rows: list[Row]) -> bool:
    """Return whether some rejection rates are sizes by construction, and others are not."""
    return len({row.tests_true_value for row in rows if _is_rejection_rate(row)}) > 1


def _is_rejection_rate(row: Row) -> bool:
    name = row_name(row.statistic)
    return name is not None and name.form is Form.ITSELF and name.statistic.needs(Need.TEST)
