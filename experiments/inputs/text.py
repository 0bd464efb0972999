"""Bytes to text."""

import codecs
import re
import sys
from pathlib import Path

from ..errors import InputError
from ..progress import say

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


def source_name(path: Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def read_bytes(path: Path, limit: int) -> bytes:
    """The whole file, or standard input for "-"."""
    try:
        if str(path) == "-":
            data = sys.stdin.buffer.read(limit + 1)
        else:
            with path.open("rb") as file:
                data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{source_name(path)} is larger than the limit of {limit / 1e6:g} MB")
    return data


def _decode_legacy(data: bytes, name: str) -> str:
    """Code pages agree on digits and punctuation, so a wrong guess can only garble a label."""
    text = data.decode(errors="surrogateescape")
    stray = re.findall("[\udc80-\udcff]+", text)
    if max(map(len, stray)) > 2:  # no Western language has so many accents in a row
        say(f"{name} is not Unicode, so its labels may be garbled; save it as UTF-8 to keep them")
    return text.translate(_WINDOWS_1252)


def decode(data: bytes, name: str) -> str:
    """Unicode in any form, or else a legacy code page, with line ends as "\\n"."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    head = data[:4096]
    if encoding == "utf-8" and head.count(0) > len(head) // 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{name} is damaged, or is not a text file") from None
        text = _decode_legacy(data, name)
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if re.search(r"[\x00-\x08\x0e-\x1f]", text[:1_000_000]):
        raise InputError(f"{name} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def as_utf8(data: bytes, name: str) -> bytes:
    """As `decode`, but a large plain file is not copied."""
    plain = data.isascii() and not re.search(rb"[\x00-\x08\x0e-\x1f]", data[:4096] + data[-4096:])
    if plain and (b"\r" not in data or data.count(b"\r") == data.count(b"\r\n")):
        return data
    return decode(data, name).encode()
