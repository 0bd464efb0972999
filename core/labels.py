"""How values are written, compared and turned into file names."""

import hashlib
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
MINUS_SIGNS = "−‐‑‒–—"
# Windows allows no file with one of these names, whatever its suffix.
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


def label(value: Any) -> str:
    """Return a grid value or an option as it is written in every output."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(label, value)) + "]"
    if isinstance(value, float):
        text = f"{value + 0.0:.15g}"  # adding zero turns -0.0 into 0.0
        return text + ".0" if text.lstrip("-").isdigit() else text
    return str(value)


def token(value: Any) -> str:
    """Return a text that is equal for values that count as the same, such as 0, 0.0 and "0.00"."""
    return _token(value if type(value) is str else label(value))


@lru_cache(maxsize=1 << 14)
def _token(text: str) -> str:
    """Return the `token` of a label."""
    text = text.strip()
    if NUMBER.fullmatch(text):
        return f"{float(text) + 0.0:.12g}"
    if text.startswith("["):
        return NUMBER.sub(lambda match: token(match[0]), text.replace(" ", ""))
    return text.lower() if text.lower() in ("true", "false") else text


def tokens_of(wanted: Any) -> set[str]:
    """Return the tokens that a condition accepts. A list accepts each of its items, and itself."""
    tokens = {token(wanted)}
    if isinstance(wanted, list):
        tokens.update(token(item) for item in wanted)
    return tokens


def describe(values: Mapping[str, Any]) -> str:
    """Return named values as text, such as "n = 512, d = 0.3"."""
    return ", ".join(f"{name} = {label(value)}" for name, value in values.items())


def file_stem(name: str) -> str:
    """Return a file name, without its suffix, for any name.

    It stays inside its folder, and differs from that of any other name on every file system.
    """
    if re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,59}", name) and not _DEVICE.fullmatch(name):
        return name
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:40] or "x"
    return f"{plain}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def guard_formula(text: str) -> str:
    """Return a text with an apostrophe in front, if a spreadsheet would run it as a formula."""
    risky = text.lstrip("'").startswith(("=", "+", "-", "@", "\t", "\r"))
    return "'" + text if risky and not NUMBER.fullmatch(text) else text


def unguard_formula(text: str) -> str:
    """Return a text without the apostrophe that `guard_formula` put in front of it, if any."""
    if text.startswith("'") and guard_formula(text[1:]) == text:
        return text[1:]
    return text
