"""From a study to its plan."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from longmc.validation import reals, suggestion

from ..engine.catalog import build_process, engine_digest
from ..engine.plan import Cell, Estimator, Plan, Spec, block_size, digest_of
from ..engine.statistics import Statistic, levels_for
from ..errors import InputError
from ..labels import token
from . import limits
from .document import Document, from_mapping, parse_document, read_document
from .estimators import names_used, resolve_estimator
from .exact import exact_rows
from .grid import Point, cells_of, located
from .kinds import Kinds
from .options import Signature
from .outputs import check_outputs, statistics_of
from .schema import Study, validated

StudySource = str | Path | Mapping[str, Any]


@dataclasses.dataclass(frozen=True)
class Overrides:
    """What the command line may change."""

    replications: int | None = None
    seed: int | None = None
    settings: Sequence[str] = ()
    as_printed: bool = False
    data: Mapping[str, Path] = dataclasses.field(default_factory=dict)


def make_plan(source: StudySource, overrides: Overrides | None = None) -> Plan:
    overrides = overrides or Overrides()
    document = from_mapping(source) if isinstance(source, Mapping) else read_document(Path(source))
    if not isinstance(document.data, dict):
        raise document.error((), "a study is a mapping with the keys replications, grid, dgp, ...")
    if not isinstance(source, Mapping):
        document.data.setdefault("name", Path(source).stem)
    as_written = document.data.get("replications")
    _apply(overrides, document)
    study = validated(Study, document)
    for name in overrides.data.keys() - study.data.keys():
        raise InputError(f"--data: unknown data set '{name}': {suggestion(name, study.data)}")

    kinds = Kinds(document)
    statistics = statistics_of(document, study)
    levels = levels_for(statistics)
    cells, estimators = _CellBuilder(kinds, study, statistics, levels).build()
    plan = Plan(
        name=study.name,
        title=study.title,
        config=json.loads(json.dumps(document.data, default=_object_name)),
        seed=study.seed,
        replications=study.replications,
        published_replications=study.published_replications
        or int(as_written if isinstance(as_written, int | float) else study.replications),
        engine=engine_digest(),
        cells=cells,
        estimators=estimators,
        statistics=statistics,
        levels=levels,
        ratios=[
            {**ratio.model_dump(), "label": ratio.label or f"{ratio.of}/{ratio.to}"}
            for ratio in study.ratios
        ],
        best={
            name: {**best.model_dump(), "estimator": best.estimator or name}
            for name, best in study.best.items()
        },
        precision=study.precision.model_dump() if study.precision else None,
        draws=study.draws,
        tables={name: table.model_dump() for name, table in study.tables.items()},
        figures={name: figure.model_dump() for name, figure in study.figures.items()},
        exact=exact_rows(kinds, study, overrides.data),
        missing_data={k: v.source for k, v in study.data.items() if k not in overrides.data},
        claims=_claims(kinds, study),
        code=kinds.code,
    )
    check_outputs(document, plan)
    return plan


def _object_name(value: Any) -> str:
    return str(getattr(value, "__name__", value))


def _claims(kinds: Kinds, study: Study) -> str | None:
    with located(kinds.document, ("claims",)):
        return None if study.claims is None else kinds.user_code(study.claims, {})


def _apply(overrides: Overrides, document: Document) -> None:
    if overrides.as_printed:
        for key, value in validated(Study, document).as_printed.items():
            document.override(key, value, document.origins.get(("as_printed", key), document.name))
    for setting in overrides.settings:
        key, equals, text = setting.partition("=")
        origin = f"--set {setting}"
        if not equals or not key.strip():
            raise InputError(f"{origin}: expected KEY=VALUE, such as grid.n=[128,256]")
        document.override(key.strip(), parse_document(text, origin).data, origin)
    if overrides.replications is not None:
        document.override("replications", overrides.replications, "--reps")
    if overrides.seed is not None:
        document.override("seed", overrides.seed, "--seed")


def _canonical(value: Any) -> Any:
    """A process without the digests of user code: editing a comment keeps the random numbers."""
    if isinstance(value, dict):
        return {k: _canonical(v) for k, v in value.items() if k != "code" or "batch" not in value}
    if isinstance(value, list):
        return [_canonical(item) for item in value]
    return f"{value + 0.0:.14g}" if type(value) in (int, float) else value


class _CellBuilder:
    def __init__(self, kinds: Kinds, study: Study, statistics: list[str], levels: list[float]):
        self.kinds, self.study, self.levels = kinds, study, levels
        self.document = kinds.document
        self.needs_truth = [name for name in statistics if Statistic.parse(name).needs_truth]
        self.needs_truth += [f"{name}_ratio" for r in study.ratios for name in r.statistics]
        if study.null_d is None:
            self.needs_truth += [name for name in statistics if name.startswith("rejection")]
        self.estimators: list[Estimator] = []
        self.known: dict[Any, int | None] = {}
        self.used = {label: names_used(given) | {"n"} for label, given in study.estimators.items()}

    def build(self) -> tuple[list[Cell], list[Estimator]]:
        points = cells_of(self.document, self.study.grid, self.study.exclude)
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
        for label in self.study.estimators.keys() - {e.label for e in self.estimators}:
            if len(self.study.estimators) == 1 or not self.estimators:
                raise self.document.error(("estimators", label, "where"), "it holds in no cell")
        return [cell for cell in cells if cell.estimators], self.estimators

    def _cell(self, point: Point) -> Cell:
        scope, n = point.values, point.values["n"]
        spec: Spec = self.kinds.process(self.study.dgp, ("dgp",), scope)
        true_d = build_process(spec, self.kinds.code).true_d
        q = len(true_d) if isinstance(true_d, tuple) else 0
        truth = None if true_d is None else [round(d, 15) for d in reals("d", true_d)]
        with located(self.document, ("dgp",), scope):
            if truth is None and self.needs_truth:
                raise ValueError(
                    f"{self.needs_truth[0]} needs the true d, which is not evident for this "
                    "process; state it with the key d"
                )
            if n * q > limits.N:
                raise ValueError(f"n x the number of series is above the limit of {limits.N:,}")
        null = truth if self.study.null_d is None else self._null(scope, q)
        stream = digest_of([self.study.seed, _canonical(spec), n])
        chosen = [self._estimator(label, scope, q) for label in self.study.estimators]
        return Cell(
            values=point.values,
            written=point.written,
            process=spec,
            q=q,
            truth=truth,
            null=null,
            block=block_size(n * max(q, 1)),
            stream=stream,
            key=digest_of([stream, spec, truth, null, self.levels, engine_digest()]),
            estimators=[index for index in chosen if index is not None],
        )

    def _null(self, scope: dict[str, Any], q: int) -> list[float]:
        with located(self.document, (), scope):
            given = Signature({}, (), {"null_d": float}, False).value(
                "null_d", self.study.null_d, scope
            )
            null = list(reals("null_d", given))
        if len(null) not in (1, q):
            raise self.document.error(("null_d",), "give one value, or one for each series")
        return null * max(q, 1) if len(null) == 1 else null

    def _estimator(self, label: str, scope: dict[str, Any], q: int) -> int | None:
        """Its position in the plan. Cells that differ in nothing that it uses share one."""
        identity = (label, q, *(token(v) for name, v in scope.items() if name in self.used[label]))
        if identity not in self.known:
            given, place = self.study.estimators[label], ("estimators", label)
            estimator = resolve_estimator(self.kinds, label, given, place, scope, q)
            self.known[identity] = None if estimator is None else len(self.estimators)
            if estimator is not None:
                self.estimators.append(estimator)
        return self.known[identity]
