"""From a study to its plan."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from longmc.caller import worded
from longmc.errors import InputError
from longmc.validation import suggestion

from ..engine.catalog import build_process
from ..plan import FORMAT, Cell, Plan, digest_of
from ..statistics.statistic import levels_for
from ..store.provenance import current_sources, refuse_edited_sources
from .cells import CellBuilder
from .comparisons import check_comparisons, contrasts_of, unpaired_comparisons
from .document import Document, from_mapping, parse_document, read_document
from .exact import exact_rows
from .extending import with_bases
from .grid import located
from .inherited_views import Offer, adapt_views
from .kinds import Kinds
from .levels import notes_on_levels
from .outputs import check_outputs, statistics_of, unused_outputs
from .schema import Study, validated
from .truths import true_d_of

StudySource = str | Path | Mapping[str, Any]


@dataclasses.dataclass(frozen=True)
class Overrides:
    """What a caller may change in a study."""

    replications: int | None = None
    seed: int | None = None
    settings: Sequence[str] = ()
    as_printed: bool = False
    data: Mapping[str, Path] = dataclasses.field(default_factory=dict)


def make_plan(source: StudySource, overrides: Overrides | None = None) -> Plan:
    """Return the plan of a study's file or dict. Raises an InputError if it is not valid."""
    overrides = overrides or Overrides()
    document = from_mapping(source) if isinstance(source, Mapping) else read_document(Path(source))
    if not isinstance(document.data, dict):
        raise document.error((), "a study is a mapping with the keys replications, grid, dgp, ...")
    if not isinstance(source, Mapping):
        document.data.setdefault("name", Path(source).stem)
    document = with_bases(
        document, () if isinstance(source, Mapping) else (Path(source).resolve(),)
    )
    written_replications = document.data.get("replications")
    _apply(overrides, document)
    study = validated(Study, document)
    for name in overrides.data:
        if name not in study.data:
            option = worded(command="--data", python="data")
            raise InputError(f"{option}: unknown data set '{name}': {suggestion(name, study.data)}")
    if not isinstance(written_replications, int | float):
        written_replications = study.replications

    kinds = Kinds(document)
    statistics = statistics_of(document, study)
    contrasts = contrasts_of(document, study)
    levels = levels_for(
        [*statistics, *(name for entry in contrasts for name in entry["statistics"])]
    )
    cells, estimators = CellBuilder(kinds, study, statistics, levels).build()
    if any(estimator.categories for estimator in estimators) and "share" not in statistics:
        statistics = [*statistics, "share"]
    plan = Plan(
        name=study.name,
        title=study.title,
        config=json.loads(json.dumps(document.data, default=_object_name)),
        seed=study.seed,
        replications=study.replications,
        published_replications=study.published_replications or int(written_replications),
        engine="",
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
        version=FORMAT,
        overrides=list(overrides.settings),
        contrasts=contrasts,
    )
    plan = for_this_code(plan)
    check_comparisons(document, plan)
    check_outputs(document, plan)
    notes = dict.fromkeys(
        [
            *document.notes,
            *kinds.notes,
            *notes_on_levels(statistics),
            *unpaired_comparisons(plan),
            *unused_outputs(plan),
        ]
    )
    return dataclasses.replace(plan, notes=list(notes))


def for_this_code(plan: Plan) -> Plan:
    """Return the plan, keyed by the longmc and the libraries that are running now."""
    refuse_edited_sources()
    sources = current_sources()
    cells = plan.cells if plan.version > 1 else [_with_true_d(cell, plan) for cell in plan.cells]
    return dataclasses.replace(
        plan, version=FORMAT, sources=sources, engine=digest_of(sources), cells=cells
    )


def _with_true_d(cell: Cell, plan: Plan) -> Cell:
    """Return a cell with its true d. Format 1 overlooked that an MA unit root lowers it."""
    truth = true_d_of(build_process(cell.process, plan.code))
    null = truth if plan.config.get("null_d") is None else cell.null
    return dataclasses.replace(cell, truth=truth, null=null)


def _object_name(value: Any) -> str:
    """Return what stands for a Python object in the stored text of the study."""
    return str(getattr(value, "__name__", value))


def _claims(kinds: Kinds, study: Study) -> str | None:
    with located(kinds.document, ("claims",)):
        return None if study.claims is None else kinds.user_code(study.claims, {})


def _apply(overrides: Overrides, document: Document) -> None:
    """Change the document, so that an error in a changed key names the override."""
    if overrides.as_printed:
        for key, value in validated(Study, document).as_printed.items():
            document.override(key, value, document.origins.get(("as_printed", key), document.name))
    before = Offer.of(document.data)
    for setting in overrides.settings:
        key, equals, text = setting.partition("=")
        origin = worded(command=f"--set {setting}", python=f"the setting {setting}")
        if not equals or not key.strip():
            raise InputError(f"{origin}: expected KEY=VALUE, such as grid.n=[128,256]")
        document.override(key.strip(), parse_document(text, origin).data, origin)
    if not any(
        setting.lstrip().startswith(("tables", "figures")) for setting in overrides.settings
    ):
        adapt_views(document, before._replace(statistics=[]), {})  # to show any added estimators
    if overrides.replications is not None:
        document.override(
            "replications",
            overrides.replications,
            worded(command="--reps", python="the argument replications"),
        )
    if overrides.seed is not None:
        document.override(
            "seed", overrides.seed, worded(command="--seed", python="the argument seed")
        )
