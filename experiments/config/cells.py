"""Resolving each point of the grid into a cell: its process, true values and estimators."""

import re
from dataclasses import replace
from functools import cache
from typing import Any

from longmc.dgp import ARFIMA, ARPeak
from longmc.dgp.contract import other_truths
from longmc.estimators.contract import numbered
from longmc.expressions import Scope
from longmc.labels import describe, token
from longmc.options import ANY_OPTIONS, Signature
from longmc.validation import real, reals, suggestion

from ..engine import spectral
from ..engine.catalog import build_process
from ..plan import Cell, Estimator, Spec, block_size, digest_of, parts_of
from ..statistics.definition import Need
from ..statistics.row_names import Form
from ..statistics.statistic import Statistic
from . import limits
from .estimators import resolve_estimator
from .grid import Point, axis_names, cells_of, located
from .kinds import Kinds
from .schema import Study
from .usage import AxisUsage, names_mentioned, sources_of_axes


def _canonical(value: Any) -> Any:
    """A process without the digests of user code: editing a comment keeps the random numbers."""
    if isinstance(value, dict):
        return {k: _canonical(v) for k, v in value.items() if k != "code" or "batch" not in value}
    if isinstance(value, list):
        return [_canonical(item) for item in value]
    return f"{value + 0.0:.14g}" if type(value) in (int, float) else value


def _number(name: str, given: Any, scope: Scope) -> Any:
    return Signature({}, (), {name: float}, False).value(name, given, scope)


def true_d_of(process: Any) -> list[float] | None:
    return None if process.true_d is None else [round(d, 15) for d in reals("d", process.true_d)]


