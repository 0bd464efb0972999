"""The keys ratios and contrasts, which compare two estimators on the same series."""

from typing import Any

from longmc.options import Place
from longmc.validation import OptionError, suggestion

from ..plan import Plan
from ..statistics.row_names import Form
from ..statistics.statistic import Statistic
from ..statistics.table import TABLE
from ..store.units import Comparison, comparisons_of, pair_units, paired_outputs
from . import limits
from .document import Document
from .grid import located
from .outputs import require
from .schema import Study

_RATIOS = [name for name, entry in TABLE.items() if entry.ratio]
_CONTRASTS = [d.name + (d.level.value if d.level else "") for d in TABLE.values() if d.outcome]
_NOUNS = {Form.RATIO: "ratio", Form.DIFFERENCE: "contrast"}


def contrasts_of(document: Document, study: Study) -> list[dict[str, Any]]:
    """Return the contrasts, with their labels and statistics filled in and the latter checked."""
    contrasts = []
    for index, contrast in enumerate(study.contrasts):
        has_test = contrast.of in study.tests or contrast.to in study.tests
        names = list(dict.fromkeys(contrast.statistics)) or ["rejection05" if has_test else "mse"]
        with located(document, ("contrasts", index, "statistics")):
            for name in names:
                if Statistic.parse(name).definition.outcome is None:
                    raise ValueError(f"no contrast of {name}: {suggestion(name, _CONTRASTS)}")
        label = contrast.label or f"{contrast.of}-{contrast.to}"
        contrasts.append({**contrast.model_dump(), "statistics": names, "label": label})
    return contrasts


def check_comparisons(document: Document, plan: Plan) -> None:
    """Raise an InputError if a ratio or a contrast names what is not there, or is too large."""
    places: list[Place] = [("ratios", index) for index in range(len(plan.ratios))]
    places += [("contrasts", index) for index in range(len(plan.contrasts))]
    labels_used = set()
    for place, each in zip(places, comparisons_of(plan), strict=True):
        is_ratio = each.form is Form.RATIO
        methods = (plan.config.get("estimators") or ()) if is_ratio else plan.labels
        sides = list(dict.fromkeys([*methods, *plan.best]))
        with located(document, place):
            require("of", "estimator", each.of, sides)
            require("to", "estimator", each.to, [side for side in sides if side != each.of])
            for name in each.statistics if is_ratio else ():
                if name not in _RATIOS:
                    raise OptionError(
                        "statistics", f"no ratio of {name}: {suggestion(name, _RATIOS)}"
                    )
            if (each.form, each.label) in labels_used:
                raise ValueError(f"two {place[0]} are labelled '{each.label}'")
            labels_used.add((each.form, each.label))
            if _most_pairs(plan, each) > limits.PAIRS:
                raise ValueError(
                    f"it pairs more than the limit of {limits.PAIRS:,} variants; thin the sweeps"
                )


def unpaired_comparisons(plan: Plan) -> list[str]:
    """Return a note on each ratio or contrast that has nothing to compare."""
    return [
        f"The {_NOUNS[each.form]} {each.label} has no rows: its two sides share no cell, swept "
        f"value or parameter{' with a true value' if each.form is Form.RATIO else ''}."
        for each in comparisons_of(plan)
        if not _most_pairs(plan, each)
    ]


def _most_pairs(plan: Plan, comparison: Comparison) -> int:
    """Return the largest number of pairs of outputs that a comparison has in a cell."""
    # Cells that share both estimators have the same pairs, so one of them is enough.
    distinct = {
        (unit.estimators, unit.statistic): (unit, cell)
        for cell in plan.cells
        for unit in pair_units(plan, cell, comparison)
    }
    counts = [0]
    for unit, cell in distinct.values():
        top, bottom = (plan.estimators[index] for index in unit.estimators)
        counts.append(len(paired_outputs(top, bottom, cell, unit)))
    return max(counts)
