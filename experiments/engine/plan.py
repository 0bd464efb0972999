"""A study, fully resolved into plain data. Stored with the results, it suffices to read them.

Changing a field or a key here changes the stored format. Fields with defaults came with format 2.
"""

import dataclasses
import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import isnan, nan
from typing import Any, Literal, Self

from longmc.estimators.contract import numbered
from longmc.labels import token

from .statistics import Statistic

Spec = dict[str, Any]
"""A process: its kind and options; for the user's own, also code and batch."""

UnitKind = Literal["tally", "draws", "pair", "limits", "sample", "witness", "paths"]

FORMAT = 3
SAMPLE_ROWS = 100
"""The estimates kept of each variant that `best` chooses among, to learn how they go together."""

_BLOCK_SIZES = (500, 250, 100, 50, 25, 10, 5, 2, 1)
_BLOCK_VALUES = 1 << 18


def block_size(values_per_replication: int) -> int:
    """About 2 MB of series, in a size that divides round replication counts."""
    return next((s for s in _BLOCK_SIZES if s * values_per_replication <= _BLOCK_VALUES), 1)


def digest_of(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]


def parts_of(spec: Spec) -> Iterator[Spec]:
    """A process, and all the components and innovations within it."""
    yield spec
    if "code" not in spec:
        options = spec["options"]
        for part in filter(None, [*options.get("components", ()), options.get("innovations")]):
            yield from parts_of(part)


@dataclass(frozen=True)
class Code:
    """A function of the user's: by module and attribute, or pickled."""

    name: str
    digest: str
    module: str = ""
    attribute: str = ""
    modules: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Path, source and package flag of each module of the user's that it needs."""
    pickle: str = ""

    @property
    def is_live(self) -> bool:
        """It could not be stored, and exists only in the process that was given it."""
        return not self.module and not self.pickle


@dataclass(frozen=True)
class Variant:
    options: dict[str, Any]
    swept: dict[str, Any]
    written: dict[str, str]
    settings: dict[str, str]
    """Every option in force, defaults included, for matching published rows."""
    differences: int = 0


@dataclass(frozen=True)
class Estimator:
    label: str
    kind: str
    code: str | None
    batch: bool
    variants: list[Variant]
    outputs: list[tuple[int, str]]
    """A variant's position and a parameter, for each row of its tally."""
    tail: str = ""
    """For a test: upper, lower or both."""

    @property
    def is_test(self) -> bool:
        return bool(self.tail)

    @cached_property
    def key(self) -> str:
        """All that its numbers depend on. The label is not part of that."""
        options = [(variant.options, variant.swept) for variant in self.variants]
        parts = [self.code or self.kind, self.batch, options, self.outputs]
        differences = [variant.differences for variant in self.variants]
        return digest_of(
            [*parts, self.tail, differences] if self.tail or any(differences) else parts
        )


