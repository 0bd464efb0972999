"""Wording a message for whoever called longmc: the `longmc` command, or Python code.

Advice must be something that its reader can do, so a Python caller is never told of a flag.
"""

from collections.abc import Iterator
from contextlib import contextmanager

_called_by_command = False


@contextmanager
def as_command() -> Iterator[None]:
    """Word messages for the command line while inside. Outside, they are worded for Python."""
    global _called_by_command
    before, _called_by_command = _called_by_command, True
    try:
        yield
    finally:
        _called_by_command = before


def worded(*, command: str, python: str) -> str:
    """Return the one of the two texts that suits the caller."""
    return command if _called_by_command else python


def argument(name: str, value: object = None) -> str:
    """Spell an argument that both callers have: `--gaps drop`, or in Python `gaps="drop"`."""
    if value is None:
        return worded(command=f"--{name}", python=name)
    literal = f'"{value}"' if isinstance(value, str) else value
    return worded(command=f"--{name} {value}", python=f"{name}={literal}")
