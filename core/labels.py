"""How values are written, compared and turned into file names."""

import hashlib
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
MINUS_SIGNS = "−‐‑‒–—"
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")  # no file on Windows, whatever the suffix


def label(value: Any) -> str:
    """A grid value or option as it appears in every output."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(label, value)) + "]"
    if isinstance(value, float):
        text = f"{value + 0.0:.15g}"
        return text + ".0" if text.lstrip("-").isdigit() else text
    return str(value)


def token(value: Any) -> str:
    """What two values must share to be the same: 0, 0.0 and "0.00" are one."""
    return _token(value if type(value) is str else label(value))


@lru_cache(maxsize=1 << 14)
def _token(text: str) -> str:
    text = text.strip()
    if NUMBER.fullmatch(text):
        return f"{float(text) + 0.0:.12g}"
    if text.startswith("["):
        return NUMBER.sub(lambda match: token(match[0]), text.replace(" ", ""))
    return text.lower() if text.lower() in ("true", "false") else text


def tokens_of(wanted: Any) -> set[str]:
    """The values that a condition accepts. A list is any of its items, or itself a value."""
    return set(map(token, [wanted, *wanted] if isinstance(wanted, list) else [wanted]))


def describe(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {label(value)}" for name, value in values.items())


def file_stem(name: str) -> str:
    """A name that stays inside its folder, and apart from other names on any file system."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,59}", name) and not _DEVICE.fullmatch(name):
        return name
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:40] or "x"
    return f"{plain}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def guard_formula(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    risky = text.lstrip("'").startswith(("=", "+", "-", "@", "\t", "\r"))
    return "'" + text if risky and not NUMBER.fullmatch(text) else text


def unguard_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and guard_formula(text[1:]) == text else text
