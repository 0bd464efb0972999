"""What is stored for each block of a cell, and under which key.

A unit is one kind of record, of one estimator or of a pair. Its key covers all that decides its
numbers, so a record is found again only by a study that would compute the same.
"""

import hashlib
from dataclasses import dataclass
from typing import Literal, NamedTuple

from longmc.estimators.contract import TEST
from longmc.labels import token

from ..plan import Cell, Estimator, Output, Plan, parts_of
from ..statistics.definition import Need
from ..statistics.row_names import Form
from ..statistics.statistic import Statistic

UnitKind = Literal[
    "tally",
    "mean",
    "limits",
    "p_values",
    "errors",
    "pair",
    "difference",
    "truths",
    "draws",
    "own_draws",
    "sample",
    "result_check",
    "path_check",
]
"""docs/architecture.md says what each holds."""

# A kind enters its key by its name, which for these two must stay as format 2 spelt it.
_SPELLING_IN_KEYS = {"result_check": "witness", "path_check": "paths"}

SAMPLE_ROWS = 100
"""The estimates kept of each variant that `best` chooses among, to learn their correlations."""


@dataclass(frozen=True)
class Unit:
    """One kind of record, which each block of a cell has."""

    kind: UnitKind
    estimators: tuple[int, ...]
    key: bytes
    code: tuple[str, ...] = ()
    """The digests of the user's code that it depends on."""
    chosen_options: tuple[str, str] = ("", "")
    """For a comparison: the option that each side chooses if it is a `best` label, or else ""."""
    statistic: str = ""
    """The statistic whose quantity or outcome it tallies, if any."""


def needs_quantiles(plan: Plan) -> bool:
    """Return whether any statistic of the study is computed from all the draws at once."""
    return any(Statistic.parse(name).needs_draws for name in plan.statistics)


def keeps_draws(plan: Plan) -> bool:
    """Return whether every estimate is stored."""
    has_p_value_figure = any(figure["kind"] == "p_values" for figure in plan.figures.values())
    return plan.draws or needs_quantiles(plan) or has_p_value_figure


def has_own_draws(plan: Plan, estimator: Estimator) -> bool:
    """Return whether any p-values and limits that an estimator gives are stored with its draws."""
    return plan.version > 2 and estimator.code is not None and not estimator.is_test


def own_tallies(plan: Plan) -> list[str]:
    """Return the statistics of the study that have a tally of their own."""
    return [name for name in plan.statistics if Statistic.parse(name).has_own_tally]


def unit_of(
    plan: Plan,
    cell: Cell,
    kind: UnitKind,
    *estimators: int,
    chosen_options: tuple[str, str] = ("", ""),
    statistic: str = "",
) -> Unit:
    """Return the unit of that kind, for the estimators at those positions in the plan."""
    methods = [plan.estimators[index] for index in estimators]
    parts = [cell.key, _SPELLING_IN_KEYS.get(kind, kind), *(method.key for method in methods)]
    if plan.version > 1:
        parts += [*_software(plan, cell, methods), *chosen_options]
    if statistic:
        parts.append(statistic)
    key = hashlib.sha256(" ".join(parts).encode()).digest()[:16]
    code = (*cell.code, *(method.code for method in methods if method.code))
    return Unit(kind, estimators, key, code, chosen_options, statistic)


def _software(plan: Plan, cell: Cell, methods: list[Estimator]) -> list[str]:
    """Return the digests of longmc, NumPy and SciPy that enter a key."""
    if plan.version > 2:
        return [plan.engine]
    # Format 2 had a digest for each kind.
    names = ["NumPy", "SciPy", "engine"]
    names += [part["kind"] for part in parts_of(cell.process) if "code" not in part]
    names += [method.kind for method in methods if method.code is None]
    return [plan.sources[name] for name in dict.fromkeys(names)]


class Comparison(NamedTuple):
    """An entry under ratios or contrasts."""

    form: Form
    of: str
    to: str
    statistics: list[str]
    label: str


def comparisons_of(plan: Plan) -> list[Comparison]:
    """Return the study's ratios, and then its contrasts."""
    ratios = [Comparison(Form.RATIO, **entry) for entry in plan.ratios]
    return ratios + [Comparison(Form.DIFFERENCE, **entry) for entry in plan.contrasts]