@dataclass(frozen=True)
class Cell:
    values: dict[str, Any]
    written: dict[str, str]
    process: Spec
    q: int
    """The number of series, or 0 for a univariate process."""
    truth: list[float] | None
    null: list[float] | None
    block: int
    stream: str
    """Seeds its blocks: a digest of the seed, the process and n."""
    key: str
    estimators: list[int]
    targets: dict[str, float] = field(default_factory=dict)
    """The true values of parameters other than d."""
    null_targets: dict[str, float] = field(default_factory=dict)
    null_cell: int | None = None
    ordinates: int = 0
    """With spectral sampling, the highest frequency that is drawn."""

    @property
    def n(self) -> int:
        return int(self.values["n"])

    def blocks_for(self, replications: int) -> int:
        return -(-replications // self.block)

    def truth_of(self, parameter: str) -> float:
        return self._value_of(parameter, self.truth, self.targets)

    def null_of(self, parameter: str) -> float:
        """The value that a test of this parameter takes as its null hypothesis."""
        return self._value_of(parameter, self.null, self.null_targets)

    def _value_of(self, parameter: str, d: list[float] | None, others: dict[str, float]) -> float:
        names = numbered("d", self.q)
        return d[names.index(parameter)] if d and parameter in names else others.get(parameter, nan)

    @cached_property
    def code(self) -> tuple[str, ...]:
        """The digests of the user's code in its process."""
        return tuple(part["code"] for part in parts_of(self.process) if "code" in part)

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        """Our own kinds in its process."""
        return tuple(part["kind"] for part in parts_of(self.process) if "code" not in part)


@dataclass(frozen=True)
class Unit:
    """What is stored for each block of a cell. docs/architecture.md describes the kinds."""

    kind: UnitKind
    estimators: tuple[int, ...]
    key: bytes
    code: tuple[str, ...] = ()
    """The digests of the user's code that it depends on."""
    free: tuple[str, str] = ("", "")
    """For a ratio with a `best` label: the option that each side chooses."""


@dataclass(frozen=True)
class Plan:
    name: str
    title: str
    config: dict[str, Any]
    seed: int
    replications: int
    published_replications: int
    engine: str
    cells: list[Cell]
    estimators: list[Estimator]
    statistics: list[str]
    levels: list[float]
    ratios: list[dict[str, Any]]
    best: dict[str, dict[str, Any]]
    precision: dict[str, Any] | None
    draws: bool
    tables: dict[str, dict[str, Any]]
    figures: dict[str, dict[str, Any]]
    exact: list[dict[str, Any]]
    missing_data: dict[str, str]
    claims: str | None
    code: dict[str, Code]
    version: int = 1
    """The format of its stored blocks."""
    sources: dict[str, str] = field(default_factory=dict)
    """Digests of what decides its numbers in longmc and its libraries; `engine` sums them up."""
    notes: list[str] = field(default_factory=list)
    """What the study says, and nothing uses."""
    overrides: list[str] = field(default_factory=list)

    @cached_property
    def keeps_draws(self) -> bool:
        return self.draws or self.needs_quantiles

    @cached_property
    def needs_quantiles(self) -> bool:
        return any(Statistic.parse(name).needs_draws for name in self.statistics)

    @cached_property
    def columns(self) -> list[str]:
        """Those that identify a result in summary.csv."""
        swept = {name: None for e in self.estimators for name in e.variants[0].swept}
        grid = self.cells[0].values if self.cells else {}
        return [*grid, "estimator", *swept, "parameter", "statistic"]

    @cached_property
    def identity(self) -> str:
        """The same for one study, wherever its files are."""
        wording = dict.fromkeys(("config", "notes", "overrides"))
        return digest_of({**self.to_json(), "code": sorted(self.code), **wording})

    @property
    def labels(self) -> list[str]:
        """Of the estimators and the tests, whether they run in any cell or not."""
        return [label for key in ("estimators", "tests") for label in self.config.get(key) or ()]

    @cached_property
    def runs_user_code(self) -> bool:
        return any(cell.code for cell in self.cells) or any(e.code for e in self.estimators)

    def _sources_of(self, cell: Cell, estimators: tuple[int, ...]) -> list[str]:
        """Return the part of `sources` that enters the key of those estimators' records."""
        if self.version > 2:
            return [self.engine]
        # Format 2 had a digest for each kind.
        ours = (self.estimators[i].kind for i in estimators if self.estimators[i].code is None)
        names = dict.fromkeys(["NumPy", "SciPy", "engine", *cell.kinds, *ours])
        return [self.sources[name] for name in names]

    def unit(
        self, cell: Cell, kind: UnitKind, *estimators: int, free: tuple[str, str] = ("", "")
    ) -> Unit:
        names = [cell.key, kind, *(self.estimators[i].key for i in estimators)]
        if self.version > 1:
            names += [*self._sources_of(cell, estimators), *free]
        code = (*cell.code, *filter(None, (self.estimators[i].code for i in estimators)))
        key = hashlib.sha256(" ".join(names).encode()).digest()[:16]
        return Unit(kind, estimators, key, code, free)

    def source_of(self, label: str) -> tuple[str, str]:
        """The estimator behind a label, and the option that the label chooses if it is a `best`."""
        best = self.best.get(label)
        if best is None or best["estimator"] == label:
            return label, ""
        return best["estimator"], best["over"]

    def pair(self, cell: Cell, ratio: dict[str, Any]) -> Unit | None:
        positions = {self.estimators[index].label: index for index in cell.estimators}
        (top, first), (bottom, second) = self.source_of(ratio["of"]), self.source_of(ratio["to"])
        if top not in positions or bottom not in positions:
            return None
        return self.unit(cell, "pair", positions[top], positions[bottom], free=(first, second))

    def units(self, cell: Cell) -> list[Unit]:
        units = []
        if self.version > 1:  # witnesses first: what is stored after one can be checked by it
            own = [i for i in cell.estimators if self.estimators[i].code]
            chosen = {best["estimator"] for best in self.best.values()}
            units += [self.unit(cell, "paths")] if cell.code else []
            units += [self.unit(cell, "witness", i) for i in own]
            units += [self.unit(cell, "limits", i) for i in own if not self.estimators[i].is_test]
            swept = (i for i in cell.estimators if self.estimators[i].label in chosen)
            units += [self.unit(cell, "sample", i) for i in swept]
        units += [self.unit(cell, "tally", index) for index in cell.estimators]
        if self.keeps_draws:
            units += [self.unit(cell, "draws", index) for index in cell.estimators]
        return units + [unit for ratio in self.ratios if (unit := self.pair(cell, ratio))]

    def restricted(self, positions: Iterable[int]) -> Self:
        """Only those cells, and their null cells."""
        wanted = set(positions)
        wanted |= {null for i in wanted if (null := self.cells[i].null_cell) is not None}
        places: dict[int | None, int] = {old: new for new, old in enumerate(sorted(wanted))}
        cells = (self.cells[position] for position in sorted(wanted))
        return replace(self, cells=[replace(c, null_cell=places.get(c.null_cell)) for c in cells])

    def to_json(self) -> dict[str, Any]:
        return _fields(self) | {
            "cells": [_fields(cell) for cell in self.cells],
            "estimators": [
                _fields(e) | {"variants": [_fields(v) for v in e.variants]} for e in self.estimators
            ],
            "code": {digest: _fields(code) for digest, code in self.code.items()},
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        estimators = [
            entry
            | {"variants": [Variant(**variant) for variant in entry["variants"]]}
            | {"outputs": [tuple(output) for output in entry["outputs"]]}
            for entry in data["estimators"]
        ]
        parts: dict[str, Any] = {
            "cells": [Cell(**cell) for cell in data["cells"]],
            "estimators": [Estimator(**entry) for entry in estimators],
            "code": {digest: Code(**code) for digest, code in data["code"].items()},
        }
        return cls(**(data | parts))


def _fields(instance: Any) -> dict[str, Any]:
    return {f.name: getattr(instance, f.name) for f in dataclasses.fields(instance)}


def paired_outputs(
    first: Estimator, second: Estimator, cell: Cell, free: tuple[str, str] = ("", "")
) -> list[tuple[int, int]]:
    """The outputs that a ratio compares: one target, and one value of each option both sweep."""
    swept = first.variants[0].swept
    shared = [name for name in swept if name in second.variants[0].swept and name not in free]

    def match(estimator: Estimator, output: tuple[int, str]) -> tuple[str, ...]:
        return output[1], *(token(estimator.variants[output[0]].swept[name]) for name in shared)

    partners: dict[tuple[str, ...], list[int]] = {}
    for index, output in enumerate(second.outputs):
        partners.setdefault(match(second, output), []).append(index)
    return [
        (index, partner)
        for index, output in enumerate(first.outputs)
        if not isnan(cell.truth_of(output[1]))
        for partner in partners.get(match(first, output), [])
    ]
