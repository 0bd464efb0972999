"""How much memory this process may still take."""

import contextlib
import gc
import os
from collections.abc import Iterator
from pathlib import Path


def gigabytes(size: float) -> str:
    return f"{size / 1e9:.1f} GB"


def available_memory() -> float:
    """In bytes: the least that the machine, a container, a Slurm job or `ulimit -v` leaves."""
    import psutil

    limits = [float(psutil.virtual_memory().available), *_group_limits()]
    if (megabytes := os.environ.get("SLURM_MEM_PER_NODE", "")).isdigit() and int(megabytes):
        limits.append(int(megabytes) * 2.0**20)
    with contextlib.suppress(ImportError):  # Windows
        import resource

        if (most := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limits.append(most - psutil.Process().memory_info().vms)
    return max(min(limits), 0)


def _group_limits() -> Iterator[float]:
    """Those of Linux's control groups, in both of their layouts, from this process's upwards."""
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            group = Path(line.rpartition(":")[2].lstrip("/"))
            for folder in (group, *group.parents):
                for file in (folder / "memory.max", "memory" / folder / "memory.limit_in_bytes"):
                    with contextlib.suppress(OSError, ValueError):
                        yield float(Path("/sys/fs/cgroup", file).read_text())


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """For loading code, which makes many objects and next to no garbage."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
