"""R's and MATLAB's files, written by R and Octave; and .xls, JSON and archives."""

import bz2
import gzip
import io
import json
import lzma
import subprocess
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy.io import netcdf_file, savemat

import longmc
from longmc.errors import InputError
from longmc.estimators import local_whittle
from longmc.series.reading.formats import archives
from longmc.series.reading.options import ReadOptions
from longmc.series.reading.series import read_series
from support import needs_octave, needs_r

X = np.random.default_rng(1).standard_normal(120).round(3)
FRAME = pd.DataFrame({"date": pd.date_range("2001-03-01", periods=120, freq="MS"), "x": X})
CSV = FRAME.to_csv(index=False).encode()
MONTHLY = "from 2001-03-01 to 2011-02-01, step 1 month"

R_SCRIPT = """
x <- scan("x.txt", quiet = TRUE)
dates <- seq(as.Date("2001-03-01"), by = "month", length.out = 120)
saveRDS(x, "vector.rds"); saveRDS(x, "text.rds", ascii = TRUE, compress = FALSE)
saveRDS(setNames(x, dates), "named.rds", compress = "xz")
saveRDS(ts(x, start = c(2001, 3), frequency = 12), "monthly.rds", version = 2)
saveRDS(ts(x, start = 622), "yearly.rds")
saveRDS(ts(x, start = 1991.5, frequency = 260), "daily.rds")
saveRDS(ts(cbind(y = rev(x), x = x), start = c(1950, 2), frequency = 4), "several.rds")
saveRDS(structure(x, index = dates, class = "zoo"), "zoo.rds")
index <- structure(as.numeric(dates) * 86400, tclass = "Date", tzone = "UTC")
saveRDS(structure(cbind(x = x), index = index, class = c("xts", "zoo")), "xts.rds")
frame <- data.frame(date = dates, x = x, kind = factor("a"), count = c(NA, 2:120 %% 7L))
saveRDS(frame, "frame.rds"); saveRDS(frame[-50, ], "gap.rds")
other <- 1:5; f <- function(x) x; save(frame, other, f, file = "both.rda", compress = "bzip2")
"""
OCTAVE_SCRIPT = """
x = load("x.txt"); year = (1901:2020)'; note = "a text"; row = x'; s.inner.x = x; table = [year, x];
save -v7 vectors.mat year x note; save -v6 row.mat row; save -v4 old.mat table;
save -v7 several.mat s table; save -text text.mat year x; save -binary binary.mat x;
"""


def written_by(command, script, tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    np.savetxt(folder / "x.txt", X, fmt="%.3f")
    subprocess.run(command, input=script, text=True, cwd=folder, check=True)
    return folder


@pytest.fixture(scope="module")
def of_r(tmp_path_factory):
    pytest.importorskip("rdata")
    return written_by(["Rscript", "-"], R_SCRIPT, tmp_path_factory)


@pytest.fixture(scope="module")
def of_octave(tmp_path_factory):
    return written_by(["octave-cli", "-qH"], OCTAVE_SCRIPT, tmp_path_factory)


def assert_read(path, account, **options):
    (series,) = read_series(path, ReadOptions(**options))
    np.testing.assert_allclose(series.values, X, rtol=1e-15)
    assert account in series.how_it_was_read


@needs_r
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "account"),
    [
        ("vector.rds", {}, "no time"),
        ("text.rds", {}, "no time"),
        ("named.rds", {}, MONTHLY),
        ("monthly.rds", {}, "from 2001-3 to 2011-2, step 1 month"),
        ("yearly.rds", {}, "from 622 to 741, step 1"),
        ("daily.rds", {}, "from 1991.5 to"),
        ("several.rds", {"columns": ["x"]}, "from 1950-2 to 1980-1, step 3 months"),
        ("zoo.rds", {}, MONTHLY),
        ("xts.rds", {}, MONTHLY),
        ("frame.rds", {"columns": ["x"]}, MONTHLY),
        ("both.rda", {"columns": ["x"], "sheet": "frame"}, "the variable other, the variable f"),
    ],
)
def test_r(of_r, name, options, account):
    assert_read(of_r / name, account, **options)


@needs_r
@pytest.mark.slow
def test_r_s_gaps_and_choices(of_r):
    (counts,) = read_series(of_r / "frame.rds", ReadOptions(columns=["count"]))
    assert list(counts.values) == [k % 7 for k in range(2, 121)]
    for name, message in (("gap.rds", "has a gap"), ("both.rda", r"variables \(frame, other\)")):
        with pytest.raises(InputError, match=message):
            longmc.estimate(of_r / name, column="x")


