"""What the user must be told of a study, gathered while it is resolved."""

from collections.abc import Hashable


class Notes(list[str]):
    """Sentences, in the order in which they arose."""

    def __init__(self) -> None:
        super().__init__()
        self._causes: set[Hashable] = set()

    def add_once(self, cause: Hashable, note: str) -> None:
        """Add a note, unless one with that cause is there already, from another cell."""
        if cause not in self._causes:
            self._causes.add(cause)
            self.append(note)
