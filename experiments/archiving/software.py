"""The software of a package: this longmc as a wheel, and the pinned versions of all the rest."""

import base64
import hashlib
import io
import json
import zipfile
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from longmc.sources import source_folders
from longmc.version import __version__

from ..config.bundled import BUNDLED

WHEEL = f"longmc-{__version__}-py3-none-any.whl"
_WHEEL_FIELDS = "Wheel-Version: 1.0\nGenerator: longmc\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
_IN_EVERY_ENVIRONMENT = ("longmc", "pip", "setuptools")


def pinned(imported: Iterable[str]) -> dict[str, str]:
    """Return the version of each distribution that longmc or those top-level names need."""
    providers = metadata.packages_distributions()
    waiting = [Requirement("longmc")]
    waiting += [Requirement(name) for top in imported for name in providers.get(top, ())]
    versions: dict[str, str] = {}
    seen = set()
    while waiting:
        wanted = waiting.pop()
        name = canonicalize_name(wanted.name)
        for extra in {"", *wanted.extras}:
            if (name, extra) in seen:
                continue
            seen.add((name, extra))
            try:
                distribution = metadata.distribution(name)
            except metadata.PackageNotFoundError:  # the run did without it
                break
            versions[name] = distribution.version
            for needed in map(Requirement, distribution.requires or ()):
                if needed.marker is None or needed.marker.evaluate({"extra": extra}):
                    waiting.append(needed)
    return {name: versions[name] for name in sorted(versions) if name not in _IN_EVERY_ENVIRONMENT}


def from_no_index(names: Iterable[str]) -> list[str]:
    """Return those distributions that were installed from a repository, a folder or a file."""
    found = []
    for name in names:
        distribution = metadata.distribution(name)
        is_condas = (distribution.read_text("INSTALLER") or "").strip() == "conda"
        if json.loads(distribution.read_text("direct_url.json") or "null") and not is_condas:
            found.append(name)
    return found


def wheel() -> bytes:
    """Return the longmc that is running, as a wheel. Making one this way needs no build tools."""
    installed = metadata.distribution("longmc")
    info = f"longmc-{__version__}.dist-info"
    fields = ["Metadata-Version: 2.1", "Name: longmc", f"Version: {__version__}"]
    fields += [f"Requires-Dist: {line}" for line in installed.requires or () if "extra" not in line]
    texts = {
        "METADATA": "\n".join([*fields, ""]),
        "WHEEL": _WHEEL_FIELDS,
        "entry_points.txt": "[console_scripts]\nlongmc = longmc.experiments.cli:main\n",
        "licenses/LICENSE": installed.read_text("licenses/LICENSE") or "",
    }
    files = {name: path.read_bytes() for name, path in sorted(dict(_own_files()).items())}
    files |= {f"{info}/{name}": text.encode() for name, text in texts.items() if text}
    record = [f"{name},sha256={_digest(data)},{len(data)}\n" for name, data in files.items()]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def _own_files() -> Iterator[tuple[str, Path]]:
    """Yield each of longmc's files with its name in a wheel. Its packages may lie apart."""
    top, *packages = map(Path, source_folders())
    yield from ((f"longmc/{path.name}", path) for path in [*top.glob("*.py"), top / "py.typed"])
    for folder in [*packages, BUNDLED]:
        for path in folder.rglob("*"):
            inside = path.relative_to(folder.parent)
            if path.is_file() and not any(p.startswith((".", "__pycache__")) for p in inside.parts):
                yield f"longmc/{inside.as_posix()}", path


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
