"""Formats that longmc knows and does not read, each with the way to export it."""

import re

from longmc.errors import InputError

_UNPACK = "unpack it first"
_BY_XARRAY = 'export it by xarray.open_dataset(FILE)[VARIABLE].to_dataframe().to_csv("x.csv")'
_SAVE_AS_V7 = 'load it, and save it again by save("-v7", "x.mat")'


def _by_pandas(call: str) -> str:
    return f'export it by pandas.{call}.to_csv("x.csv")'


# How each begins, what it is called, and the way out
_FORMATS = [
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _BY_XARRAY),
    (rb"MATLAB 7\.3", "a MATLAB file of version 7.3", _SAVE_AS_V7),
    (rb"\x89HDF", "an HDF5 or NetCDF-4 file", _BY_XARRAY),
    (rb"GRIB.{3}[\x01\x02]", "a GRIB file", _BY_XARRAY),
    (rb"Octave-1-[LB]", "in Octave's binary format", _SAVE_AS_V7),
    (rb"\x00{12}\xc2\xea\x81\x60", "a SAS data set", _by_pandas("read_sas(FILE)")),
    (rb"HEADER RECORD\*{7}LIB", "a SAS transport file", _by_pandas("read_sas(FILE)")),
    (rb"\$FL[23]@", "an SPSS file", _by_pandas("read_spss(FILE)")),
    (rb"ARROW1\x00|FEA1\x00", "a Feather file", _by_pandas("read_feather(FILE)")),
    (rb"\x80[\x02-\x05][\x95c}\]]", "a Python pickle", _by_pandas("read_pickle(FILE)")),
    (rb"SQLite format 3\x00", "an SQLite database", "export a table by sqlite3 -csv -header"),
    (rb"New MicroTSP Workfile|EViews File V", "an EViews workfile", "save it as CSV in EViews"),
    (rb"(?i)\s*<(!doctype html|html|table)", "a web page", _by_pandas("read_html(FILE)[0]")),
    (rb"\s*<\?xml", "an XML file", "save it as CSV in the program that wrote it"),
    (rb"%PDF-", "a PDF file", "copy its table into a text file"),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis", "an OpenDocument file", "save it as .xlsx"),
    (
        rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|\x1f\x9d",
        "compressed by 7z, rar, zstd or compress",
        _UNPACK,
    ),
    (rb".{257}ustar[\x00 ]", "a tar archive", _UNPACK),
]


def refuse_unsupported(start: bytes, source: str) -> None:
    """Raise InputError if a file that begins so is of a format that is known, and not read."""
    for pattern, name, way_out in _FORMATS:
        if re.match(pattern, start, flags=re.S):
            raise InputError(f"{source} is {name}, which longmc does not read; {way_out}")


def refuse_octave_variables(data: bytes, source: str) -> None:
    """Raise InputError for several variables in Octave's text, which would be read as one."""
    if data.count(b"\n# name: ") > 1:
        raise InputError(f"{source} has several variables in Octave's text format; {_SAVE_AS_V7}")
