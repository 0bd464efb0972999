"""A study, fully resolved into plain data. Stored with the results, it suffices to read them.

Changing a field here changes the stored format. A field that an earlier format lacks has a default.
"""

import dataclasses
import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import isnan, nan
from typing import Any, NamedTuple, Self

import numpy as np

from longmc.estimators.contract import numbered
from longmc.labels import label

Spec = dict[str, Any]
"""A process: its `kind` and `options`. The user's also has `code`, `batch`, and any
`objects` and `truths`: the names of the true values that it returns with each path."""

FORMAT = 3
FORECAST = "forecast"
"""With a holdout, the name under which a method gives forecast1, forecast2 and so on."""
BIT_GENERATOR = np.random.SFC64

_BLOCK_SIZES = (500, 250, 100, 50, 25, 10, 5, 2, 1)
_MOST_VALUES_IN_A_BLOCK = 1 << 18


def block_size(values_per_replication: int) -> int:
    """Return the replications in a block: up to 2 MB of series, in a size that divides 1,000."""
    for size in _BLOCK_SIZES:
        if size * values_per_replication <= _MOST_VALUES_IN_A_BLOCK:
            return size
    return 1


def digest_of(value: Any) -> str:
    """Return a hash of anything that JSON can hold. Seeds derive from it: it must never change."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]


def indicator_name(parameter: str, value: Any) -> str:
    """Return the name of the output whose mean is the share of one category, such as rank=0."""
    return f"{parameter}={label(value)}"


def are_numbers(values: list[Any]) -> bool:
    """Return whether all categories are numbers. Otherwise each is coded by its position."""
    return all(type(value) in (int, float) for value in values)


def parts_of(spec: Spec) -> Iterator[Spec]:
    """Yield a process, and then all the components and innovations within it."""
    yield spec
    if "code" in spec:  # the options of the user's process are not ours to interpret
        return
    for component in spec["options"].get("components", ()):
        yield from parts_of(component)
    if spec["options"].get("innovations"):
        yield from parts_of(spec["options"]["innovations"])


@dataclass(frozen=True)
class Foreign:
    """What is known of a function in R or Octave."""

    language: str
    sources: dict[str, str]
    """The text of its file, and of the code beside it, by path."""
    versions: dict[str, str]
    """Those of the interpreter, and of the packages that it loads."""
    parameters: list[str]
    """Its arguments, as it declares them."""
    text_parameters: list[str]
    """Those whose default is text."""
    order: list[str] | None = None
    """In Octave, the options that one entry of the study passes, in their order."""


@dataclass(frozen=True)
class Code:
    """A function of the user's, named or pickled; or the pickled value of an option."""

    name: str
    digest: str
    module: str = ""
    """For R or Octave, the path of the file."""
    attribute: str = ""
    modules: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The `path`, `source` and `package` flag of each module of the user's that it needs."""
    pickle: str = ""
    files: list[str] = field(default_factory=list)
    """The paths of the files that the study says it reads."""
    foreign: Foreign | None = None

    @property
    def is_live(self) -> bool:
        """Whether it could not be stored, and so exists only in the process that was given it."""
        return not self.module and not self.pickle


@dataclass(frozen=True)
class Variant:
    """One point of an estimator's sweep."""

    options: dict[str, Any]
    """The keyword arguments of the call, as JSON holds them."""
    swept: dict[str, Any]
    """The value of each name in the sweep."""
    written: dict[str, str]
    """The same as the study writes them: n/8 where the value is 64."""
    settings: dict[str, str]
    """Every option in force, defaults included, for matching published rows."""
    differences: int = 0
    objects: dict[str, str] = field(default_factory=dict)
    """The options that JSON cannot hold, such as arrays: the digest of each one's pickle."""


class Output(NamedTuple):
    """One parameter of one variant. Each has its own statistics."""

    variant: int
    parameter: str


