"""The lines of a UTF-8 file by their numbers, without holding the file in memory."""

import codecs
import io
from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

import numpy as np

from longmc.text_files import is_plain

from ..table import Rows

_BLOCK = 1 << 18
_ONE_DIGIT = bytes.maketrans(b"0123456789", b"1" * 10)


class Lines:
    """Numbered from 1. Only the blocks that are asked for are split into lines."""

    def __init__(self, source: str, file: BinaryIO, path: Path | None = None) -> None:
        self.source, self.file = source, file
        self.path = path
        """Where the same bytes are on disk, if they are."""
        self.is_plain = True
        """If not, the file must be decoded, and is not to be read through this."""
        self._offsets, self._firsts = [0], [1]
        file.seek(0)
        while block := file.read(_BLOCK):
            block += file.readline()
            unmarked = block if self._offsets[-1] else block.removeprefix(codecs.BOM_UTF8)
            self.is_plain = self.is_plain and is_plain(unmarked)
            ends = int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
            self._offsets.append(self._offsets[-1] + len(block))
            self._firsts.append(self._firsts[-1] + ends + (not block.endswith(b"\n")))
        self.size, self.count = self._offsets[-1], self._firsts[-1] - 1
        self._block = lru_cache(maxsize=2)(self._split)

    def head(self, size: int = -1) -> bytes:
        """So many bytes, or all."""
        self.file.seek(0)
        return self.file.read(size)

    def rewritten(self, data: bytes) -> "Lines":
        return Lines(self.source, io.BytesIO(data))

    def _split(self, index: int) -> tuple[bytes, Rows]:
        """A block, and where each of its lines begins and the last one ends."""
        self.file.seek(self._offsets[index])
        block = self.file.read(self._offsets[index + 1] - self._offsets[index])
        ends = np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n"))
        return block, np.concatenate([[0], ends + 1, [len(block)]])

    def offset(self, number: int) -> int:
        index = bisect_right(self._firsts, number) - 1
        return self._offsets[index] + int(self._block(index)[1][number - self._firsts[index]])

    def line(self, number: int) -> str:
        """Empty beyond the last."""
        if number > self.count:
            return ""
        index = bisect_right(self._firsts, number) - 1
        (block, starts), at = self._block(index), number - self._firsts[index]
        return block[starts[at] : starts[at + 1]].decode("utf-8").lstrip("\ufeff").rstrip("\r\n")

    def shapes(self, numbers: Rows) -> Iterator[bytes]:
        """These lines, which are in order, with 1 for every digit."""
        cuts = np.searchsorted(numbers, self._firsts)
        for index in np.flatnonzero(np.diff(cuts)).tolist():
            block, starts = self._block(index)
            at = numbers[cuts[index] : cuts[index + 1]] - self._firsts[index]
            for start, stop in zip(starts[at].tolist(), starts[at + 1].tolist(), strict=True):
                yield block[start:stop].translate(_ONE_DIGIT)