class CellBuilder:
    def __init__(self, kinds: Kinds, study: Study, statistics: list[str], levels: list[float]):
        self.kinds, self.study, self.levels = kinds, study, levels
        self.document = kinds.document
        self.needs_d = [name for name in statistics if Statistic.parse(name).needs(Need.TRUE_VALUE)]
        self.needs_d += [Form.RATIO.of(name) for r in study.ratios for name in r.statistics]
        if study.null_d is None and not study.tests:
            self.needs_d += [name for name in statistics if Statistic.parse(name).needs(Need.TEST)]
        self.estimators: list[Estimator] = []
        self.known: dict[Any, int | None] = {}
        self.entries = {
            label: (given, (section, label), names_mentioned(given) | {"n"})
            for section in ("estimators", "tests")
            for label, given in getattr(study, section).items()
        }
        self.usage = AxisUsage(kinds, study)

    def build(self) -> tuple[list[Cell], list[Estimator]]:
        if not self.entries:
            raise self.document.error((), "the key 'estimators' is missing; or give tests")
        for label in self.study.estimators.keys() & self.study.tests.keys():
            raise self.document.error(("tests", label), "an estimator has this label too")
        cells = self._within_limits(cells_of(self.document, self.study.grid, self.study.exclude))
        for label in self.entries.keys() - {e.label for e in self.estimators}:
            if not self.estimators:
                raise self.document.error((*self.entries[label][1], "where"), "it holds in no cell")
            self.kinds.notes.append(f"{label} is never run: its where holds in no cell.")
        if empty := [cell for cell in cells if not cell.estimators]:
            self.kinds.notes.append(
                f"No estimator's where holds in {len(empty)} of the cells, such as "
                f"{describe(empty[0].values)}; they are left out."
            )
        estimated = {name for e in self.estimators for _, name in e.outputs}
        for name in (
            self.study.truth.keys() - estimated - {n.rstrip("0123456789") for n in estimated}
        ):
            self.kinds.notes.append(
                f"truth gives {name}, which is under no estimator's parameters."
            )
        self.kinds.notes += self.usage.notes()
        cells = self._with_null_cells([cell for cell in cells if cell.estimators])
        if self.study.sampling == "spectral":
            cells = self._spectral(cells)
        return [self._keyed(cell) for cell in cells], self.estimators

    def _spectral(self, cells: list[Cell]) -> list[Cell]:
        @cache
        def needs(index: int, n: int, q: int) -> int:
            return spectral.ordinates_of(self.estimators[index], n, q)

        def changed(cell: Cell) -> Cell:
            spectral.check_process(cell)
            m = max(needs(index, cell.n, cell.q) for index in cell.estimators)
            stream = digest_of([cell.stream, "spectral"])
            return replace(cell, ordinates=m, block=spectral.BLOCK, stream=stream)

        try:
            return [changed(cell) for cell in cells]
        except spectral.NeedsPaths as obstacle:
            raise self.document.error(
                self.entries[obstacle.label][1] if obstacle.label else ("dgp",),
                "sampling: spectral draws only the Fourier ordinates of a Gaussian process, but "
                f"{obstacle}; use sampling: paths",
            ) from None

    def _within_limits(self, points: list[Point]) -> list[Cell]:
        precision = self.study.precision
        most = max(self.study.replications, precision.max_replications if precision else 0)
        cells, estimates, blocks = [], 0, 0
        for point in points:
            cell = self._cell(point)
            cells.append(cell)
            estimates += sum(len(self.estimators[index].outputs) for index in cell.estimators)
            blocks += cell.blocks_for(most)
            # Judged early too, so that a hopeless study is not resolved in full first.
            early = len(points) / 100 if len(cells) == 10 else 1
            if estimates * max(1, early) > limits.ESTIMATES:
                raise self.document.error(
                    ("estimators",), f"cells x variants is above the limit of {limits.ESTIMATES:,}"
                )
            if blocks > limits.BLOCKS:
                raise self.document.error(
                    ("replications",),
                    f"the study has more than the limit of {limits.BLOCKS:,} blocks",
                )
        return cells

    def _cell(self, point: Point) -> Cell:
        scope, n = point.values, point.values["n"]
        spec: Spec = self.kinds.process(self.study.dgp, ("dgp",), scope)
        process = build_process(spec, self.kinds.code)
        q = len(process.true_d) if isinstance(process.true_d, tuple) else spec.get("series", 0)
        with located(self.document, ("dgp",), scope):
            if n * q > limits.N:
                raise ValueError(f"n x the number of series is above the limit of {limits.N:,}")
        chosen = [
            i for label in self.entries if (i := self._estimator(label, scope, q)) is not None
        ]
        estimators = [self.estimators[index] for index in chosen]
        parameters = {name for estimator in estimators for _, name in estimator.outputs}
        truth, targets = self._truths(process, scope, q, parameters)
        with located(self.document, ("dgp",), scope):
            if truth is None and self.needs_d and parameters <= set(numbered("d", q)) and chosen:
                raise ValueError(
                    f"{self.needs_d[0]} needs the true d, which is not evident for this "
                    "process; state it with the key d, or under truth"
                )
        self._note_unknown_memory(spec)
        if chosen:
            self.usage.see(scope, spec, estimators)
        return Cell(
            values=point.values,
            written=point.written,
            process=spec,
            q=q,
            truth=truth,
            null=truth
            if self.study.null_d is None
            else self._d("null_d", self.study.null_d, scope, q),
            block=block_size(n * max(q, 1)),
            stream=digest_of([self.study.seed, _canonical(spec), n]),
            key="",
            estimators=chosen,
            targets=targets,
            null_targets=targets,
        )

    def _keyed(self, cell: Cell) -> Cell:
        values = [cell.truth, cell.null, cell.targets, cell.null_targets]
        return replace(cell, key=digest_of([cell.stream, cell.process, values, self.levels]))

    def _truths(
        self, process: Any, scope: Scope, q: int, parameters: set[str]
    ) -> tuple[list[float] | None, dict[str, float]]:
        """The true d, and the true values of the other parameters that are estimated."""
        d, others = true_d_of(process), dict(other_truths(process))
        if isinstance(process, ARFIMA | ARPeak):  # a model of higher order has zeros there
            stems = "ar|ma" if process.true_d == getattr(process, "d", 0) else "ar"
            others = {p: 0.0 for p in parameters if re.fullmatch(rf"({stems})\d+", p)} | others
        stated: dict[str, float] = {}
        for name, given in self.study.truth.items():
            with located(self.document, ("truth",), scope):
                value = (
                    self._d(name, given, scope, q) if name == "d" else _number(name, given, scope)
                )
                names = [name]
                if isinstance(value, list):
                    names = numbered(name, q if name == "d" else len(value))
                stated |= zip(names, reals(name, value), strict=True)
        names = numbered("d", q)
        known = others | dict(zip(names, d or (), strict=False))
        for name in (n for n in stated if abs(known.get(n, stated[n]) - stated[n]) > 1e-12):
            self.kinds.notes.append(f"truth overrides the {name} that the process states.")
        known |= stated
        d = [known[name] for name in names] if set(names) <= known.keys() else None
        return d, {
            p: real(p, known[p])
            for p in sorted(parameters & known.keys())
            if not d or p not in names
        }

    def _d(self, key: str, given: Any, scope: Scope, q: int) -> list[float]:
        with located(self.document, (), scope):
            values = list(reals(key, _number(key, given, scope)))
        if len(values) not in (1, q):
            place = ("truth", key) if key == "d" else (key,)
            raise self.document.error(place, "give one value, or one for each series")
        return values * max(q, 1) if len(values) == 1 else values

    def _note_unknown_memory(self, spec: Spec) -> None:
        if spec["kind"] == "sum" and "d" not in spec["options"] and "d" not in self.study.truth:
            for part in (p for p in parts_of(spec) if "code" in p and "d" not in p["options"]):
                self.kinds.notes.append(
                    f"{part['kind']} states no d, so the sum has the d of its other components."
                )

    def _estimator(self, label: str, scope: dict[str, Any], q: int) -> int | None:
        """Its position in the plan. Cells that differ in nothing that it uses share one."""
        given, place, used = self.entries[label]
        identity = (label, q, *(repr(value) for name, value in scope.items() if name in used))
        if identity not in self.known:
            estimator = resolve_estimator(self.kinds, label, given, place, scope, q)
            self.known[identity] = None if estimator is None else len(self.estimators)
            if estimator is not None:
                self.estimators.append(estimator)
        return self.known[identity]

    def _with_null_cells(self, cells: list[Cell]) -> list[Cell]:
        """Under `null_at`, estimators test the true values of the null cell, as tests do."""
        null_at, grid = self.study.null_at, self.study.grid
        if not null_at:
            return cells
        sources = sources_of_axes(grid)
        for name in null_at.keys() - sources.keys():
            hint = suggestion(name, sources)
            raise self.document.error(("null_at", name), f"unknown axis '{name}': {hint}")
        # An axis that is zipped with a replaced one, or computed from it, changes with it.
        groups = [axis_names({key: None}) for key in grid]
        moved = {name for group in groups if null_at.keys() & set(group) for name in group}
        kept = [name for name in sources if not sources[name] & moved]

        def place(values: Scope) -> tuple[str, ...]:
            return tuple(token(values[name]) for name in (*kept, *null_at))

        positions: dict[tuple[str, ...], list[int]] = {}
        for position, cell in enumerate(cells):
            positions.setdefault(place(cell.values), []).append(position)
        linked = []
        for cell in cells:
            with located(self.document, ("null_at",), cell.values):
                wanted = {k: ANY_OPTIONS.value(k, v, cell.values) for k, v in null_at.items()}
                found = positions.get(place(cell.values | wanted), [])
                if len(found) > 1:  # then the zipped axes stay as they are
                    found = [i for i in found if cells[i].values == cell.values | wanted] or found
                if len(found) != 1:
                    count = f"{len(found)} null cells" if found else "no null cell"
                    raise ValueError(f"the grid has {count} with {describe(wanted)}")
                null = cells[found[0]]
                if null.q != cell.q:
                    raise ValueError("its null cell has another number of series")
            null_d = null.null if self.study.null_d is None else cell.null
            linked.append(replace(cell, null_cell=found[0], null=null_d, null_targets=null.targets))
        return linked