@dataclass(frozen=True)
class Estimator:
    """An estimator or a test, with all the variants of its sweep."""

    label: str
    kind: str
    code: str | None
    """The digest of the user's function; None for a built-in method."""
    batch: bool
    variants: list[Variant]
    outputs: list[Output]
    tail: str = ""
    """For a test, where it rejects: upper, lower, both or absolute."""
    t_ratio_tail: str = "both"
    """The same for an estimator's t-ratio."""
    categories: dict[str, list[Any]] = field(default_factory=dict)
    """The values of each parameter that is a choice."""

    @cached_property
    def indicators(self) -> dict[str, tuple[str, int]]:
        """By its name, each output that is 1 where a value is chosen: the parameter, and which."""
        return {
            indicator_name(parameter, value): (parameter, position)
            for parameter, values in self.categories.items()
            for position, value in enumerate(values)
        }

    @property
    def is_test(self) -> bool:
        return bool(self.tail)

    @cached_property
    def key(self) -> str:
        """A digest of all that its numbers depend on. The label is not part of that."""
        options = [(variant.options, variant.swept) for variant in self.variants]
        parts = [self.code or self.kind, self.batch, options, self.outputs]
        differences = [variant.differences for variant in self.variants]
        if self.tail or any(differences):  # format 1 had neither, and its keys must stay the same
            parts += [self.tail, differences]
        if any(variant.objects for variant in self.variants):
            parts.append([variant.objects for variant in self.variants])
        if self.t_ratio_tail != "both":
            parts.append(self.t_ratio_tail)
        if self.categories:
            parts.append(self.categories)
        return digest_of(parts)


@dataclass(frozen=True)
class Cell:
    """One point of the grid: a process, a sample size, and the estimators that are run on it."""

    values: dict[str, Any]
    """The value of each axis."""
    written: dict[str, str]
    """The same as the study writes them."""
    process: Spec
    q: int
    """The number of series, or 0 for a univariate process."""
    truth: list[float] | None
    """The true d of each series."""
    null: list[float] | None
    """The d of each series under the null hypothesis."""
    block: int
    """The number of replications in a block."""
    stream: str
    """What seeds its blocks: a digest of the study's seed, the process and n."""
    key: str
    """A digest of all that its numbers depend on, besides the estimators and the software."""
    estimators: list[int]
    """Positions in the plan's list of estimators."""
    targets: dict[str, float] = field(default_factory=dict)
    """The true values of parameters other than d."""
    null_targets: dict[str, float] = field(default_factory=dict)
    """Their values under the null hypothesis."""
    null_cell: int | None = None
    ordinates: int = 0
    """With spectral sampling, the highest frequency that is drawn."""
    holdout: int = 0
    """How many values a path has beyond the n that the methods see."""
    varying: list[str] = field(default_factory=list)
    """The estimated parameters that have a true value of their own in each replication."""

    @property
    def n(self) -> int:
        return int(self.values["n"])

    def has_truth(self, parameter: str) -> bool:
        """Return whether a parameter has a true value, fixed or varying."""
        return parameter in self.varying or not isnan(self.truth_of(parameter))

    def blocks_for(self, replications: int) -> int:
        """Return the number of blocks that hold so many replications."""
        return (replications + self.block - 1) // self.block

    def truth_of(self, parameter: str) -> float:
        """Return a parameter's true value, or NaN if it has none that is fixed."""
        return self._value_of(parameter, self.truth, self.targets)

    def null_of(self, parameter: str) -> float:
        """Return a parameter's value under the null hypothesis, or NaN if it has none."""
        return self._value_of(parameter, self.null, self.null_targets)

    def _value_of(self, parameter: str, d: list[float] | None, others: dict[str, float]) -> float:
        names_of_d = numbered("d", self.q)
        if d and parameter in names_of_d:
            return d[names_of_d.index(parameter)]
        return others.get(parameter, nan)

    @cached_property
    def code(self) -> tuple[str, ...]:
        """The digests of the user's code in its process."""
        return tuple(part["code"] for part in parts_of(self.process) if "code" in part)


