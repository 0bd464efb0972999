"""Opening a user's file, and decoding its bytes as text."""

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

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BYTES_SAMPLED = 4096
_TEXT_BYTES = bytes([*range(9, 14), *range(32, 256)])
"""Every byte but the control characters. Tabs and line ends are text."""
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
_END_PADDING = "\x1a\x00"
"""DOS's mark for the end of a file, and the zeros that some programs pad a file with."""

# Python's "surrogateescape" decodes a byte b that is not UTF-8 as the character U+DC00 + b.
_ESCAPED_BYTES = re.compile("[\udc80-\udcff]+")
_ESCAPED_TO_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_MOST_ACCENTS_IN_A_ROW = 2
"""Western languages seldom have more, so a longer run suggests another code page."""


def _is_standard_input(path: Path) -> bool:
    return str(path) == "-"


def source_name(path: Path) -> str:
    """Return what messages call a file."""
    return "standard input" if _is_standard_input(path) else str(path)


@contextmanager
def opened(path: Path, limit: int) -> Iterator[BinaryIO]:
    """Open a file, or standard input for "-". A pipe is read into memory, so that it can seek.

    Raises InputError if it cannot be read, or has more than `limit` bytes.
    """
    is_standard_input = _is_standard_input(path)
    try:
        with nullcontext(sys.stdin.buffer) if is_standard_input else path.open("rb") as stream:
            is_on_disk = not is_standard_input and path.is_file()
            file = stream if is_on_disk else io.BytesIO(stream.read(limit + 1))
            size = file.seek(0, io.SEEK_END)
            if size > limit:
                raise InputError(
                    f"{source_name(path)} is larger than the limit of {limit / 1e6:g} MB"
                )
            file.seek(0)
            yield file
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_bytes(path: Path, limit: int) -> bytes:
    """Return the content of a file, or of standard input for "-".

    Raises InputError if it cannot be read, or has more than `limit` bytes.
    """
    with opened(path, limit) as file:
        return file.read()


def decode(data: bytes, name: str) -> str:
    """Return the text in any form of Unicode, or else in Windows-1252, with "\\n" for line ends.

    Raises InputError, which calls the file `name`, if the bytes are not text.
    """
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{name} is damaged, or is not a text file") from None
        text = _decode_windows_1252(data, name)
    text = text.replace("\ufeff", "").rstrip(_END_PADDING)
    if "\0" in text or _CONTROL_CHARACTER.search(text[:1_000_000]):
        raise InputError(f"{name} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(data: bytes) -> str:
    """Return the form of Unicode that the first bytes suggest, which by default is UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16 without its mark, every other byte of an ASCII character is zero.
    sample = data[:_BYTES_SAMPLED]
    if sample.count(0) > len(sample) // 4:
        zeros_come_second = sample[1::2].count(0) > sample[::2].count(0)
        return "utf-16-le" if zeros_come_second else "utf-16-be"
    return "utf-8"


def _decode_windows_1252(data: bytes, name: str) -> str:
    """Return the text, with whatever is not UTF-8 read as Windows-1252.

    Code pages agree on digits and punctuation, so a wrong guess can only garble a label.
    """
    text = data.decode(errors="surrogateescape")
    if max(map(len, _ESCAPED_BYTES.findall(text))) > _MOST_ACCENTS_IN_A_ROW:
        say(f"{name} is not Unicode, so its labels may be garbled; save it as UTF-8 to keep them")
    return text.translate(_ESCAPED_TO_WINDOWS_1252)


def is_plain(block: bytes) -> bool:
    """Return whether these lines are UTF-8 with ordinary line ends, and so need no decoding."""
    if b"\0" in block:
        return False
    # For speed, other control characters are looked for only at the two ends.
    ends = block[:_BYTES_SAMPLED] + block[-256:]
    control_characters = ends.translate(None, delete=_TEXT_BYTES)
    if control_characters:
        return False
    return (block.isascii() or _is_utf8_without_bom(block)) and not _has_bare_return(block)


def _is_utf8_without_bom(block: bytes) -> bool:
    try:
        return "\ufeff" not in block.decode()  # joining two files leaves a mark in the middle
    except UnicodeDecodeError:
        return False


def _has_bare_return(block: bytes) -> bool:
    """Return whether a carriage return has no line feed after it, as on old Macs."""
    if b"\r" not in block:
        return False
    codes = np.frombuffer(block + b" ", np.uint8)
    return bool(np.any((codes[:-1] == ord("\r")) & (codes[1:] != ord("\n"))))
