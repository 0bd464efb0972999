"""Which names a part of a study mentions, and from which axes an axis is computed."""

from collections.abc import Iterator
from typing import Any

from longmc.expressions import is_expression, names_in


def names_in_key(key: str) -> list[str]:
    """Return the axes that a key names: one, or several that are zipped, as in "n, m"."""
    return [name.strip() for name in key.split(",")]


def names_mentioned(given: Any) -> set[str]:
    """Return every name in any text of a value. That is all that it can read, and perhaps more."""
    return {name for text in texts_in(given) for name in names_in(text)}


def sources_of_axes(grid: dict[str, Any]) -> dict[str, set[str]]:
    """Return, for each axis, itself and the earlier axes from which it is computed."""
    sources: dict[str, set[str]] = {}
    for key, given in grid.items():
        names = names_in_key(key)
        earlier: set[str] = set()
        for text in texts_in(given):
            is_label = text.isidentifier() and "n" not in names
            if not is_label and (".." in text or is_expression(text, sources)):
                for name in names_in(text):
                    earlier |= sources.get(name, set())
        for name in names:
            sources[name] = {name} | earlier
    return sources


def computed_from_n(axes: dict[str, Any]) -> set[str]:
    """Return n, and the axes that are computed from it."""
    return {"n"} | {name for name, sources in sources_of_axes(axes).items() if "n" in sources}


def texts_in(given: Any) -> Iterator[str]:
    """Yield every text in a value, at any depth, the keys of its mappings included."""
    if isinstance(given, str):
        yield given
    elif isinstance(given, dict):
        yield from texts_in([*given, *given.values()])
    elif isinstance(given, list):
        for item in given:
            yield from texts_in(item)
