"""Bytes to text."""

import codecs
import io
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

import numpy as np

from longmc.errors import InputError
from longmc.progress import say

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_CONTROLS = bytes([*range(9, 14), *range(32, 256)])
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


def source_name(path: Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


@contextmanager
def opened(path: Path, limit: int) -> Iterator[BinaryIO]:
    """The file, or standard input for "-". A pipe is read into memory, so that it can seek."""
    try:
        with nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb") as given:
            on_disk = str(path) != "-" and path.is_file()
            file = given if on_disk else io.BytesIO(given.read(limit + 1))
            if file.seek(0, io.SEEK_END) > limit:
                raise InputError(
                    f"{source_name(path)} is larger than the limit of {limit / 1e6:g} MB"
                )
            file.seek(0)
            yield file
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_bytes(path: Path, limit: int) -> bytes:
    with opened(path, limit) as file:
        return file.read()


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
    if "\0" in text or re.search(r"[\x00-\x08\x0e-\x1f]", text[:1_000_000]):
        raise InputError(f"{name} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def is_plain(block: bytes) -> bool:
    """Whether these lines are UTF-8 with ordinary line ends, and so need no decoded copy."""
    if b"\0" in block or (block[:4096] + block[-256:]).translate(None, _NOT_CONTROLS):
        return False
    return (block.isascii() or _is_utf8(block)) and not _has_bare_return(block)


def _is_utf8(block: bytes) -> bool:
    try:
        return "\ufeff" not in block.decode()  # left by joining two files
    except UnicodeDecodeError:
        return False


def _has_bare_return(block: bytes) -> bool:
    if b"\r" not in block:
        return False
    codes = np.frombuffer(block + b" ", np.uint8)
    return bool(np.any((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))))
