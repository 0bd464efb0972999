"""Finished blocks, in append-only journals of checksummed records.

Each writer has a file of its own, so runs can share a folder on any file system with no lock,
and a record counts only if it reads back whole. docs/architecture.md gives the format.
"""

import json
import os
import secrets
import struct
import time
import zlib
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array

from ..errors import RunError

_MAGIC = b"\x89LMC"
# magic, checksum of the rest; key, block, rows, length of the notes, length of the values
_HEADER = struct.Struct("<4sI16sQIIQ")
_SYNC_SECONDS = 10


@dataclass(frozen=True)
class Record:
    key: bytes
    block: int
    rows: int
    values: Array
    """Flat, once stored."""
    failures: dict[int, tuple[int, str]]

    def encode(self) -> bytes:
        notes = json.dumps(self.failures).encode() if self.failures else b""
        data = np.ascontiguousarray(self.values, "<f8").tobytes()
        header = _HEADER.pack(_MAGIC, 0, self.key, self.block, self.rows, len(notes), len(data))
        body = header[8:] + notes + data
        return _MAGIC + struct.pack("<I", zlib.crc32(body)) + body


def _read_record(file: BinaryIO, room: float) -> Record | None:
    header = file.read(_HEADER.size)
    if len(header) < _HEADER.size:
        return None
    magic, checksum, key, block, rows, notes, length = _HEADER.unpack(header)
    if magic != _MAGIC or _HEADER.size + notes + length > room:
        return None
    body = file.read(notes + length)
    if zlib.crc32(body, zlib.crc32(header[8:])) != checksum:
        return None
    failures = {int(k): (v[0], v[1]) for k, v in json.loads(body[:notes]).items()} if notes else {}
    return Record(key, block, rows, np.frombuffer(body, "<f8", offset=notes), failures)


def _next_record(file: BinaryIO, start: int, end: int) -> int:
    """Where a record may begin, from `start` on: damage costs only the records that it touches."""
    for offset in range(start, end, 1 << 16):
        file.seek(offset)
        if (found := file.read((1 << 16) + len(_MAGIC)).find(_MAGIC)) >= 0:
            return offset + found
    return end


class Store:
    """The valid records of a folder. Only their positions are held in memory."""

    def __init__(self, folder: Path, writer: str = "run") -> None:
        self.folder, self._writer = folder, writer
        self.damaged: list[str] = []
        self._files: list[Path] = []
        self._index: dict[bytes, array[int]] = {}
        self._journal: BinaryIO | None = None
        self._synced = time.monotonic()
        for path in sorted(folder.glob("*.blocks")):
            self._files.append(path)
            self._scan(path)

    def _scan(self, path: Path) -> None:
        with path.open("rb") as file:
            offset, end = 0, os.fstat(file.fileno()).st_size
            while offset < end:
                record = _read_record(file, end - offset)
                if record is not None:
                    self._note(record, offset)
                    offset = file.tell()
                    continue
                if path.name not in self.damaged:
                    self.damaged.append(path.name)
                offset = file.seek(_next_record(file, offset + 1, end))

    def _note(self, record: Record, offset: int) -> None:
        entry = (record.block, record.rows, len(self._files) - 1, offset)
        self._index.setdefault(record.key, array("q")).extend(entry)

    def entries(self, key: bytes) -> NDArray[np.int64]:
        return np.array(self._index.get(key, ()), dtype=np.int64).reshape(-1, 4)

    def locate(self, key: bytes, replications: int, size: int) -> NDArray[np.int64]:
        """File and offset of each block that makes up the replications; -1 where it is missing."""
        entries = self.entries(key)
        places = np.full((-(-replications // size), 2), -1)
        fitting = entries[entries[:, 1] == np.minimum(size, replications - entries[:, 0] * size)]
        places[fitting[:, 0]] = fitting[:, 2:]
        return places

    def copy_from(self, other: "Store", key: bytes) -> None:
        """Appends the other store's records for this key, except those already here."""
        have = {(block, rows) for block, rows, _, _ in self.entries(key).tolist()}
        new = {
            (block, rows): place
            for block, rows, *place in other.entries(key).tolist()
            if (block, rows) not in have
        }
        self.append(other.read_at(np.array([new[k] for k in sorted(new)], np.int64).reshape(-1, 2)))

    def read(self, key: bytes, replications: int, size: int) -> Iterator[Record]:
        """The blocks that are present, in order."""
        return self.read_at(self.locate(key, replications, size))

    def read_at(self, places: NDArray[np.int64]) -> Iterator[Record]:
        files: dict[int, BinaryIO] = {}
        try:
            for number, offset in places[places[:, 0] >= 0]:
                if number not in files:
                    if len(files) >= 64:
                        files.popitem()[1].close()
                    files[number] = self._files[number].open("rb")
                files[number].seek(offset)
                record = _read_record(files[number], os.fstat(files[number].fileno()).st_size)
                if record is None:
                    raise RunError(f"{self._files[number]} changed while in use; run again")
                yield record
        finally:
            for file in files.values():
                file.close()

    def append(self, records: Iterable[Record]) -> None:
        for record in records:
            if self._journal is None:
                path = self.folder / f"{self._writer}-{secrets.token_hex(4)}.blocks"
                self._journal = path.open("xb", buffering=0)
                self._files.append(path)
            offset, data = self._journal.tell(), memoryview(record.encode())
            while data:
                data = data[self._journal.write(data) :]
            self._note(record, offset)
        if self._journal is not None and time.monotonic() - self._synced > _SYNC_SECONDS:
            os.fsync(self._journal.fileno())
            self._synced = time.monotonic()

    def close(self) -> None:
        if self._journal is not None:
            with self._journal as journal:
                self._journal = None
                os.fsync(journal.fileno())
