"""Finished blocks, in append-only journals of checksummed records.

Each writer has a file of its own, so runs can share a folder on any file system with no lock,
and a record counts only if it reads back whole. docs/architecture.md gives the format.
"""

import contextlib
import hashlib
import json
import os
import secrets
import struct
import time
import zlib
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from longmc.errors import RunError
from longmc.validation import Array

from ..plan import digest_of
from .files import replacing
from .provenance import Environment
from .units import Unit

_MAGIC = b"\x89LMC"
# magic, checksum of the rest; key, block, rows, length of the notes, length of the values
_HEADER = struct.Struct("<4sI16sQIIQ")
_SYNC_SECONDS = 10
_TAG = 10


class FirstFailure(NamedTuple):
    """The first replication in which a variant failed."""

    row: int
    reason: str


@dataclass
class Record:
    block: int
    rows: int
    values: Array
    """Flat, once stored."""
    failures: dict[int, FirstFailure] = field(default_factory=dict)
    """By variant."""
    remarks: list[str] = field(default_factory=list)

    def encode(self, key: bytes) -> bytes:
        said: dict[Any, Any] = {
            **self.failures,
            **({"remarks": self.remarks} if self.remarks else {}),
        }
        notes = json.dumps(said).encode() if said else b""
        data = np.ascontiguousarray(self.values, "<f8").tobytes()
        header = _HEADER.pack(_MAGIC, 0, key, self.block, self.rows, len(notes), len(data))
        body = header[8:] + notes + data
        return _MAGIC + struct.pack("<I", zlib.crc32(body)) + body


