"""The pages that come from the code: one for each public name, and one for the command line."""

import importlib
import inspect
import re
from typing import Any

import typer

from longmc.experiments.cli import app

_MODULES = (
    "longmc",
    "longmc.dgp",
    "longmc.estimators",
    "longmc.estimators.theory",
    "longmc.experiments",
)


def api_pages() -> dict[str, str]:
    """Return a page for each public module, and for each name. One with two homes has the first."""
    pages = {"api/index.rst": _heading("API reference") + _summary_of_modules()}
    homes: dict[int, str] = {}
    for name in _MODULES:
        module = importlib.import_module(name)
        listed, own = [], []
        for member in module.__all__:
            value = getattr(module, member)
            if not callable(value):
                continue
            home = homes.setdefault(id(value), f"{name}.{member}")
            listed.append(f"~{home}")
            if home == f"{name}.{member}":
                own.append(f"{member} <{home}>")
                pages[f"api/{home}.rst"] = _heading(member) + _documented(home, value)
        pages[f"api/{name}.rst"] = "".join(
            [
                _heading(name),
                f".. automodule:: {name}\n\n.. currentmodule:: None\n\n",
                _directive("autosummary", ":nosignatures:", listed),
                _directive("toctree", ":hidden:", own),
            ]
        )
    return pages


def _summary_of_modules() -> str:
    return (
        "These are the public names. In Python, ``help()`` shows the same text.\n\n"
        + _directive("autosummary", "", list(_MODULES))
        + _directive("toctree", ":hidden:", list(_MODULES))
    )


def _documented(name: str, value: Any) -> str:
    if not inspect.isclass(value):
        return f".. autofunction:: {name}\n"
    if issubclass(value, BaseException):
        return f".. autoexception:: {name}\n"
    # Its docstring lists the attributes, so only the methods are added.
    methods = [
        member for member, _ in inspect.getmembers(value, inspect.isfunction) if member[0] != "_"
    ]
    return f".. autoclass:: {name}\n\n" + "".join(f"   .. automethod:: {m}\n" for m in methods)


def _heading(text: str) -> str:
    return f"{text}\n{'=' * len(text)}\n\n"


def _directive(name: str, option: str, entries: list[str]) -> str:
    return "\n   ".join([f".. {name}::", option, "", *entries]) + "\n\n"


def command_line_page() -> str:
    """Return what --help says of each command, as Markdown."""
    group: Any = typer.main.get_command(app)
    parts = ["# Command line", _literal(group.help)]
    for name, command in group.commands.items():
        context = command.context_class(command, info_name=f"longmc {name}")
        usage = " ".join(["longmc", name, *command.collect_usage_pieces(context)])
        parts += [f"## longmc {name}", _literal(command.help), f"```text\n{usage}\n```"]
        records = filter(None, (param.get_help_record(context) for param in command.params))
        rows = [f"| `{given}` | {_literal(does)} |" for given, does in _without_bars(records)]
        if rows:
            parts.append("\n".join(["| Give | For |", "|---|---|", *rows]))
    return "\n\n".join(parts) + "\n"


def _without_bars(records: Any) -> list[tuple[str, str]]:
    """Escape the bars, as in refuse|drop, that would end a cell."""
    return [(given.replace("|", r"\|"), does.replace("|", r"\|")) for given, does in records]


def _literal(text: str) -> str:
    return re.sub(r"[\[\]<*_]", r"\\\g<0>", text)
