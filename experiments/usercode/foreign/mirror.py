"""A scratch copy of a function's folder, in which its code is as it was captured.

So an edit during a run changes nothing, and a worker needs none of the code's files. All else in
the folders, such as data, is linked to the original, if this machine has it.
"""

import contextlib
import os
from collections.abc import Mapping
from pathlib import Path


class Mirror:
    """Writes `sources`, which are by path, under `place`. `folder` is that of the function."""

    def __init__(self, folder: Path, sources: Mapping[str, str], place: Path) -> None:
        self._sources, self._place = sources, place
        self._root = Path(os.path.commonpath([folder.parent, *sources]))
        folders = {self._root}
        for path, text in sources.items():
            folders.update(each for each in Path(path).parents if each.is_relative_to(self._root))
            self.copy_of(Path(path)).parent.mkdir(parents=True, exist_ok=True)
            self.copy_of(Path(path)).write_text(text, encoding="utf-8")
        for original in folders:
            self._link_the_rest(original)

    def copy_of(self, original: Path) -> Path:
        return self._place / original.relative_to(self._root)

    def with_original_paths(self, text: str) -> str:
        """Return a message or a path with the user's folder in place of the scratch one."""
        return text.replace(str(self._place), str(self._root).rstrip(os.sep))

    def live_file(self, reported: str) -> str | None:
        """Return the original of a file that the code opened; None if it was a captured copy."""
        path = os.path.normpath(reported)
        if not Path(path).is_relative_to(self._place):
            return path
        original = self.with_original_paths(path)
        return None if original in self._sources else original

    def _link_the_rest(self, folder: Path) -> None:
        with contextlib.suppress(OSError):  # a worker may not have the folder
            for entry in folder.iterdir():
                if not os.path.lexists(self.copy_of(entry)):
                    self.copy_of(entry).symlink_to(entry)
