"""Finding a table, its header and its end, whatever surrounds it."""

import numpy as np
import pytest

from longmc.caller import as_command
from longmc.experiments import InputError
from longmc.series.reading.options import ReadOptions
from longmc.series.reading.series import read_series

X = np.round(np.random.default_rng(1).standard_normal(240) * 30 + 5, 2)


@as_command()
def read(tmp_path, content, **options):
    (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_series(tmp_path / "file", ReadOptions(**options))


TABLE = "year,x\n" + "".join(f"{1701 + i},{x}\n" for i, x in enumerate(X))
SPACED = "".join(f"{x} {x**2:.1f} {x**3:.0f}\n" for x in X)
AROUND = {
    **{
        f"{sign} comments": f"{sign} levels, 1 to 3\n{TABLE}{sign} the end\n"
        for sign in ("%", "//", "!", "--")
    },
    "a comment inside": TABLE.replace("\n1750", '\n# new gauge, "B, since 1750\n1750'),
    "long prose": "The gauge was moved in 1820, 1850 and 1903, by 2.5 m.\n" * 80 + "\n" + TABLE,
    "a title with a comma": "Levels, annual\n" + TABLE,
    "a rule": TABLE.replace(",", "  ").replace("x\n", "x\n----  ---\n"),
    "the header again": TABLE.replace("\n1750", "\n\nyear,x\n1750"),
    "a wider table after": TABLE + "\nDecades\ndecade,low,high,mean\n" + "1700,1,2,3\n" * 9,
    "notes with commas": TABLE + "Source: a, b, c, and d\nRetrieved 2020-01-01\n",
    "a mean": TABLE + "\nMean,5.1\n",
    "a name over two lines": TABLE.replace("year,x", 'year,"x\n(cm)"'),
    "an unlabelled sum": "x\n"
    + "".join(f"{x + 100:.2f}\n" for x in X)
    + f"{(X + 100).sum():.2f}\n",
}


@pytest.mark.parametrize("form", AROUND)
def test_whatever_surrounds_the_table(tmp_path, form):
    (series,) = read(tmp_path, AROUND[form])
    assert series.values - (100 if "sum" in form else 0) == pytest.approx(X)


@pytest.mark.parametrize(
    "head",
    [
        "real output data\noutput prices wages\n",
        "# real output data\n# by the year\n",
        "real output\nreal output prices wages\n",
        "real output data\n\noutput prices wages\n",
        "real output  consumer prices  wages\n",
    ],
)
def test_an_uncertain_header_never_gives_another_column(tmp_path, head):
    try:
        (series,) = read(tmp_path, head + SPACED, columns=["output"])
    except InputError as error:
        assert "column" in str(error)
        (series,) = read(tmp_path, head + SPACED, columns=["1"])
    assert series.values.tolist() == X.tolist()


def test_years_by_months_without_a_header(tmp_path):
    body = "".join(
        f" {1990 + i} " + " ".join(f"{x:8.2f}" for x in year) + "\n"
        for i, year in enumerate(X.reshape(-1, 12))
    )
    text = " 1990 2010\n" + body + " 2010" + " -99.99" * 12 + "\n -99.99\n Index from the office\n"
    with pytest.raises(InputError, match="--wide"):
        read(tmp_path, text)
    assert (
        "--na -199.5" in read(tmp_path, text.replace("-99.99", "-199.5"), wide=True)[0].notices[-1]
    )
    assert read(tmp_path, text, wide=True, missing=["-99.99"])[0].values.tolist() == X.tolist()


@pytest.mark.parametrize("missing", ["", "NA", "***"])
def test_a_first_series_that_ends_early_does_not_end_the_others(tmp_path, missing):
    text = "a,b\n" + "".join(f"{x if i < 230 else missing},{-x}\n" for i, x in enumerate(X))
    assert [len(series.values) for series in read(tmp_path, text, every=True)] == [230, 240]
