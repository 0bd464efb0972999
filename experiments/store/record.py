"""One stored record: what it holds, and its bytes. docs/architecture.md gives the format."""

import json
import struct
import zlib
from dataclasses import dataclass, field
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from longmc.validation import Array

_MAGIC = b"\x89LMC"
_PREFIX = struct.Struct("<4sI")  # the magic, and the checksum of the rest
_HEADER = struct.Struct("<16sQIIQ")  # key, block, rows, and the lengths of the notes and the values
_SEARCHED_AT_ONCE = 1 << 16


class FirstFailure(NamedTuple):
    """The first replication in which a variant failed."""

    row: int
    reason: str


@dataclass
class Record:
    """One unit of one block, which had `rows` replications."""

    block: int
    rows: int
    values: Array
    """Flat, once stored."""
    failures: dict[int, FirstFailure] = field(default_factory=dict)
    """By variant."""
    remarks: list[str] = field(default_factory=list)
    """On what the user's function returned."""
    files: dict[str, str] = field(default_factory=dict)
    """In a spot check, the digest of each file that the user's code has read."""

    def encode(self, key: bytes) -> bytes:
        """Return the bytes that store it under that key."""
        notes: dict[Any, Any] = dict(self.failures)
        if self.remarks:
            notes["remarks"] = self.remarks
        if self.files:
            notes["files"] = self.files
        text = json.dumps(notes).encode() if notes else b""
        data = np.ascontiguousarray(self.values, "<f8").tobytes()
        body = _HEADER.pack(key, self.block, self.rows, len(text), len(data)) + text + data
        return _PREFIX.pack(_MAGIC, zlib.crc32(body)) + body


def read_record(file: BinaryIO, room: int) -> tuple[bytes, Record] | None:
    """Return the key and record that begin here; None if damaged, or longer than `room` bytes."""
    prefix, header = file.read(_PREFIX.size), file.read(_HEADER.size)
    if len(header) < _HEADER.size:
        return None
    magic, checksum = _PREFIX.unpack(prefix)
    key, block, rows, text_length, data_length = _HEADER.unpack(header)
    if magic != _MAGIC or _PREFIX.size + _HEADER.size + text_length + data_length > room:
        return None
    rest = file.read(text_length + data_length)
    if zlib.crc32(rest, zlib.crc32(header)) != checksum:
        return None
    notes = json.loads(rest[:text_length]) if text_length else {}
    remarks, files = notes.pop("remarks", []), notes.pop("files", {})
    failures = {int(variant): FirstFailure(*failure) for variant, failure in notes.items()}
    values = np.frombuffer(rest, "<f8", offset=text_length)
    return key, Record(block, rows, values, failures, remarks, files)


def next_possible_record(file: BinaryIO, start: int, end: int) -> int:
    """Return the first offset from `start` on at which a record may begin, or `end`."""
    for offset in range(start, end, _SEARCHED_AT_ONCE):
        file.seek(offset)
        found = file.read(_SEARCHED_AT_ONCE + len(_MAGIC)).find(_MAGIC)
        if found >= 0:
            return offset + found
    return end
