"""The keys of a study file, and their types."""

import math
import re
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from longmc.labels import label
from longmc.validation import OptionError, suggestion

from . import limits
from .document import Document


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


Whole = Annotated[int, BeforeValidator(_not_a_flag)]
Count = Annotated[Whole, Field(ge=1, le=limits.REPLICATIONS)]
Text = Annotated[str, BeforeValidator(lambda v: label(v) if isinstance(v, int | float) else v)]
Listed = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
Names = Annotated[list[Text], Listed]

# What users write for a key, where its spelling would not suggest the right one
_OTHER_WORDS = {
    "r": "replications",
    "nsim": "replications",
    "nrep": "replications",
    "nreps": "replications",
    "n_reps": "replications",
    "iterations": "replications",
    "runs": "replications",
    "process": "dgp",
    "model": "dgp",
    "methods": "estimators",
    "plots": "figures",
    "base": "extends",
    "include": "extends",
    "true": "truth",
    "null": "null_at",
}


class Section(BaseModel):
    """A mapping in a study, which refuses unknown keys.

    Its validator is built at once. With defer_build pydantic reads the caller's frame, which can
    crash Python 3.13.0.
    """

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            raise ValueError(f"expected a mapping with the keys {', '.join(cls.model_fields)}")
        for key in data:
            if key not in cls.model_fields:
                meant = _OTHER_WORDS.get(key.lower(), key)
                hint = suggestion(meant if meant in cls.model_fields else key, cls.model_fields)
                raise OptionError(key, f"unknown key '{key}': {hint}")
        # A key whose entries are all commented out is as good as absent.
        return {key: value for key, value in data.items() if value is not None}


class Ratio(Section):
    """An entry under ratios."""

    of: Text
    to: Text
    statistics: Names = ["mse"]
    label: Text | None = None


class Contrast(Section):
    """An entry under contrasts."""

    of: Text
    to: Text
    statistics: Names = []
    label: Text | None = None


class Best(Section):
    """An entry under best."""

    estimator: Text | None = None
    over: Text
    by: Text = "rmse"


class Precision(Section):
    """The key precision."""

    statistic: Text
    mcse: float = Field(gt=0)
    max_replications: Count
    estimator: Text | None = None


class Table(Section):
    """An entry under tables."""

    title: Text = ""
    where: dict[str, Any] = {}
    rows: Names = []
    columns: Names = ["statistic"]
    digits: Annotated[Whole, Field(ge=0, le=15)] = 4
    mcse: bool = False
    bold: Literal["min", "max"] | None = None
    panels: Names = []
    label: Text = ""
    times: Any = None

    @field_validator("label")
    @classmethod
    def _suits_latex(cls, text: str) -> str:
        if not re.fullmatch(r"[\w:./+-]*", text, flags=re.ASCII):
            raise ValueError("a LaTeX label may hold letters, digits and : . / + - _")
        return text


class Figure(Section):
    """An entry under figures."""

    kind: Literal["line", "heatmap", "distribution", "p_values"] = "line"
    title: Text = ""
    statistic: Names = []
    x: Text | None = None
    y: Text | None = None
    facet: Names = []
    where: dict[str, Any] = {}
    log_x: bool = False
    log_y: bool = False
    ylim: list[float | None] = []
    share_y: bool = False

    @model_validator(mode="after")
    def _check_y_axis(self) -> Self:
        if self.kind == "heatmap" and (self.ylim or self.share_y):
            raise OptionError("kind", "ylim and share_y are not for a heatmap, whose y is an axis")
        ends = [end for end in self.ylim if end is not None]
        if self.ylim and (len(self.ylim) != 2 or ends != sorted(set(ends))):
            raise OptionError("ylim", "ylim must be [low, high]; null leaves an end open")
        if not all(math.isfinite(end) and (end > 0 or not self.log_y) for end in ends):
            raise OptionError("ylim", "ylim must be finite, and with log_y above 0")
        return self


class Dataset(Section):
    """An entry under data: a real series, and the estimators that a paper applies to it."""

    source: Text
    column: Text | None = None
    estimators: dict[str, Any] = Field(min_length=1)


class Study(Section):
    """A whole study. docs/configs.md describes each key."""

    extends: Any = None
    name: Text = "study"
    title: Text = ""
    about: Text = ""
    not_reproduced: Text = ""
    math: bool = False
    sampling: Literal["paths", "spectral"] = "paths"
    seed: Annotated[Whole, Field(ge=0)] = 0
    replications: Count
    grid: dict[str, Any]
    exclude: Annotated[list[Any], Listed] = []
    dgp: Any
    truth: dict[str, Any] = {}
    holdout: Any = 0
    categories: dict[str, Any] = {}
    estimators: dict[str, Any] = {}
    tests: dict[str, Any] = {}
    statistics: Names = Field([], min_length=1)
    null_d: Any = None
    null_at: dict[str, Any] = {}
    ratios: Annotated[list[Ratio], Listed] = []
    contrasts: Annotated[list[Contrast], Listed] = []
    best: dict[str, Best] = {}
    precision: Precision | None = None
    draws: bool = False
    tables: dict[str, Table] = {}
    figures: dict[str, Figure] = {}
    published_replications: Count | None = None
    formulas: Any = None
    claims: Any = None
    data: dict[str, Dataset] = {}
    as_printed: dict[str, Any] = {}
    inferred: Names = []
    left_open: Text = ""
    second_hand: Text = ""


class Erratum(Section):
    """An entry of errata.yaml."""

    verdict: Literal["misprint", "unstable", "disagrees"]
    reason: Text = Field(min_length=1)
    where: dict[str, Any] = Field(min_length=1)


S = TypeVar("S", bound=Section)


def validated(section: type[S], document: Document, index: int | None = None) -> S:
    """Return the document, or one item of it, as a section. Raises an InputError if invalid."""
    prefix = () if index is None else (index,)
    try:
        return section.model_validate(document.data if index is None else document.data[index])
    except ValidationError as invalid:
        first = invalid.errors()[0]
    place, cause = (*prefix, *first["loc"]), first.get("ctx", {}).get("error")
    if isinstance(cause, OptionError):
        raise document.error((*place, cause.option), cause.message)
    if first["type"] == "missing":
        raise document.error(place[:-1], f"the key '{place[-1]}' is missing")
    if first["type"] == "literal_error":
        valid = first["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        given = first["input"]
        raise document.error(place, f"unknown {place[-1]} {given!r}: {suggestion(given, valid)}")
    message = first["msg"].replace("Input should be", "expected").replace("dictionary", "mapping")
    raise document.error(place, str(cause or f"{message}; got {first['input']!r:.60}"))
