"""How much memory this process may still take."""

import contextlib
import gc
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

CGROUP_LIST = "/proc/self/cgroup"
"""The file in which Linux lists the control groups (cgroups) of this process."""
CGROUP_ROOT = "/sys/fs/cgroup"
"""The folder under which each cgroup has a folder, with its limits and its usage."""


@dataclass(frozen=True)
class _CgroupFiles:
    """Where one version of cgroups keeps its figures for memory."""

    subfolder: str
    """The folder of the root group, under `CGROUP_ROOT`."""
    limits: tuple[str, ...]
    usage: str


_VERSION_1 = _CgroupFiles("memory", ("memory.limit_in_bytes",), "memory.usage_in_bytes")
# Above memory.high a group is not killed, but it is slowed almost to a halt.
_VERSION_2 = _CgroupFiles("", ("memory.max", "memory.high"), "memory.current")


def gigabytes(size: float) -> str:
    """Return a number of bytes as text, such as "1.5 GB"."""
    return f"{size / 1e9:.1f} GB"


def available_memory() -> float:
    """Return the bytes left by the machine, a container, a Slurm job or `ulimit -v`: the least."""
    import psutil

    amounts = [float(psutil.virtual_memory().available), *_left_in_cgroups()]

    megabytes = os.environ.get("SLURM_MEM_PER_NODE", "")
    if megabytes.isdigit() and int(megabytes) > 0:
        amounts.append(int(megabytes) * 2.0**20)

    with contextlib.suppress(ImportError):  # Windows has no such module
        import resource

        soft_limit, _ = resource.getrlimit(resource.RLIMIT_AS)
        if soft_limit != resource.RLIM_INFINITY:
            amounts.append(soft_limit - psutil.Process().memory_info().vms)
    return max(min(amounts), 0)


def _left_in_cgroups() -> list[float]:
    """Return the bytes left under each limit, of this process's cgroup and of all above it."""
    amounts = []
    for files, group in _memory_cgroups():
        # A container often sees its own group as the root, although the list names a longer path.
        # The folders of that path are then missing, and the last level finds the container's limit.
        for level in (group, *group.parents):
            amounts += _left_in_cgroup(Path(CGROUP_ROOT, files.subfolder, level), files)
    return amounts


def _memory_cgroups() -> list[tuple[_CgroupFiles, PurePosixPath]]:
    """Return the version and the relative path of each cgroup that may limit our memory."""
    groups = []
    for line in _read_text(Path(CGROUP_LIST)).splitlines():
        # A line is "hierarchy:controllers:path", and the path may itself hold colons.
        fields = line.split(":", maxsplit=2)
        if len(fields) < 3:
            continue
        _, controllers, path = fields
        group = PurePosixPath(path.lstrip("/"))
        if controllers == "":
            groups.append((_VERSION_2, group))
        elif "memory" in controllers.split(","):
            groups.append((_VERSION_1, group))
    return groups


def _left_in_cgroup(folder: Path, files: _CgroupFiles) -> list[float]:
    """Return the bytes left under each limit that the group in this folder has."""
    amounts = []
    for name in files.limits:
        limit = _parse_bytes(_read_text(folder / name))
        if limit is not None:
            amounts.append(limit - _bytes_in_use(folder, files))
    return amounts


def _bytes_in_use(folder: Path, files: _CgroupFiles) -> float:
    """Return a group's usage less the file cache that Linux can reclaim, or 0 if it is unknown."""
    usage = _parse_bytes(_read_text(folder / files.usage)) or 0.0
    statistics = {}
    for line in _read_text(folder / "memory.stat").splitlines():
        name, _, value = line.partition(" ")
        statistics[name] = _parse_bytes(value) or 0.0
    # In version 1 the usage includes the groups below, and of the statistics only the totals do.
    reclaimable = statistics.get("total_inactive_file", statistics.get("inactive_file", 0.0))
    return max(usage - reclaimable, 0.0)


def _read_text(file: Path) -> str:
    """Return the text of a file, or "" if it is missing or unreadable."""
    try:
        return file.read_text()
    except (OSError, ValueError):
        return ""


def _parse_bytes(text: str) -> float | None:
    """Return the whole number that a text holds, or None for any other text, such as "max"."""
    try:
        return float(int(text))
    except ValueError:
        return None


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector, as while loading code: that makes many objects, all kept."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
