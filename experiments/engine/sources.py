"""The software that decides stored numbers: longmc's own files, NumPy and SciPy."""

from functools import cache

from longmc.errors import RunError
from longmc.sources import changed_since_import, source_digest

from .environment import version_of


@cache
def current_sources() -> dict[str, str]:
    """Return, for NumPy, SciPy and longmc, a text that changes whenever their numbers might."""
    return {"NumPy": version_of("numpy"), "SciPy": version_of("scipy"), "longmc": source_digest()}


def refuse_edited_sources() -> None:
    """Raise a RunError if the code in memory may differ from what `current_sources` describes."""
    if changed := changed_since_import():
        raise RunError(
            f"longmc's own files, such as {changed[0]}, have changed since this Python process "
            "imported it; start it again, so that old and new code are not mixed"
        )
