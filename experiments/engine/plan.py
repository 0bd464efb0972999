"""A study, fully resolved into plain data. Stored with the results, it suffices to read them.

Changing a field or a key here changes the stored format: see `folder.FORMAT`.
"""

import dataclasses
import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, Self

from ..labels import token
from .statistics import Statistic

Spec = dict[str, Any]
"""A process: its kind and options; for the user's own, also code and batch."""

_BLOCK_SIZES = (500, 250, 100, 50, 25, 10, 5, 2, 1)
_BLOCK_VALUES = 1 << 18


def block_size(values_per_replication: int) -> int:
    """About 2 MB of series, in a size that divides round replication counts."""
    return next((s for s in _BLOCK_SIZES if s * values_per_replication <= _BLOCK_VALUES), 1)


def digest_of(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]


def d_names(q: int) -> list[str]:
    return [f"d{a + 1}" for a in range(q)] or ["d"]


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


@dataclass(frozen=True)
class Variant:
    options: dict[str, Any]
    swept: dict[str, Any]
    written: dict[str, str]
    settings: dict[str, str]
    """Every option in force, defaults included, for matching published rows."""


@dataclass(frozen=True)
class Estimator:
    label: str
    kind: str
    code: str | None
    batch: bool
    variants: list[Variant]
    outputs: list[tuple[int, str]]
    """A variant's position and a parameter, for each row of its tally."""

    @cached_property
    def key(self) -> str:
        """All that its numbers depend on. The label is not part of that."""
        options = [(variant.options, variant.swept) for variant in self.variants]
        return digest_of([self.code or self.kind, self.batch, options, self.outputs])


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

    @property
    def n(self) -> int:
        return int(self.values["n"])

    def blocks_for(self, replications: int) -> int:
        return -(-replications // self.block)

    def truth_of(self, parameter: str, null: bool = False) -> float:
        values, names = self.null if null else self.truth, d_names(self.q)
        return values[names.index(parameter)] if values and parameter in names else float("nan")


@dataclass(frozen=True)
class Unit:
    """What is stored for each block of a cell: one estimator's tally or draws, or a pair's."""

    kind: Literal["tally", "draws", "pair"]
    estimators: tuple[int, ...]
    key: bytes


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

    @cached_property
    def keeps_draws(self) -> bool:
        return self.draws or any(Statistic.parse(name).needs_draws for name in self.statistics)

    @cached_property
    def columns(self) -> list[str]:
        """Those that identify a result in summary.csv."""
        swept = {name: None for e in self.estimators for name in e.variants[0].swept}
        grid = self.cells[0].values if self.cells else {}
        return [*grid, "estimator", *swept, "parameter", "statistic"]

    @cached_property
    def identity(self) -> str:
        """The same for one study, wherever its files are."""
        return digest_of({**self.to_json(), "code": sorted(self.code), "config": None})

    def unit(self, cell: Cell, kind: Literal["tally", "draws", "pair"], *estimators: int) -> Unit:
        names = " ".join([cell.key, kind, *(self.estimators[i].key for i in estimators)])
        return Unit(kind, estimators, hashlib.sha256(names.encode()).digest()[:16])

    def pair(self, cell: Cell, ratio: dict[str, Any]) -> Unit | None:
        positions = {self.estimators[index].label: index for index in cell.estimators}
        if ratio["of"] not in positions or ratio["to"] not in positions:
            return None
        return self.unit(cell, "pair", positions[ratio["of"]], positions[ratio["to"]])

    def units(self, cell: Cell) -> list[Unit]:
        units = [self.unit(cell, "tally", index) for index in cell.estimators]
        if self.keeps_draws:
            units += [self.unit(cell, "draws", index) for index in cell.estimators]
        return units + [unit for ratio in self.ratios if (unit := self.pair(cell, ratio))]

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


def paired_outputs(first: Estimator, second: Estimator, q: int) -> list[tuple[int, int]]:
    """The outputs that a ratio compares: one d, and the same value of each option both sweep."""
    shared = [name for name in first.variants[0].swept if name in second.variants[0].swept]

    def match(estimator: Estimator, output: tuple[int, str]) -> tuple[str, ...]:
        return output[1], *(token(estimator.variants[output[0]].swept[name]) for name in shared)

    partners: dict[tuple[str, ...], list[int]] = {}
    for index, output in enumerate(second.outputs):
        partners.setdefault(match(second, output), []).append(index)
    return [
        (index, partner)
        for index, output in enumerate(first.outputs)
        if output[1] in d_names(q)
        for partner in partners.get(match(first, output), [])
    ]
