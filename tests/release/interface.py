"""The public interface as plain data: names, signatures, flags and the keys of a study."""

import importlib
import inspect

import typer

from longmc.experiments.cli import app
from longmc.experiments.config import schema

MODULES = ("dgp", "estimators", "estimators.theory", "experiments")
SECTIONS = ("Study", "Ratio", "Best", "Precision", "Table", "Figure", "Dataset", "Erratum")
# Users get these from a function, and never build one.
RESULTS = ("Check", "Results")


def parameters(function):
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def _members(name, value):
    yield name, [] if name.endswith(RESULTS) else parameters(value)
    if isinstance(value, type) and not issubclass(value, BaseException):
        for member in {*dir(value), *getattr(value, "__dataclass_fields__", ())}:
            if not member.startswith("_"):
                attribute = getattr(value, member, None)
                yield f"{name}.{member}", parameters(attribute) if callable(attribute) else []


def names():
    found = {}
    for home in MODULES:
        module = importlib.import_module(f"longmc.{home}")
        for name in module.__all__:
            found.update(_members(f"{home}.{name}", getattr(module, name)))
    return found


def flags():
    commands = typer.main.get_command(app).commands
    return {name: sorted(o for p in c.params for o in p.opts) for name, c in commands.items()}


def keys():
    return {name: sorted(getattr(schema, name).model_fields) for name in SECTIONS}
