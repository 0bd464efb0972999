"""An output folder: its manifest, its store, and the files derived from them."""

import contextlib
import importlib.metadata
import json
import os
import platform
import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

from ..errors import InputError
from .plan import Plan, digest_of
from .store import Store

FORMAT = 1
MANIFEST = "run.json"
_STORE = "longmc-store"
_LEDGER = "outputs.txt"
_CLUTTER = (".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep", ".gitignore", "lost+found")


class DamagedManifest(InputError):
    pass


@dataclass(frozen=True)
class Manifest:
    plan: Plan
    shards: int | None
    provenance: dict[str, Any]


def _provenance() -> dict[str, Any]:
    from .block import BIT_GENERATOR

    packages = ("longmc", "numpy", "scipy", "numba", "joblib")
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "bit_generator": BIT_GENERATOR.__name__,
        "platform": f"{platform.system()} {platform.machine()}",
        "versions": {
            "python": platform.python_version(),
            **{name: importlib.metadata.version(name) for name in packages},
        },
    }


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that appears whole, or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with temporary.open("wb") as file:
            yield file
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.private = path / _STORE
        self.provenance: dict[str, Any] = {}
        """That of the plan which has claimed the folder."""

    def store(self, writer: str = "run") -> Store:
        return Store(self.private, writer)

    def manifest(self) -> Manifest:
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
        """The run that is here, if any. Refuses a folder that is someone else's."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file; --out must be a folder")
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
        """Makes this the folder of the plan, and gives what was here before."""
        previous = self.check_claimable()
        try:
            self.private.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot create {self.path}: {error.strerror}") from None
        same = previous is not None and previous.plan.identity == plan.identity
        self.provenance = previous.provenance if previous and same else provenance or _provenance()
        with self.locked():
            self.adopt(plan, shards, previous)
        return previous

    def adopt(self, plan: Plan, shards: int | None, previous: Manifest | None) -> None:
        same = previous is not None and previous.plan.identity == plan.identity
        if previous is not None and same and shards in (None, previous.shards):
            return
        if not same:
            self.remove_outputs()
        stored = plan.to_json()
        manifest = {
            "longmc_format": FORMAT,
            "provenance": self.provenance,
            "shards": shards,
            "checksum": digest_of(stored),
            "plan": stored,
        }
        with replacing(self.path / MANIFEST) as file:
            file.write(json.dumps(manifest).encode())
            file.flush()
            os.fsync(file.fileno())

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Keeps two runs from mixing their tables. The blocks are safe without it."""
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(ImportError, OSError):  # Windows; some network disks
                import fcntl

                fcntl.flock(stack.enter_context((self.private / "lock").open("a")), fcntl.LOCK_EX)
            yield

    @contextlib.contextmanager
    def output(self, name: str) -> Iterator[IO[bytes]]:
        """A derived file. It is listed, so that it goes when the study changes."""
        self.private.mkdir(exist_ok=True)
        if name not in self._outputs():
            with (self.private / _LEDGER).open("a", encoding="utf-8") as ledger:
                ledger.write(f"\n{name}")
        with replacing(self.path / name) as file:
            yield file

    def write(self, name: str, text: str) -> None:
        with self.output(name) as file:
            file.write(text.encode())

    def _outputs(self) -> list[str]:
        ledger = self.private / _LEDGER
        return ledger.read_text("utf-8", "replace").split() if ledger.exists() else []

    def remove_outputs(self) -> None:
        for name in self._outputs():
            path = self.path / name
            if path.resolve().is_relative_to(self.path.resolve()) and path.is_file():
                path.unlink(missing_ok=True)
        (self.private / _LEDGER).unlink(missing_ok=True)