@dataclass(frozen=True)
class Plan:
    """A whole study. Fields without a comment are the study's keys, after validation."""

    name: str
    title: str
    config: dict[str, Any]
    """The study as it was written, with its overrides."""
    seed: int
    replications: int
    published_replications: int
    engine: str
    """A digest of `sources`."""
    cells: list[Cell]
    estimators: list[Estimator]
    """A label has one entry for each way in which its options resolve over the cells."""
    statistics: list[str]
    levels: list[float]
    """The confidence levels at which coverage and rejections are counted."""
    ratios: list[dict[str, Any]]
    best: dict[str, dict[str, Any]]
    precision: dict[str, Any] | None
    draws: bool
    tables: dict[str, dict[str, Any]]
    figures: dict[str, dict[str, Any]]
    exact: list[dict[str, Any]]
    """Results without Monte Carlo error: a paper's formulas, and its estimates on real data."""
    missing_data: dict[str, str]
    """The source of each data set that the study names, and that was not given."""
    claims: str | None
    """The digest of the function that checks a paper's claims."""
    code: dict[str, Code]
    """The user's functions and objects, by digest."""
    version: int = 1
    """The format of its stored blocks."""
    sources: dict[str, str] = field(default_factory=dict)
    """The versions of NumPy and SciPy, and the digest of longmc, that decide its numbers."""
    notes: list[str] = field(default_factory=list)
    """What the user must be told of the study, such as an axis that nothing uses."""
    overrides: list[str] = field(default_factory=list)
    """The settings from the command line, as KEY=VALUE."""
    contrasts: list[dict[str, Any]] = field(default_factory=list)

    @cached_property
    def columns(self) -> list[str]:
        """The columns that identify a result in summary.csv."""
        grid = self.cells[0].values if self.cells else {}
        swept = [name for estimator in self.estimators for name in estimator.variants[0].swept]
        return [*grid, "estimator", *dict.fromkeys(swept), "parameter", "statistic"]

    @cached_property
    def identity(self) -> str:
        """A digest that is the same for one study, however it is worded, and wherever it is."""
        wording = dict.fromkeys(("config", "notes", "overrides"))
        return digest_of({**self.to_json(), "code": sorted(self.code), **wording})

    @property
    def labels(self) -> list[str]:
        """The labels of the estimators and the tests, whether they run in any cell or not."""
        return [*(self.config.get("estimators") or ()), *(self.config.get("tests") or ())]

    @cached_property
    def runs_user_code(self) -> bool:
        """Whether any process or estimator is the user's own."""
        return any(cell.code for cell in self.cells) or any(e.code for e in self.estimators)

    def varies(self, cell: Cell, index: int) -> bool:
        """Return whether an estimator has a parameter whose true value varies within the cell."""
        outputs = self.estimators[index].outputs
        return bool(cell.varying) and any(output.parameter in cell.varying for output in outputs)

    def estimator_behind(self, label: str) -> tuple[str, str]:
        """Return the estimator that a label stands for, and the option that it chooses.

        Only a new label under `best` chooses an option. For any other label that is "".
        """
        best = self.best.get(label)
        if best is None or best["estimator"] == label:
            return label, ""
        return best["estimator"], best["over"]

    def restricted(self, positions: Iterable[int]) -> Self:
        """Return the plan with only those cells, and their null cells."""
        wanted = set(positions)
        for position in list(wanted):
            null_cell = self.cells[position].null_cell
            if null_cell is not None:
                wanted.add(null_cell)
        kept = sorted(wanted)
        renumbered: dict[int | None, int] = {old: new for new, old in enumerate(kept)}
        cells = [self.cells[position] for position in kept]
        cells = [replace(cell, null_cell=renumbered.get(cell.null_cell)) for cell in cells]
        return replace(self, cells=cells)

    def to_json(self) -> dict[str, Any]:
        """Return the plan as run.json holds it."""
        estimators = [
            _fields(estimator) | {"variants": [_fields(variant) for variant in estimator.variants]}
            for estimator in self.estimators
        ]
        return _fields(self) | {
            "cells": [_fields(cell) for cell in self.cells],
            "estimators": estimators,
            "code": {digest: _code_to_json(code) for digest, code in self.code.items()},
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        """Return the plan that `to_json` wrote, in this format or an earlier one."""
        estimators = []
        for entry in data["estimators"]:
            variants = [Variant(**variant) for variant in entry["variants"]]
            outputs = [Output(*output) for output in entry["outputs"]]
            estimators.append(Estimator(**entry | {"variants": variants, "outputs": outputs}))
        parts: dict[str, Any] = {
            "cells": [Cell(**cell) for cell in data["cells"]],
            "estimators": estimators,
            "code": {digest: _code_from_json(code) for digest, code in data["code"].items()},
        }
        return cls(**(data | parts))


def _code_to_json(code: Code) -> dict[str, Any]:
    return _fields(code) | {"foreign": code.foreign and _fields(code.foreign)}


def _code_from_json(data: dict[str, Any]) -> Code:
    return Code(**data | {"foreign": data.get("foreign") and Foreign(**data["foreign"])})


def _fields(instance: Any) -> dict[str, Any]:
    """Return a dataclass's fields, without the deep copy that dataclasses.asdict makes."""
    return {f.name: getattr(instance, f.name) for f in dataclasses.fields(instance)}
