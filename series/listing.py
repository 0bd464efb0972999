"""Lists of names in messages."""

from collections.abc import Iterable


def listing(names: Iterable[str], most: int | None = 30) -> str:
    """Return the names with commas between them; of too many, the first and how many more."""
    items = list(names)
    if most is None or len(items) <= most:
        return ", ".join(items)
    return f"{', '.join(items[:most])} and {len(items) - most:,} more"
