"""The names in the column `statistic` of the results: a statistic, or a form of one."""

from dataclasses import dataclass
from enum import Enum
from functools import cache

from .definition import Kind
from .statistic import Statistic


class Form(Enum):
    """What a row holds. Each value is the pattern of its name, and that of its label."""

    ITSELF = "{}", "{}"
    RATIO = "{}_ratio", "{} ratio"
    DIFFERENCE = "{}_difference", "{}, difference"
    MINIMUM = "min_{}", "Minimum {}"
    """The least value over a sweep, for `best`."""
    LOWER = "{}_lower", "{}, lower"
    """The lower critical value of a two-sided test."""

    def __init__(self, name_pattern: str, label_pattern: str) -> None:
        self.name_pattern, self.label_pattern = name_pattern, label_pattern

    def of(self, statistic: str) -> str:
        """Return the name of the row that holds this form of a statistic."""
        return self.name_pattern.format(statistic)


@dataclass(frozen=True)
class RowName:
    """A row's name, taken apart."""

    statistic: Statistic
    form: Form

    @property
    def kind(self) -> Kind:
        """How the check compares it."""
        kind = self.statistic.definition.kind
        if self.form is Form.DIFFERENCE:
            return Kind.RATE_DIFFERENCE if kind is Kind.PROPORTION else Kind.MEAN
        return Kind.POSITIVE_MEAN if self.form is Form.RATIO else kind

    @property
    def ideal(self) -> float | None:
        """The value that a perfect method would have, such as no bias or the nominal level."""
        if self.form in (Form.RATIO, Form.DIFFERENCE):
            return 1.0 if self.form is Form.RATIO else 0.0
        ideal = self.statistic.definition.ideal
        return None if ideal is None else ideal(self.statistic.level)

    @property
    def label(self) -> str:
        """What the axis of a figure calls it."""
        return self._filled(self.statistic.definition.label)

    @property
    def heading(self) -> str:
        """What the column of a table calls it."""
        return self._filled(self.statistic.definition.heading or self.statistic.definition.label)

    def _filled(self, pattern: str) -> str:
        percentage = f"{self.statistic.percentage or 0:g}"
        return self.form.label_pattern.format(pattern.format(percentage))


@cache
def row_name(name: str) -> RowName | None:
    """Return what a row's name stands for; None for any other, such as the m that `best` chose."""
    for form in Form:
        prefix, suffix = form.name_pattern.split("{}")
        if name.startswith(prefix) and name.endswith(suffix):
            try:
                statistic = Statistic.parse(name.removeprefix(prefix).removesuffix(suffix))
            except ValueError:
                continue
            return RowName(statistic, form)
    return None


def is_a(name: str, statistic: str) -> bool:
    """Return whether a row holds that entry of the table, at any level."""
    found = row_name(name)
    return bool(
        found and found.form is Form.ITSELF and found.statistic.definition.name == statistic
    )


def is_proportion(name: str) -> bool:
    """Return whether a row holds a share, which lies between 0 and 1."""
    found = row_name(name)
    return found is not None and found.kind in (Kind.PROPORTION, Kind.ADJUSTED_PROPORTION)
