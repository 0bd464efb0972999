"""An output folder: its manifest, its store, and the files derived from them."""

import contextlib
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

from longmc.caller import argument
from longmc.errors import InputError

from ..plan import BIT_GENERATOR, FORMAT, Plan, digest_of
from .files import explaining_locks, replacing
from .journals import Store
from .provenance import this_environment

MANIFEST = "run.json"
_STORE = "longmc-store"
_LIST_OF_OUTPUTS = "outputs.txt"
_CLUTTER = (".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep", ".gitignore", "lost+found")


class DamagedManifest(InputError):
    """run.json does not verify. The blocks beside it may still be good."""


@dataclass(frozen=True)
class Manifest:
    """The contents of run.json."""

    plan: Plan
    shards: int | None
    provenance: dict[str, Any]


def new_provenance(study: str = "") -> dict[str, Any]:
    """Return the provenance of a run that starts now. `study` is its file, from the folder."""
    started = datetime.now(UTC).isoformat(timespec="seconds")
    facts = {"started": started, "bit_generator": BIT_GENERATOR.__name__, **this_environment()}
    return facts | ({"study": study} if study else {})


def manifest_bytes(manifest: Manifest) -> bytes:
    """Return run.json, in this release's format."""
    stored = manifest.plan.to_json()
    head = {"longmc_format": FORMAT, "provenance": manifest.provenance, "shards": manifest.shards}
    return json.dumps(head | {"checksum": digest_of(stored), "plan": stored}).encode()


class Folder:
    """The folder of one run, which need not exist yet."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.private = path / _STORE
        self.provenance: dict[str, Any] = {}
        """The provenance of the plan that has claimed the folder."""

    def store(self, writer: str = "run") -> Store:
        return Store(self.private, writer)

    def manifest(self) -> Manifest:
        """Return the run that is here. Raises an InputError if there is none that can be read."""
        file = self.path / MANIFEST
        if not file.is_file():
            papers = sorted(found.parent.name for found in self.path.glob(f"*/{MANIFEST}"))
            hint = f"; name one of its folders: {', '.join(papers)}" if papers else ""
            raise InputError(f"{self.path} holds no longmc run: it has no {MANIFEST}{hint}")
        try:
            data = json.loads(file.read_bytes())
            if data["longmc_format"] > FORMAT:
                raise InputError(
                    f"{file} has format {data['longmc_format']}, and this longmc reads up to "
                    f"{FORMAT}; upgrade longmc"
                )
            if digest_of(data["plan"]) != data["checksum"]:
                raise ValueError
            return Manifest(Plan.from_json(data["plan"]), data["shards"], data["provenance"])
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            raise DamagedManifest(
                f"{file} is damaged; run the study into this folder again, which keeps its blocks"
            ) from None

    def check_claimable(self) -> Manifest | None:
        """Return the run that is here, if any. Raises an InputError for someone else's folder."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file; {argument('out')} must be a folder")
        names = sorted(p.name for p in self.path.iterdir()) if self.path.exists() else []
        if MANIFEST in names:
            with contextlib.suppress(DamagedManifest):
                return self.manifest()
        others = [name for name in names if name not in _CLUTTER]
        if others and not self.private.is_dir():
            raise InputError(
                f"{self.path} holds files that longmc did not write, such as {others[0]}; "
                "choose a new or empty folder"
            )
        return None

    def claim(
        self, plan: Plan, shards: int | None = None, provenance: dict[str, Any] | None = None
    ) -> Manifest | None:
        """Make this the folder of the plan, and return the run that was here before."""
        previous = self.check_claimable()
        try:
            self.private.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot create {self.path}: {error.strerror}") from None
        provenance = provenance or new_provenance()
        if previous is None or previous.plan.identity != plan.identity:
            self.provenance = provenance
        else:  # a resumed run keeps its start, though its file may have moved
            self.provenance = dict(previous.provenance)
            if "study" in provenance:
                self.provenance["study"] = provenance["study"]
        with self.locked():
            self.adopt(plan, shards, previous)
        return previous

    def adopt(self, plan: Plan, shards: int | None, previous: Manifest | None) -> None:
        """Write the plan's run.json. If another plan was here, remove its derived files."""
        if previous is not None and previous.plan.identity == plan.identity:
            shards = shards or previous.shards
            if previous == Manifest(plan, shards, self.provenance):
                return
        else:
            self.remove_outputs()
        with replacing(self.path / MANIFEST) as file:
            file.write(manifest_bytes(Manifest(plan, shards, self.provenance)))
            file.flush()
            os.fsync(file.fileno())

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Lock the folder, so that two runs do not mix their tables. Blocks need no lock."""
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(ImportError, OSError):  # Windows; some network disks
                import fcntl

                fcntl.flock(stack.enter_context((self.private / "lock").open("a")), fcntl.LOCK_EX)
            yield

    @contextlib.contextmanager
    def output(self, name: str) -> Iterator[IO[bytes]]:
        """Open a derived file to write. It is listed, so that it goes when the study changes."""
        self.private.mkdir(exist_ok=True)
        if name not in self.outputs():
            with (self.private / _LIST_OF_OUTPUTS).open("a", encoding="utf-8") as listing:
                listing.write(f"\n{name}")
        with replacing(self.path / name) as file:
            yield file

    def write(self, name: str, text: str) -> None:
        """Write a derived file of text."""
        with self.output(name) as file:
            file.write(text.encode())

    def outputs(self) -> list[str]:
        """Return the names of the derived files."""
        listing = self.private / _LIST_OF_OUTPUTS
        return listing.read_text("utf-8", "replace").split() if listing.exists() else []

    def remove_outputs(self) -> None:
        """Remove the derived files, and nothing outside the folder, whatever the list says."""
        for name in self.outputs():
            path = self.path / name
            if path.resolve().is_relative_to(self.path.resolve()) and path.is_file():
                with explaining_locks(path):
                    path.unlink(missing_ok=True)
        (self.private / _LIST_OF_OUTPUTS).unlink(missing_ok=True)
