"""Files of many blocks, where time is judged from a sample and pandas may use threads."""

import os
import threading

import numpy as np
import pandas as pd
import pytest

from longmc.experiments import InputError
from longmc.series.reading.options import ReadOptions
from longmc.series.reading.series import read_series

N = 60_000
X = np.round(np.random.default_rng(1).standard_normal(N), 4)
MINUTES = pd.date_range("2001-01-01", periods=N, freq="min")


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "file").write_bytes(text.encode(encoding))
    return read_series(tmp_path / "file", ReadOptions(**options))


SPELLINGS = {
    "time": ["%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%MZ", "%m/%d/%Y %I:%M %p", "%a %d.%m.%Y %H.%M"],
    "packed": ["%Y%m%d%H%M"],
    "date,time": ["%d/%m/%Y,%I:%M %p"],
    "year,month,day,hour,minute": ["%Y,%m,%d,%H,%M"],
    "day,month,year,hour,minute": ["%d,%m,%Y,%H,%M"],
}


@pytest.mark.parametrize(
    ("names", "pattern"), [(n, p) for n, patterns in SPELLINGS.items() for p in patterns]
)
def test_one_missing_minute_is_found(tmp_path, names, pattern):
    lines = [f"{when},{x}\n" for when, x in zip(MINUTES.strftime(pattern), X, strict=True)]
    (series,) = read(tmp_path, f"{names},x\n" + "".join(lines))
    assert series.values.tolist() == X.tolist()
    assert not series.notices
    del lines[43_210]
    with pytest.raises(InputError, match=r"line 43212: .* has a gap \(1 in all\)"):
        read(tmp_path, f"{names},x\n" + "".join(lines))


def padded(head, end="\n"):
    """Over the 10 MB from which pandas reads in parallel."""
    note = "n" * 200
    rows = [f"{when},{x},{note}" for when, x in zip(MINUTES.astype(str), X, strict=True)]
    return [line + end for line in (*head, *rows)]


@pytest.mark.parametrize(
    ("head", "end", "encoding"),
    [
        ([], "\n", "utf-8-sig"),
        (['"time","x","note"'], "\r\n", "utf-8-sig"),
        (['# a 5" gauge', 'Depth,"at the mill', "time,x,note"], "\n", "utf-8"),
        (["Höhe", "", "time,x,note"], "\r\n", "utf-16"),
    ],
)
def test_a_large_file_is_read_whole_whatever_stands_above_it(tmp_path, head, end, encoding):
    (series,) = read(tmp_path, "".join(padded(head, end)).rstrip(), encoding)
    assert series.values == pytest.approx(X, rel=1e-14)


def test_what_goes_wrong_far_down_is_named_with_its_line(tmp_path):
    lines = padded(["time,x,note"])
    for line, message in (
        (lines[50_000].replace(",", ",,,,", 1), "line 50001: 6 cells"),
        (lines[50_000].replace(",", ",x", 1), "line 50001: 'x.* is not a finite number"),
        (lines[50_000].replace(".", ".\0", 1), "is not a text file"),
        (lines[50_000].replace(str(X[49_999]), "NA"), "line 50001: column 'x' has a gap"),
    ):
        with pytest.raises(InputError, match=message):
            read(tmp_path, "".join([*lines[:50_000], line, *lines[50_001:]]))


def test_no_row_is_lost_between_quotation_marks(tmp_path):
    def with_notes(**notes):
        rows = (f"{x},{notes.get(f'at{i}', 'fine')}\n" for i, x in enumerate(X))
        return "x,note\n" + "".join(rows)

    for text in (
        with_notes(at50000='"two\nlines"'),
        with_notes(at50000='ok\n#a,"b', at50100='ok\n#c,d"'),
    ):
        assert read(tmp_path, text)[0].values.tolist() == X.tolist()
    with pytest.raises(InputError, match="line 50002: a quotation mark is not closed"):
        read(tmp_path, with_notes(at50000='"5 cm', at50100='"6 cm'))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes here")
def test_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_text, args=["".join(f"{x}\n" for x in X)])
    writer.start()
    assert read_series(pipe)[0].values.tolist() == X.tolist()
    writer.join()


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ",", "na_rep": "NA"}])
def test_a_series_may_start_late(tmp_path, dated, style):
    frame = pd.DataFrame({"x": np.where(np.arange(N) < 5000, np.nan, X)}, MINUTES.rename("time"))
    (series,) = read(tmp_path, frame.to_csv(index=dated, **style))
    assert series.values.tolist() == X[5000:].tolist()