def _read_record(file: BinaryIO, room: float) -> tuple[bytes, Record] | None:
    header = file.read(_HEADER.size)
    if len(header) < _HEADER.size:
        return None
    magic, checksum, key, block, rows, notes, length = _HEADER.unpack(header)
    if magic != _MAGIC or _HEADER.size + notes + length > room:
        return None
    body = file.read(notes + length)
    if zlib.crc32(body, zlib.crc32(header[8:])) != checksum:
        return None
    said = json.loads(body[:notes]) if notes else {}
    remarks = said.pop("remarks", [])
    failures = {int(variant): FirstFailure(*failure) for variant, failure in said.items()}
    return key, Record(block, rows, np.frombuffer(body, "<f8", offset=notes), failures, remarks)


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
        self._journals: dict[str, tuple[int, BinaryIO]] = {}
        self._synced = time.monotonic()
        self._revisions = Counter(mark.name.partition(".")[0] for mark in folder.glob("*.revised"))
        for path in sorted(folder.glob("*.blocks"), key=lambda p: (p.stat().st_mtime_ns, p)):
            self._files.append(path)
            self._scan(path)

    def _scan(self, path: Path) -> None:
        with path.open("rb") as file:
            offset, end = 0, os.fstat(file.fileno()).st_size
            while offset < end:
                if (found := _read_record(file, end - offset)) is not None:
                    self._note(*found, len(self._files) - 1, offset)
                    offset = file.tell()
                    continue
                if path.name not in self.damaged:
                    self.damaged.append(path.name)
                offset = file.seek(_next_record(file, offset + 1, end))

    def _note(self, key: bytes, record: Record, number: int, offset: int) -> None:
        self._index.setdefault(key, array("q")).extend((record.block, record.rows, number, offset))

    def revise(self, code: str) -> None:
        """Sets aside all that this code of the user's has computed so far."""
        self._revisions[code] += 1
        (self.folder / f"{code}.{self._revisions[code]}.revised").touch()

    def _key(self, unit: Unit) -> bytes:
        revisions = [self._revisions[code] for code in unit.code]
        if not any(revisions):
            return unit.key
        return hashlib.sha256(unit.key + repr(revisions).encode()).digest()[:16]

    def entries(self, unit: Unit) -> NDArray[np.int64]:
        """Block, rows, file and offset of each of its records, oldest first."""
        return np.array(self._index.get(self._key(unit), ()), dtype=np.int64).reshape(-1, 4)

    def has(self, unit: Unit) -> bool:
        return self._key(unit) in self._index

    def locate(self, unit: Unit, replications: int, size: int) -> NDArray[np.int64]:
        """File and offset of each block that makes up the replications; -1 where it is missing."""
        entries = self.entries(unit)
        places = np.full((-(-replications // size), 2), -1)
        fitting = entries[entries[:, 1] == np.minimum(size, replications - entries[:, 0] * size)]
        places[fitting[:, 0]] = fitting[:, 2:]
        return places

    def present(self, unit: Unit, replications: int, size: int) -> NDArray[np.bool_]:
        """Return, for each block that makes up the replications, whether it is stored."""
        return np.asarray(self.locate(unit, replications, size)[:, 0] >= 0)

    def read(self, unit: Unit, replications: int, size: int) -> Iterator[Record]:
        """The blocks that are present, in order."""
        return self.read_at(self.locate(unit, replications, size)) if self.has(unit) else iter(())

    def first_and_last(self, unit: Unit) -> Iterator[Record]:
        """The oldest record, and the newest if a later run or another shard wrote it."""
        places = self.entries(unit)[:, 2:]
        several = len(places) and places[0, 0] != places[-1, 0]
        return self.read_at(places[[0, -1]] if several else places[:1])

    def read_at(self, places: NDArray[np.int64]) -> Iterator[Record]:
        files: dict[int, BinaryIO] = {}
        try:
            for number, offset in places[places[:, 0] >= 0]:
                if number not in files:
                    if len(files) >= 64:
                        files.popitem()[1].close()
                    files[number] = self._files[number].open("rb")
                files[number].seek(offset)
                found = _read_record(files[number], os.fstat(files[number].fileno()).st_size)
                if found is None:
                    raise RunError(f"{self._files[number]} changed while in use; run again")
                yield found[1]
        finally:
            for file in files.values():
                file.close()

    def environment(self, number: int) -> Environment | None:
        """Where the blocks of that file were computed. Format 1 did not record it."""
        name = self._files[number].stem.rpartition("-")[2][:_TAG]
        with contextlib.suppress(OSError, ValueError):
            found: Environment = json.loads((self.folder / f"environment-{name}.json").read_bytes())
            return found
        return None

    def copy_from(self, other: "Store", unit: Unit, origin: Environment) -> None:
        """Appends the other store's records of the unit, except those already here."""
        have = {(block, rows) for block, rows, _, _ in self.entries(unit).tolist()}
        new = {
            (block, rows): place
            for block, rows, *place in other.entries(unit).tolist()
            if (block, rows) not in have
        }
        for number, places in groupby(sorted(new.values()), key=lambda place: place[0]):
            records = other.read_at(np.array(list(places)))
            self.append(((unit, record) for record in records), other.environment(number) or origin)

    def append(self, records: Iterable[tuple[Unit, Record]], environment: Environment) -> None:
        number, journal = self._journal_for(environment)
        for unit, record in records:
            key = self._key(unit)
            offset, data = journal.tell(), memoryview(record.encode(key))
            while data:
                data = data[journal.write(data) :]
            self._note(key, record, number, offset)
        if time.monotonic() - self._synced > _SYNC_SECONDS:
            os.fsync(journal.fileno())
            self._synced = time.monotonic()

    def _journal_for(self, environment: Environment) -> tuple[int, BinaryIO]:
        tag = digest_of(environment)[:_TAG]
        if tag not in self._journals:
            with replacing(self.folder / f"environment-{tag}.json") as file:
                file.write(json.dumps(environment).encode())
            path = self.folder / f"{self._writer}-{tag}{secrets.token_hex(4)}.blocks"
            self._journals[tag] = len(self._files), path.open("xb", buffering=0)
            self._files.append(path)
        return self._journals[tag]

    def close(self) -> None:
        while self._journals:
            with self._journals.popitem()[1][1] as journal:
                os.fsync(journal.fileno())
