"""The software and the machine that compute a block."""

import contextlib
import importlib.metadata
import os
import platform
import re
import sys
from functools import cache
from pathlib import Path
from typing import Any

from longmc.errors import RunError
from longmc.sources import changed_since_import, source_digest

Environment = dict[str, Any]

_PACKAGES = ("longmc", "numpy", "scipy", "numba", "joblib")


def version_of(package: str) -> str:
    """Return the version that is running; if a notebook has outlasted an upgrade, both."""
    installed = importlib.metadata.version(package)
    running = getattr(sys.modules.get(package), "__version__", installed)
    return installed if running == installed else f"{running} (installed: {installed})"


@cache
def this_environment() -> Environment:
    """Return this process's platform, processor and versions."""
    from llvmlite import binding as llvm

    return {
        "platform": f"{platform.system()} {platform.machine()}",
        "processor": llvm.get_host_cpu_name(),
        "versions": {
            "python": platform.python_version(),
            **{name: version_of(name) for name in _PACKAGES},
        },
    }


@cache
def this_machine() -> str:
    """Return this machine's processor, cores and memory, in words. It has no name of a host."""
    import psutil

    model = platform.processor() or platform.machine()
    with contextlib.suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            model = found[1]
    memory = psutil.virtual_memory().total / 2**30
    return f"{model}, {os.cpu_count()} cores, {memory:.0f} GB of memory"


def differences(environments: list[Environment]) -> dict[str, list[str]]:
    """Return the facts on which some environments differ, each with its values."""
    values: dict[str, set[str]] = {}
    for environment in environments:
        for name, value in (environment | environment["versions"]).items():
            if name != "versions":
                values.setdefault(name, set()).add(value)
    return {name: sorted(found) for name, found in values.items() if len(found) > 1}


@cache
def current_sources() -> dict[str, str]:
    """Return, for NumPy, SciPy and longmc, a text that changes whenever their numbers might."""
    return {"NumPy": version_of("numpy"), "SciPy": version_of("scipy"), "longmc": source_digest()}


def refuse_edited_sources() -> None:
    """Raise a RunError if the code in memory may differ from what `current_sources` describes."""
    if changed := changed_since_import():
        raise RunError(
            f"longmc's own files, such as {changed[0]}, have changed since this Python process "
            "imported it; start it again, so that old and new code are not mixed"
        )
