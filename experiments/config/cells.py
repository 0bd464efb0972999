"""Resolving each point of the grid into a cell: its process, true values and estimators."""

from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from longmc.estimators.contract import numbered
from longmc.labels import describe
from longmc.options import ANY_OPTIONS, Place
from longmc.validation import OptionError, integer

from ..engine import spectral
from ..engine.catalog import build_process
from ..plan import FORECAST, Cell, Estimator, Spec, block_size, digest_of, parts_of
from ..statistics.definition import Need
from ..statistics.row_names import Form
from ..statistics.statistic import Statistic
from . import limits
from .categories import checked_categories
from .dependencies import names_mentioned
from .estimators import Series, resolve_estimator
from .grid import Point, cells_of, located
from .kinds import Kinds
from .null_cells import with_null_cells
from .python_values import identity_of, without_stand_ins
from .schema import Study
from .truths import d_for_each_series, returned_truths, truths_of, without_varying
from .usage import AxisUsage

_CELLS_FOR_EARLY_LIMIT = 10


class _Entry(NamedTuple):
    """An estimator or a test as the study writes it."""

    given: Any
    place: Place
    names: set[str]
    """The names on which it might depend."""


class CellBuilder:
    """Resolves the grid of one study. Its notes go to `kinds`."""

    def __init__(self, kinds: Kinds, study: Study, statistics: list[str], levels: list[float]):
        self._kinds, self._study, self._levels = kinds, study, levels
        self._document, self._notes = kinds.document, kinds.notes
        self._statistics = statistics
        self._needing_d = _statistics_that_need_d(study, statistics)
        self._entries = {
            label: _Entry(given, (section, label), names_mentioned(given) | {"n"})
            for section, entries in (("estimators", study.estimators), ("tests", study.tests))
            for label, given in entries.items()
        }
        self._estimators: list[Estimator] = []
        self._positions: dict[tuple[Any, ...], int | None] = {}
        self._truths_returned: set[str] = set()
        self._usage = AxisUsage(kinds, study)

    def build(self) -> tuple[list[Cell], list[Estimator]]:
        """Return the cells, and the estimators to which they refer by position."""
        study = self._study
        if not self._entries:
            raise self._document.error((), "the key 'estimators' is missing; or give tests")
        with located(self._document, ()):
            checked_categories(study.categories)
        for label in study.tests:
            if label in study.estimators:
                raise self._document.error(("tests", label), "an estimator has this label too")
        cells = self._within_limits(
            cells_of(self._document, study.grid, study.exclude, self._notes)
        )
        self._note_what_never_runs(cells)
        self._note_unused_truths()
        self._notes += self._usage.notes()
        cells = [cell for cell in cells if cell.estimators]
        cells = with_null_cells(self._document, study, cells, self._statistics, self._notes)
        cells = [self._with_all_null_targets(cell, cells) for cell in cells]
        if study.sampling == "spectral":
            cells = self._for_spectral_sampling(cells)
        return [self._with_key(cell) for cell in cells], self._estimators

    def _within_limits(self, points: list[Point]) -> list[Cell]:
        """Return a cell for each point. Raises an InputError as soon as the study is too large."""
        precision = self._study.precision
        replications = max(self._study.replications, precision.max_replications if precision else 0)
        cells, outputs, blocks = [], 0, 0
        for point in points:
            cell = self._cell(point)
            cells.append(cell)
            outputs += sum(len(self._estimators[index].outputs) for index in cell.estimators)
            blocks += cell.blocks_for(replications)
            # A hopeless study is told by its first cells, and is not resolved in full.
            projected = outputs * len(points) / len(cells)
            is_hopeless = len(cells) == _CELLS_FOR_EARLY_LIMIT and projected > 10 * limits.ESTIMATES
            if outputs > limits.ESTIMATES or is_hopeless:
                message = f"cells x variants is above the limit of {limits.ESTIMATES:,}"
                raise self._document.error(("estimators",), message)
            if blocks > limits.BLOCKS:
                message = f"the study has more than the limit of {limits.BLOCKS:,} blocks"
                raise self._document.error(("replications",), message)
        return cells

    def _cell(self, point: Point) -> Cell:
        """Return the cell at a point, as yet without its null cell and its key."""
        study, scope, n = self._study, point.values, point.values["n"]
        spec = self._kinds.process(study.dgp, ("dgp",), scope)
        process = build_process(spec, self._kinds.code)
        q = len(process.true_d) if isinstance(process.true_d, tuple) else spec.get("series", 0)
        with located(self._document, ("dgp",), scope):
            if n * q > limits.N:
                raise ValueError(f"n x the number of series is above the limit of {limits.N:,}")
        holdout = self._holdout(scope, q)
        for part in parts_of(spec) if holdout else ():
            if "code" in part:
                self._notes.append(
                    f"With holdout, the process {part['kind']} is called with n + holdout. A break "
                    "or a trend that it places by that length is not placed by the n that the "
                    "methods see; for that, give it an option such as seen: n."
                )
        resolved = [self._estimator(label, scope, Series(q, holdout)) for label in self._entries]
        positions = [position for position in resolved if position is not None]
        estimators = [self._estimators[position] for position in positions]

        parameters = {output.parameter for estimator in estimators for output in estimator.outputs}
        truths = truths_of(self._document, study.truth, process, scope, q, parameters)
        for name in truths.overridden:
            self._notes.append(f"truth overrides the {name} that the process states.")
        varying = self._varying(spec, holdout, parameters)
        truths = without_varying(truths, varying, q)
        estimates_only_d = bool(parameters) and parameters <= set(numbered("d", q))
        with located(self._document, ("dgp",), scope):
            if truths.d is None and self._needing_d and estimates_only_d and not varying:
                raise ValueError(
                    f"{self._needing_d[0]} needs the true d, which is not evident for this "
                    "process; state it with the key d, or under truth"
                )
        self._note_components_without_d(spec)
        if estimators:
            self._usage.see(scope, spec, estimators)
        null = truths.d
        if study.null_d is not None:
            null = d_for_each_series(self._document, "null_d", study.null_d, scope, q)
        return Cell(
            values=without_stand_ins(point.values),
            written=point.written,
            process=spec,
            q=q,
            truth=truths.d,
            null=null,
            block=block_size((n + holdout) * max(q, 1)),
            stream=digest_of([study.seed, _for_seeding(spec), n + holdout]),
            key="",
            estimators=positions,
            targets=truths.others,
            null_targets=truths.others,
            holdout=holdout,
            varying=varying,
        )

    def _holdout(self, scope: dict[str, Any], q: int) -> int:
        """Return how many values follow the series in a cell."""
        with located(self._document, (), scope):
            given = ANY_OPTIONS.value("holdout", self._study.holdout, scope)
            holdout = integer("holdout", given, 0, limits.HOLDOUT)
            if holdout and q:
                raise OptionError("holdout", f"it is for one series, and the process has {q}")
        return holdout

    def _varying(self, spec: Spec, holdout: int, parameters: set[str]) -> list[str]:
        """Return the estimated parameters whose true values differ between replications."""
        forecasts = numbered(FORECAST, holdout) if holdout else []
        with located(self._document, ("dgp",)):
            names = [*forecasts, *returned_truths(spec, forecasts)]
        self._truths_returned.update(names)
        stated = {
            name for name in names if {name, name.rstrip("0123456789")} & {*self._study.truth}
        }
        for name in sorted(stated & parameters):
            self._notes.append(f"truth overrides the {name} that each replication has.")
        return [name for name in names if name in parameters and name not in stated]

    def _estimator(self, label: str, scope: dict[str, Any], series: Series) -> int | None:
        """Return an estimator's position in the plan, or None if it does not run in this cell.

        Cells that differ in nothing that it uses share one position.
        """
        entry = self._entries[label]
        key = (
            label,
            series,
            *(identity_of(value) for name, value in scope.items() if name in entry.names),
        )
        if key not in self._positions:
            estimator = resolve_estimator(
                self._kinds, label, entry.given, entry.place, scope, series
            )
            self._positions[key] = None
            if estimator is not None:
                self._positions[key] = len(self._estimators)
                self._estimators.append(estimator)
        return self._positions[key]

    def _with_all_null_targets(self, cell: Cell, cells: list[Cell]) -> Cell:
        """Return a cell with the null values too of what is not estimated in its null cell."""
        wanted = cell.targets.keys() - cell.null_targets.keys()
        if cell.null_cell is None or not wanted:
            return cell
        null = cells[cell.null_cell]
        process = build_process(null.process, self._kinds.code)
        truths = truths_of(self._document, self._study.truth, process, null.values, null.q, wanted)
        return replace(cell, null_targets=cell.null_targets | truths.others)

    def _for_spectral_sampling(self, cells: list[Cell]) -> list[Cell]:
        """Return the cells with their ordinates. Raises an InputError if one needs paths."""

        @cache
        def needed(index: int, n: int, q: int) -> int:
            return spectral.ordinates_of(self._estimators[index], n, q)

        changed = []
        try:
            for cell in cells:
                spectral.check_process(cell)
                m = max(needed(index, cell.n, cell.q) for index in cell.estimators)
                stream = digest_of([cell.stream, "spectral"])
                changed.append(replace(cell, ordinates=m, block=spectral.BLOCK, stream=stream))
        except spectral.NeedsPaths as obstacle:
            raise self._document.error(
                self._entries[obstacle.label].place if obstacle.label else ("dgp",),
                "sampling: spectral draws only the Fourier ordinates of a Gaussian process, but "
                f"{obstacle}; use sampling: paths",
            ) from None
        return changed

    def _with_key(self, cell: Cell) -> Cell:
        values: list[Any] = [cell.truth, cell.null, cell.targets, cell.null_targets]
        if cell.holdout or cell.varying:
            values += [[cell.holdout, cell.varying]]
        return replace(cell, key=digest_of([cell.stream, cell.process, values, self._levels]))

    def _note_what_never_runs(self, cells: list[Cell]) -> None:
        """Note estimators that run in no cell, and cells in which none runs. Something must run."""
        running = {estimator.label for estimator in self._estimators}
        for label, entry in self._entries.items():
            if not running:
                raise self._document.error((*entry.place, "where"), "it holds in no cell")
            if label not in running:
                self._notes.append(f"{label} is never run: its where holds in no cell.")
        empty = [cell for cell in cells if not cell.estimators]
        if empty:
            self._notes.append(
                f"No estimator's where holds in {len(empty)} of the cells, such as "
                f"{describe(empty[0].values)}; they are left out."
            )

    def _note_unused_truths(self) -> None:
        estimated = {output.parameter for e in self._estimators for output in e.outputs}
        estimated |= {name.rstrip("0123456789") for name in estimated}
        unused = "which is under no estimator's parameters"
        for name in self._study.truth:
            if name not in estimated:
                self._notes.append(f"truth gives {name}, {unused}.")
        for name in sorted(
            {name.rstrip("0123456789") for name in self._truths_returned} - estimated
        ):
            source = "holdout" if name == FORECAST else "The process"
            self._notes.append(f"{source} gives the true value of {name}, {unused}.")
        choices = {name for estimator in self._estimators for name in estimator.categories}
        for name in self._study.categories.keys() - choices:
            self._notes.append(f"categories lists the values of {name}, {unused}.")

    def _note_components_without_d(self, spec: Spec) -> None:
        if spec["kind"] != "sum" or "d" in spec["options"] or "d" in self._study.truth:
            return
        for part in parts_of(spec):
            if "code" in part and "d" not in part["options"]:
                self._notes.append(
                    f"{part['kind']} states no d, so the sum has the d of its other components."
                )


def _statistics_that_need_d(study: Study, statistics: list[str]) -> list[str]:
    """Return the statistics that an estimator of d cannot have without the true d."""
    names = [name for name in statistics if Statistic.parse(name).needs(Need.TRUE_VALUE)]
    names += [Form.RATIO.of(name) for ratio in study.ratios for name in ratio.statistics]
    if study.null_d is None and not study.tests:  # the null hypothesis is then the true d
        names += [name for name in statistics if Statistic.parse(name).needs(Need.TEST)]
    return names


def _for_seeding(value: Any) -> Any:
    """Return a process in the form that seeds its paths. That form must never change.

    2 and 2.0 are one number there. The digests of the user's code and objects are left out, so
    that an edit to them keeps the random numbers.
    """
    if isinstance(value, dict):
        left_out = (
            ("code", "objects", "truths") if "batch" in value else ()
        )  # only the user's has batch
        return {name: _for_seeding(item) for name, item in value.items() if name not in left_out}
    if isinstance(value, list):
        return [_for_seeding(item) for item in value]
    return f"{value + 0.0:.14g}" if type(value) in (int, float) else value