def pair_unit(plan: Plan, cell: Cell, comparison: Comparison, name: str) -> Unit | None:
    """Return the unit that compares that statistic; None if a side does not run in the cell."""
    positions = {plan.estimators[index].label: index for index in cell.estimators}
    top, top_option = plan.estimator_behind(comparison.of)
    bottom, bottom_option = plan.estimator_behind(comparison.to)
    if top not in positions or bottom not in positions:
        return None
    is_ratio, statistic = comparison.form is Form.RATIO, Statistic.parse(name)
    if is_ratio and not statistic.has_own_tally:
        # The errors serve, but if the truth varies, their spread is not that of the estimates.
        name = "mean" if cell.varying and not statistic.needs(Need.TRUE_VALUE) else ""
    return unit_of(
        plan,
        cell,
        "pair" if is_ratio else "difference",
        positions[top],
        positions[bottom],
        chosen_options=(top_option, bottom_option),
        statistic=name,
    )


def pair_units(plan: Plan, cell: Cell, comparison: Comparison) -> list[Unit]:
    """Return the distinct units behind all the statistics of a ratio or a contrast."""
    units = [pair_unit(plan, cell, comparison, name) for name in comparison.statistics]
    return [unit for unit in dict.fromkeys(units) if unit is not None]


def units_of(plan: Plan, cell: Cell) -> list[Unit]:
    """Return all the units that a block of the cell must have, in the order of their writing."""
    units = []
    users = [index for index in cell.estimators if plan.estimators[index].code]
    if plan.version > 1:
        # Spot checks come first, so that whatever is stored after one can be checked by it.
        if cell.code:
            units.append(unit_of(plan, cell, "path_check"))
        units += [unit_of(plan, cell, "result_check", index) for index in users]
        for index in users:
            if not plan.estimators[index].is_test:
                units.append(unit_of(plan, cell, "limits", index))
        chosen_among = {best["estimator"] for best in plan.best.values()}
        for index in cell.estimators:
            if plan.estimators[index].label in chosen_among:
                units.append(unit_of(plan, cell, "sample", index))
    if plan.version > 2:
        units += [unit_of(plan, cell, "p_values", index) for index in users]
    units += [unit_of(plan, cell, "tally", index) for index in cell.estimators]
    units += [unit_of(plan, cell, "errors", i) for i in cell.estimators if plan.varies(cell, i)]
    for name in own_tallies(plan):
        units += [unit_of(plan, cell, "mean", index, statistic=name) for index in cell.estimators]
    if keeps_draws(plan):
        units += [unit_of(plan, cell, "draws", index) for index in cell.estimators]
        with_own = [index for index in users if has_own_draws(plan, plan.estimators[index])]
        units += [unit_of(plan, cell, "own_draws", index) for index in with_own]
        if cell.varying:
            units.append(unit_of(plan, cell, "truths"))
    for comparison in comparisons_of(plan):
        units += pair_units(plan, cell, comparison)
    return units


def paired_outputs(
    top: Estimator, bottom: Estimator, cell: Cell, unit: Unit
) -> list[tuple[int, int]]:
    """Return the positions of the outputs that a unit compares, as (top, bottom).

    Two outputs are paired if they estimate the same parameter, and agree in every option that both
    estimators sweep and neither chooses. For a ratio, the parameter must have a true value. In a
    contrast of rejection rates, a test is paired with an estimator's d.
    """
    shared = [
        name
        for name in top.variants[0].swept
        if name in bottom.variants[0].swept and name not in unit.chosen_options
    ]
    is_contrast = unit.kind == "difference"
    is_of_tests = is_contrast and Statistic.parse(unit.statistic).is_of_a_test

    def must_match(estimator: Estimator, output: Output) -> tuple[str, ...]:
        swept, parameter = estimator.variants[output.variant].swept, output.parameter
        if is_of_tests and estimator.is_test:
            parameter = parameter.replace(TEST, "d")
        return parameter, *(token(swept[name]) for name in shared)

    partners: dict[tuple[str, ...], list[int]] = {}
    for position, output in enumerate(bottom.outputs):
        partners.setdefault(must_match(bottom, output), []).append(position)
    pairs = []
    for position, output in enumerate(top.outputs):
        if is_contrast or cell.has_truth(output.parameter):
            pairs += [(position, other) for other in partners.get(must_match(top, output), [])]
    return pairs