@needs_octave
@pytest.mark.slow
def test_octave(of_octave):
    assert_read(
        of_octave / "vectors.mat", "from 1901 to 2020, step 1; n = 120; left out the variable note"
    )
    assert_read(of_octave / "vectors.mat", "no time", sheet="x")
    assert_read(of_octave / "row.mat", "'row' from")
    assert_read(of_octave / "old.mat", "from 1901 to 2020")
    assert_read(of_octave / "several.mat", "the variable table", sheet="s.inner.x")
    for name, message in (("several", "choose with sheet"), ("text", "-v7"), ("binary", "-v7")):
        with pytest.raises(InputError, match=message):
            longmc.estimate(of_octave / f"{name}.mat")


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def saved(tmp_path, data):
    (tmp_path / "file").write_bytes(data if isinstance(data, bytes) else data.encode())
    return tmp_path / "file"


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda data: zipped({"a.csv": data, "__MACOSX/._a": ""}),
    ],
)
def test_a_packed_file(pack, tmp_path, monkeypatch):
    assert_read(saved(tmp_path, pack(CSV)), MONTHLY)
    monkeypatch.setattr(archives, "MAX_BYTES", len(CSV) - 1)
    with pytest.raises(InputError, match="once it is unpacked"):
        longmc.estimate(tmp_path / "file")
    with pytest.raises(InputError, match="cannot read"):
        longmc.estimate(saved(tmp_path, pack(CSV)[:200]))


def test_the_limit_holds_inside_a_mat_file(tmp_path, monkeypatch):
    savemat(tmp_path / "x.mat", {"s": {"x": np.zeros(10_000)}}, do_compression=True)
    monkeypatch.setattr(archives, "MAX_BYTES", 50_000)
    with pytest.raises(InputError, match="once it is unpacked"):
        longmc.estimate(tmp_path / "x.mat")


def test_a_member_is_chosen_and_the_others_are_named(tmp_path):
    path = saved(tmp_path, zipped({"README": "Notes", "data/a.csv.gz": gzip.compress(CSV)}))
    with pytest.raises(InputError, match=r"several members \(README, data/a.csv.gz\)"):
        longmc.estimate(path)
    found = longmc.estimate(path, sheet="data/a.csv.gz")
    assert (
        found["d"][0] == pytest.approx(local_whittle(X).d) and "member README" in found["read"][0]
    )


DATED = FRAME.assign(date=FRAME["date"].astype(str))
RECORDS = DATED.astype(str).to_dict("records")


@pytest.mark.parametrize(
    ("text", "account"),
    [
        (json.dumps(X.tolist(), indent=1), "no time"),
        (json.dumps(DATED.to_dict("list")), MONTHLY),
        (json.dumps({"units": "cm", "observations": RECORDS}), MONTHLY),
        (json.dumps([{"page": 1}, RECORDS[::-1]]), MONTHLY),
        (
            json.dumps(
                {"about": {"a": "b"}, "series": {r["date"]: {"x": r["x"]} for r in RECORDS}}
            ),
            MONTHLY,
        ),
        (DATED.to_json(orient="records", lines=True), MONTHLY),
        (DATED.set_index("date")["x"].to_json(), MONTHLY),
        *((DATED.to_json(orient=o), MONTHLY) for o in ("columns", "index", "split", "values")),
    ],
    ids=range(11),
)
def test_json(text, account, tmp_path):
    assert_read(saved(tmp_path, text), account)


def test_xls(tmp_path):
    xlwt = pytest.importorskip("xlwt")
    book, dates = xlwt.Workbook(), xlwt.easyxf(num_format_str="MMM-YY")
    book.add_sheet("Notes").write(0, 0, "A note")
    sheet = book.add_sheet("Data")
    for row, (date, value) in enumerate([FRAME.columns, *FRAME.itertuples(index=False)]):
        sheet.write(row, 0, date, dates)
        sheet.write(row, 1, value)
    sheet.write(121, 0, pd.Timestamp("2011-03-01"), dates)
    sheet.row(121).set_cell_error(1, "#N/A!")
    book.save(tmp_path / "x.xls")
    assert_read(tmp_path / "x.xls", f"{MONTHLY}; n = 120; left out the sheet Notes")


def test_formulas_that_were_never_calculated_are_named(tmp_path):
    FRAME.assign(x=[f"=A{row}*2" for row in range(2, 122)]).to_excel(
        tmp_path / "x.xlsx", index=False
    )
    with pytest.raises(InputError, match="never calculated, as in B2"):
        longmc.estimate(tmp_path / "x.xlsx")


def test_other_formats_are_named_with_a_way_out(tmp_path):
    with netcdf_file(tmp_path / "netcdf", "w") as file:
        file.createDimension("time", 3)
    FRAME.to_pickle(tmp_path / "pickle")
    FRAME.to_html(tmp_path / "html")
    FRAME.to_csv(tmp_path / "x.csv.tar.gz")
    ways = {
        "netcdf": "NetCDF.*xarray",
        "pickle": "read_pickle",
        "html": "read_html",
        "x.csv.tar.gz": "a tar",
    }
    for name, message in ways.items():
        with pytest.raises(InputError, match=message):
            longmc.estimate(tmp_path / name)


def test_json_that_is_deep_or_runs_along_its_rows(tmp_path):
    quotes = {"year": list(range(1901, 2021)), "indicators": {"quote": [{"close": X.tolist()}]}}
    assert_read(saved(tmp_path, json.dumps({"chart": {"result": [quotes]}})), "from 1901 to 2020")
    rows = [X.tolist(), *[X[::-1].tolist()] * 4]
    assert_read(saved(tmp_path, json.dumps(rows)), "n = 120", columns=["1"])
