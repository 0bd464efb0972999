"""One series, saved in many ordinary ways: none may be misread, or refused if it is clear."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest

from longmc.caller import as_command
from longmc.experiments import InputError
from longmc.series.reading.options import ReadOptions
from longmc.series.reading.series import read_series
from support import cli, command

X = np.round(np.random.default_rng(1).standard_normal(120) * 30, 2)
YEARS = range(1901, 2021)
FRAME = pd.DataFrame({"year": YEARS, "höhe": X})


def table(comma=",", mark=".", time=str, number=str, header="year,höhe"):
    rows = (
        f"{time(t)}{comma}{number(x).replace('.', mark)}" for t, x in zip(YEARS, X, strict=True)
    )
    return "\n".join([*([header.replace(",", comma)] if header else []), *rows, ""])


@as_command()
def read(tmp_path, content, *arguments, **options):
    path = tmp_path / "file"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    (series,) = read_series(path, ReadOptions(*arguments, **options))
    return series


def written(save):
    save(buffer := io.BytesIO())
    return buffer.getvalue()


def dates(pattern, step="D"):
    stamps = pd.date_range("1999-11-01", periods=120, freq=step)
    return lambda year: stamps[year - 1901].strftime(pattern)


BARE = "\n".join(map(str, X))
FORMS = {
    "no header": table(header=""),
    "bare": BARE,
    "bare with a name": "level\n" + BARE,
    "bare with decimal commas": BARE.replace(".", ","),
    "bare and double-spaced": BARE.replace("\n", "\n\n"),
    "one row": BARE.replace("\n", ","),
    "spaces": table("   "),
    "pipes": table(" | "),
    "padded": table(" , "),
    "quoted decimal commas": table(mark=",", number=lambda x: f'"{x}"'),
    "typographic minus": table(number=lambda x: str(x).replace("-", "−")),
    "plus signs": table(number="{:+}".format),
    "scientific": table(number="{:.6E}".format),
    "accounting": table(number=lambda x: f"({-x})" if x < 0 else str(x)),
    "title": "Levels, 1901 to 2020\nSource: office\n\n" + table(),
    "padded title": "Levels;\n;\n" + table(";", ","),
    "comments": "# made by hand\n# unit: cm\n" + table(),
    "units row": table(header="year,höhe\n,cm"),
    "sep line": "sep=;\n" + table(";"),
    "empty rows": table().replace("\n1950", "\n\n,\n1950") + ",\n\n\n",
    "trailing delimiters": table().replace("\n", ",,\n"),
    "footer": table() + "\nSource: office\n",
    "total": table() + f"Total,{X.sum()}\n",
    "iso dates": table(time=dates("%Y-%m-%d"), header="when,x"),
    "german dates": table(";", ",", time=dates("%d.%m.%Y"), header="Tag,x"),
    "us dates": table(time=dates("%m/%d/%Y %H:%M"), header=""),
    "month names": table(time=dates("%b %Y", "MS"), header="when,x"),
    "stata months": table(time=dates("%Ym%m", "MS"), header="when,x"),
    "packed dates": table(time=dates("%Y%m%d", "B"), header="when,x"),
    "packed dates, daily": table(time=dates("%Y%m%d"), header="when,x"),
    "trading days": table(time=dates("%Y-%m-%d", "B"), header="when,x"),
    "hours": table(time=dates("%Y-%m-%dT%H:%M", "h"), header="when,x"),
    "decimal years": table(time=lambda t: f"{1950 + t / 12:.3f}", header="when,x"),
    "newest first": FRAME[::-1].to_csv(index=False),
    "pandas index": FRAME.to_csv(),
    "pandas series": pd.Series(X).to_csv(),
    "R write.csv": '"","x"\n' + "".join(f'"{i}",{x}\n' for i, x in enumerate(X, 1)),
    "R write.table": '"x"\n' + "".join(f'"{i}" {x}\n' for i, x in enumerate(X, 1)),
    "savetxt": written(lambda f: np.savetxt(f, FRAME, header="year x")),
    "npy": written(lambda f: np.save(f, X)),
    "npy with years": written(lambda f: np.save(f, FRAME.to_numpy())),
    "dta": written(lambda f: FRAME.set_axis(["year", "x"], axis=1).astype("float32").to_stata(f)),
    "new dta": written(lambda f: FRAME.to_stata(f, version=118, write_index=False)),
    "xlsx": written(lambda f: FRAME.to_excel(f, index=False)),
    "xlsx off the corner": written(lambda f: FRAME.to_excel(f, startrow=3, startcol=2)),
    "xlsx with dates": written(
        lambda f: pd.Series(X, pd.date_range("2000", periods=120), name="x").to_excel(f)
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_series(tmp_path, form):
    assert read(tmp_path, FORMS[form]).values == pytest.approx(X, rel=1e-12)


def test_every_encoding_delimiter_and_line_end(tmp_path):
    encodings = "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"
    styles = [(",", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ",")]
    for encoding, style, end in itertools.product(encodings, styles, ["\n", "\r\n", "\r"]):
        series = read(tmp_path, table(*style).replace("\n", end).encode(encoding))
        assert (series.name, series.values.tolist()) == ("höhe", X.tolist())


@pytest.mark.parametrize(
    ("comma", "group", "mark"), [(",", ",", "."), (";", ".", ","), (";", " ", ",")]
)
def test_thousands_separators(tmp_path, comma, group, mark):
    def number(x):
        return '"' + f"{x:,.1f}".translate({ord(","): group, ord("."): mark}) + '"'

    text = "".join(f"{t}{comma}{number(100 * x)}\n" for t, x in zip(YEARS, X, strict=True))
    assert read(tmp_path, text).values == pytest.approx(100 * X)


@pytest.mark.parametrize(
    ("name", "encoding"), [("уровень", "cp1251"), ("水位の表", "cp932"), ("最低水位", "gbk")]
)
def test_other_code_pages_keep_the_numbers_and_give_a_notice(tmp_path, capsys, name, encoding):
    assert (
        read(tmp_path, table(header=f"year,{name}").encode(encoding)).values.tolist() == X.tolist()
    )
    assert "labels may be garbled" in capsys.readouterr().err


@pytest.mark.parametrize("missing", ["NA", "", ".", "NaN", "#N/A"])
def test_missing_values_at_the_ends_are_trimmed_with_a_notice(tmp_path, missing):
    text = table(header=f"year,x\n1899,{missing}\n1900,{missing}") + f"2021,{missing}\n"
    series = read(tmp_path, text)
    assert series.values.tolist() == X.tolist()
    assert series.notices == ["trimmed missing values: 2 at the start and 1 at the end"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table().replace(f"1950,{X[49]}", "1950,NA"), "line 51: column 'höhe' has a gap"),
        (table().replace(f"1950,{X[49]}\n", ""), "line 51: 'year' jumps from 1949 to 1951"),
        (table().replace(f"1950,{X[49]}", "1950,1o.5"), "line 51: '1o.5'"),
        (table().replace(f"1901,{X[0]}", "1901,about 9"), "line 2: 'about 9'"),
        (FORMS["iso dates"].replace(f"01,{X[0]}", "01,about 9"), "line 2: 'about 9'"),
        ("x\n#DIV/0!\n" + BARE, "line 2: '#DIV/0!'"),
        (table().replace(f"1950,{X[49]}", "1950,inf"), "line 51: 'inf'"),
        (table().replace(f"1950,{X[49]}", "1950,3,5"), "line 51: 3 cells"),
        (BARE.replace(f"\n{X[49]}\n", "\n\n"), "line 50: column '1' has a gap"),
        (FRAME.assign(other=X**2).to_csv(index=False), r"several series \(höhe, other\)"),
        (FRAME[["year"]].to_csv(index=False), "no series"),
        ("x\n" + "12\n1.234\n567\n2.345\n" * 9, "--decimal"),
        ("", "no column of numbers"),
        (b"PK\x03\x04 damaged", "cannot read"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_what_is_unclear_is_refused_with_its_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    "time",
    [
        *(dates(pattern) for pattern in ("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%Y", "%Y%m%d")),
        *(dates(pattern, "MS") for pattern in ("%Ym%m", "%Y%m", "%b %Y", "%m/%d/%Y", "%d/%m/%Y")),
        dates("%Y-%m-%d 00:00:00", "QE"),
        dates("%Y-%m-%d", "W"),
        lambda t: f"{1500 + t // 4}Q{t % 4 + 1}",
    ],
)
def test_dates_show_a_missing_row_and_a_reversed_order(tmp_path, time):
    header, *rows = table(time=time, header="when,x").splitlines(keepends=True)
    assert read(tmp_path, "".join([header, *rows[::-1]])).values.tolist() == X.tolist()
    with pytest.raises(InputError, match=r"line 51: 'when' jumps from"):
        read(tmp_path, "".join([header, *rows[:49], *rows[50:]]))


def test_a_year_column_is_never_the_series(tmp_path):
    with pytest.raises(InputError, match="counts time"):
        read(tmp_path, table(), ["year"])
    with pytest.raises(InputError, match="did you mean 'höhe'"):
        read(tmp_path, table(), ["hohe"])


def test_standard_input(tmp_path):
    (tmp_path / "x.csv").write_text(table(), encoding="utf-8")
    piped = command("estimate", "-", "--json", input=table(), encoding="utf-8")
    of_file = cli("estimate", tmp_path / "x.csv", "--json").stdout
    assert piped.stdout == of_file.replace(str(tmp_path / "x.csv"), "standard input")
