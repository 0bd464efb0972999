"""Finished blocks, in append-only journals of checksummed records.

Each writer has a file of its own, so runs can share a folder on any file system with no lock. A
record counts only if it reads back whole, and damage costs only the records that it touches.
"""

import contextlib
import hashlib
import json
import os
import secrets
import time
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from longmc.errors import RunError

from ..plan import digest_of
from .effort import Effort, Efforts, read_efforts, write_efforts
from .files import replacing
from .provenance import Environment
from .record import Record, next_possible_record, read_record
from .units import Unit

_SYNC_SECONDS = 10
_MOST_OPEN_FILES = 64
_TAG_LENGTH = 10
"""A journal's name holds so many characters of the digest of its environment."""

_BLOCK, _ROWS, _FILE, _OFFSET = range(4)
Entries = NDArray[np.int64]
"""A row for each of some records, with those four columns. Files are numbered as they are met."""


class Store:
    """The valid records of a folder. Only their places are held in memory.

    `writer` begins the name of any journal that this object writes.
    """

    def __init__(self, folder: Path, writer: str = "run") -> None:
        self.folder, self._writer = folder, writer
        self.damaged: list[str] = []
        """The names of the journals in which some bytes are no valid record."""
        self._files: list[Path] = []
        self._entries_by_key: dict[bytes, array[int]] = {}
        self._files_read: dict[bytes, set[tuple[str, str]]] = {}
        self._open_journals: dict[str, tuple[int, BinaryIO]] = {}
        self._efforts: dict[int, Efforts] = {}
        self._synced_at = time.monotonic()
        self._revisions = Counter(mark.name.partition(".")[0] for mark in folder.glob("*.revised"))
        for path in sorted(folder.glob("*.blocks"), key=lambda p: (p.stat().st_mtime_ns, p)):
            self._scan(path)

    def has(self, unit: Unit) -> bool:
        """Return whether any block of the unit is stored."""
        return self._key(unit) in self._entries_by_key

    def present(self, unit: Unit, replications: int, size: int) -> NDArray[np.bool_]:
        """Return, for each block of that size among the replications, whether it is stored."""
        present = np.zeros((replications + size - 1) // size, dtype=bool)
        present[self._of_right_size(unit, replications, size)[:, _BLOCK]] = True
        return present

    def read(self, unit: Unit, replications: int, size: int) -> Iterator[Record]:
        """Yield the stored blocks among the replications, in their order."""
        if not self.has(unit):  # the usual case for some kinds, and quick to see
            return iter(())
        return self._read(self._in_order(unit, replications, size))

    def journals_behind(self, unit: Unit, replications: int, size: int) -> set[int]:
        """Return the numbers of the journals that `read` would read from."""
        return set(self._in_order(unit, replications, size)[:, _FILE].tolist())

    def all_records(self, unit: Unit) -> Iterator[Record]:
        """Yield every record of the unit, oldest first, whatever its number of replications."""
        return self._read(self._entries(unit))

    def first_and_last(self, unit: Unit) -> Iterator[Record]:
        """Yield the oldest record, and the newest if a later run or another shard wrote it."""
        entries = self._entries(unit)
        if len(entries) and entries[0, _FILE] != entries[-1, _FILE]:
            return self._read(entries[[0, -1]])
        return self._read(entries[:1])

    def files_read(self, unit: Unit) -> set[tuple[str, str]]:
        """Return each path and digest that any record of the unit has of the user's files."""
        return self._files_read.get(self._key(unit), set())

    def environment(self, number: int) -> Environment | None:
        """Return where the blocks of that journal were computed. Format 1 did not record it."""
        tag = self._files[number].stem.rpartition("-")[2][:_TAG_LENGTH]
        with contextlib.suppress(OSError, ValueError):
            found: Environment = json.loads((self.folder / f"environment-{tag}.json").read_bytes())
            return found
        return None

    def append(self, records: Iterable[tuple[Unit, Record]], environment: Environment) -> None:
        """Store records that were computed in that environment."""
        number, journal = self._journal_for(environment)
        for unit, record in records:
            key, offset = self._key(unit), journal.tell()
            unwritten = memoryview(record.encode(key))
            while unwritten:
                unwritten = unwritten[journal.write(unwritten) :]
            self._index(key, record, number, offset)
        if time.monotonic() - self._synced_at > _SYNC_SECONDS:
            os.fsync(journal.fileno())
            self._save_efforts()
            self._synced_at = time.monotonic()

    def add_effort(self, seconds: float, machine: str, environment: Environment) -> None:
        """Count the time that a worker took for some records of that environment."""
        number, _ = self._journal_for(environment)
        efforts, now = self._efforts.setdefault(number, {}), time.time()
        efforts.setdefault(self._files[number].stem, Effort(now, now)).add(seconds, machine)

    def efforts(self, number: int) -> Efforts:
        """Return what the blocks of that journal took, as far as it is on record."""
        return read_efforts(self._files[number])

    def copy_from(self, other: "Store", unit: Unit, fallback: Environment) -> None:
        """Append the other store's records of the unit, except those already here.

        `fallback` is the environment of any journal that records none.
        """
        here = {(block, rows) for block, rows, _, _ in self._entries(unit).tolist()}
        theirs = other._entries(unit)  # noqa: SLF001
        newest = {(block, rows): i for i, (block, rows, _, _) in enumerate(theirs.tolist())}
        wanted = theirs[sorted(newest[block_and_rows] for block_and_rows in newest.keys() - here)]
        for number in np.unique(wanted[:, _FILE]).tolist():
            records = other._read(wanted[wanted[:, _FILE] == number])  # noqa: SLF001
            environment = other.environment(number) or fallback
            self.append(((unit, r) for r in records), environment)
            ours, _ = self._journal_for(environment)
            self._efforts.setdefault(ours, {}).update(other.efforts(number))

    def revise(self, code: str) -> None:
        """Set aside all that the user's code with that digest has computed so far."""
        self._revisions[code] += 1
        (self.folder / f"{code}.{self._revisions[code]}.revised").touch()

    def close(self) -> None:
        """Write the journals through to the disk, and close them. Reading still works."""
        while self._open_journals:
            _, (_, journal) = self._open_journals.popitem()
            with journal:
                os.fsync(journal.fileno())
        self._save_efforts()
        self._efforts.clear()

    def _save_efforts(self) -> None:
        for number, efforts in self._efforts.items():
            with contextlib.suppress(OSError, RunError):  # no result depends on them
                write_efforts(self._files[number], efforts)

    def _scan(self, path: Path) -> None:
        """Index the valid records of a journal."""
        number = len(self._files)
        self._files.append(path)
        with path.open("rb") as file:
            offset, end = 0, os.fstat(file.fileno()).st_size
            while offset < end:
                found = read_record(file, end - offset)
                if found is not None:
                    self._index(*found, number, offset)
                    offset = file.tell()
                    continue
                if path.name not in self.damaged:
                    self.damaged.append(path.name)
                offset = file.seek(next_possible_record(file, offset + 1, end))

    def _index(self, key: bytes, record: Record, number: int, offset: int) -> None:
        entries = self._entries_by_key.setdefault(key, array("q"))
        entries.extend((record.block, record.rows, number, offset))
        if record.files:
            self._files_read.setdefault(key, set()).update(record.files.items())

    def _key(self, unit: Unit) -> bytes:
        """Return the unit's key, which changes each time that its code's work is set aside."""
        revisions = [self._revisions[code] for code in unit.code]
        if not any(revisions):
            return unit.key
        return hashlib.sha256(unit.key + repr(revisions).encode()).digest()[:16]

    def _entries(self, unit: Unit) -> Entries:
        """Return the entries of all the unit's records, oldest first."""
        flat = self._entries_by_key.get(self._key(unit), ())
        return np.array(flat, dtype=np.int64).reshape(-1, 4)

    def _of_right_size(self, unit: Unit, replications: int, size: int) -> Entries:
        """Return the entries of the full blocks, and of a last one with exactly the remainder."""
        entries = self._entries(unit)
        rows = np.minimum(size, replications - entries[:, _BLOCK] * size)
        return np.asarray(entries[entries[:, _ROWS] == rows])

    def _in_order(self, unit: Unit, replications: int, size: int) -> Entries:
        """Return the newest fitting entry of each block, in the order of the blocks."""
        newest_first = self._of_right_size(unit, replications, size)[::-1]
        _, first_of_each = np.unique(newest_first[:, _BLOCK], return_index=True)
        return newest_first[first_of_each]

    def _read(self, entries: Entries) -> Iterator[Record]:
        """Yield the records of those entries. Raises a RunError if one is no longer there."""
        files: dict[int, BinaryIO] = {}
        try:
            for _, _, number, offset in entries:
                if number not in files:
                    if len(files) >= _MOST_OPEN_FILES:
                        _, latest = files.popitem()
                        latest.close()
                    files[number] = self._files[number].open("rb")
                file = files[number]
                file.seek(offset)
                found = read_record(file, os.fstat(file.fileno()).st_size)
                if found is None:
                    raise RunError(f"{self._files[number]} changed while in use; run again")
                _, record = found
                yield record
        finally:
            for file in files.values():
                file.close()

    def _journal_for(self, environment: Environment) -> tuple[int, BinaryIO]:
        """Return the number and the file of this writer's journal for that environment."""
        tag = digest_of(environment)[:_TAG_LENGTH]
        if tag not in self._open_journals:
            with replacing(self.folder / f"environment-{tag}.json") as file:
                file.write(json.dumps(environment).encode())
            path = self.folder / f"{self._writer}-{tag}{secrets.token_hex(4)}.blocks"
            self._open_journals[tag] = len(self._files), path.open("xb", buffering=0)
            self._files.append(path)
        return self._open_journals[tag]
