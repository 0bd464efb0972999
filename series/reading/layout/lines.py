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

_BLOCK_BYTES = 1 << 18
_EVERY_DIGIT_TO_ONE = bytes.maketrans(b"0123456789", b"1" * 10)


class Lines:
    """A text whose lines are numbered from 1.

    The file is cut into blocks of whole lines. Only the blocks that are asked for are split.
    """

    def __init__(self, source: str, file: BinaryIO, path: Path | None = None) -> None:
        self.source = source
        """The name of the file, for messages."""
        self.file = file
        self.path = path
        """Where the same bytes are on disk, if they are."""
        self.is_plain = True
        """Whether it is UTF-8 with ordinary line ends. If not, decode it before reading lines."""
        # Each list has an item for each block, and a last one for the end of the file.
        self._block_offsets = [0]
        self._block_first_lines = [1]
        self._index_blocks()
        self.size = self._block_offsets[-1]
        """The number of bytes."""
        self.count = self._block_first_lines[-1] - 1
        """The number of lines."""
        self._block = lru_cache(maxsize=2)(self._read_block)

    def _index_blocks(self) -> None:
        """Pass once through the file, to note where each block begins and whether all are plain."""
        self.file.seek(0)
        while block := self.file.read(_BLOCK_BYTES):
            block += self.file.readline()
            offset = self._block_offsets[-1]
            without_bom = block.removeprefix(codecs.BOM_UTF8) if offset == 0 else block
            self.is_plain = self.is_plain and is_plain(without_bom)
            lines = int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
            if not block.endswith(b"\n"):
                lines += 1
            self._block_offsets.append(offset + len(block))
            self._block_first_lines.append(self._block_first_lines[-1] + lines)

    def _read_block(self, index: int) -> tuple[bytes, Rows]:
        """Return a block, and the offsets in it where each line begins and the last one ends."""
        self.file.seek(self._block_offsets[index])
        block = self.file.read(self._block_offsets[index + 1] - self._block_offsets[index])
        ends = np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n"))
        return block, np.concatenate([[0], ends + 1, [len(block)]])

    def read(self, size: int = -1) -> bytes:
        """Return so many bytes from the start of the file, or by default all of them."""
        self.file.seek(0)
        return self.file.read(size)

    def rewritten(self, data: bytes) -> "Lines":
        """Return another text, which goes by the same name."""
        return Lines(self.source, io.BytesIO(data))

    def offset(self, number: int) -> int:
        """Return how many bytes come before a line."""
        index = bisect_right(self._block_first_lines, number) - 1
        _, starts = self._block(index)
        return self._block_offsets[index] + int(starts[number - self._block_first_lines[index]])

    def line(self, number: int) -> str:
        """Return a line without its line end. Beyond the last line, return an empty one."""
        if number > self.count:
            return ""
        index = bisect_right(self._block_first_lines, number) - 1
        block, starts = self._block(index)
        position = number - self._block_first_lines[index]
        line = block[starts[position] : starts[position + 1]].decode("utf-8")
        return line.lstrip("\ufeff").rstrip("\r\n")

    def with_digits_masked(self, numbers: Rows) -> Iterator[bytes]:
        """Yield the lines with these numbers, which must be in order, with 1 for every digit."""
        cuts = np.searchsorted(numbers, self._block_first_lines)
        for index in np.flatnonzero(np.diff(cuts)).tolist():
            block, starts = self._block(index)
            positions = numbers[cuts[index] : cuts[index + 1]] - self._block_first_lines[index]
            spans = zip(starts[positions].tolist(), starts[positions + 1].tolist(), strict=True)
            for start, stop in spans:
                yield block[start:stop].translate(_EVERY_DIGIT_TO_ONE)
