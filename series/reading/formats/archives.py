"""Unpacking gzip, bzip2, xz and zip, within the limit of size."""

import bz2
import gzip
import io
import lzma
import zipfile
from collections.abc import Callable
from typing import IO, Any

from longmc.errors import InputError

from .binary import reading_with_library

MAX_BYTES = 500_000_000
ZIP = b"PK\x03\x04"
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}


def too_large_error(source: str) -> InputError:
    return InputError(f"{source} is above the limit of {MAX_BYTES:,} bytes once it is unpacked")


def decompressed(data: bytes, source: str) -> bytes | None:
    """Return the content of a compressed file, or None if it is not compressed.

    Raises InputError if it is damaged or too large.
    """
    for start, opener in _OPENERS.items():
        if data.startswith(start):
            with reading_with_library(source), opener(io.BytesIO(data)) as file:
                content: bytes = file.read(MAX_BYTES + 1)
            if len(content) > MAX_BYTES:
                raise too_large_error(source)
            return content
    return None


def zip_members(data: bytes, source: str) -> dict[str, int]:
    """Return the files in a zip archive with their sizes, less those that macOS adds."""
    with reading_with_library(source), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {
            member.filename: member.file_size
            for member in archive.infolist()
            if not member.is_dir()
            and not member.filename.startswith("__MACOSX/")
            and not member.filename.endswith(".DS_Store")
        }


def zip_member(data: bytes, name: str, source: str) -> bytes:
    """Return one file of a zip archive. Raises InputError if it is damaged or too large."""
    with reading_with_library(source), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if archive.getinfo(name).file_size > MAX_BYTES:  # zipfile reads no more than this says
            raise too_large_error(source)
        return archive.read(name)
