import io

import openpyxl
import pytest

from longmc.errors import InputError
from longmc.experiments.checking.reference import read_reference

TEXT = """\
table,d,estimator,statistic,printed,note
1,-0.4,lw,bias,-0.010,
1,0.3,lw,sd,0.100,geschätzt
2,0.3,lw,coverage95,,
2,0.3,gph,coverage95,1.000,
"""


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Table of results"])
    for line in TEXT.splitlines():
        book.active.append([float(c) if "." in c else c or None for c in line.split(",")])
        book.active.cell(book.active.max_row, 5).number_format = "0.000"
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


FORMS = {
    "bom and crlf": TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 with tabs": TEXT.replace(",", "\t").encode("utf-16"),
    "german excel": TEXT.replace(",", ";").replace(".", ",").encode("cp1252"),
    "typographic minus": TEXT.replace("-", "−").encode(),
    "title and empty rows": ("My paper,,,,,\n\n" + TEXT.replace("\n2", "\n,,,,,\n2")).encode(),
    "spaces and capitals": TEXT.replace("printed", "Printed").replace(",", ", ").encode(),
    "NA for unreadable": TEXT.replace("95,,", "95,NA,").encode(),
    "percentages": TEXT.replace("1.000", "100.0%").encode(),
    "xlsx": workbook(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_saving_keeps_the_printed_digits(tmp_path, form):
    (tmp_path / "file").write_bytes(FORMS[form])
    header, *rows = (line.split(",") for line in TEXT.splitlines())
    found = [row.cells for row in read_reference(tmp_path / "file").rows]
    assert found == [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.parametrize(
    ("delimiter", "note"),
    [
        (",", "evaluated from coefficients -7.33 and 4.21"),
        (",", "1; 2; 3; 4; 5; 6"),
        (",", "|a| 1 | 2 | 3"),
        (";", "1,2,3,4,5,6"),
        ("\t", "1, 2; 3 4"),
    ],
)
def test_the_header_alone_decides_the_delimiter(tmp_path, delimiter, note):
    rows = [["statistic", "printed", "note"], *[["bias", f"0.0{i}", note] for i in range(9)]]
    title = 'A "title; with, every | sign\n'
    (tmp_path / "file").write_text(title + "".join(delimiter.join(row) + "\n" for row in rows))
    found = [list(row.cells.values()) for row in read_reference(tmp_path / "file").rows]
    assert found == rows[1:]


def reference_of(tmp_path, rows):
    (tmp_path / "file").write_text(f"d,statistic,printed,note\n0,sd,0.21,\n{rows}\n")
    return read_reference(tmp_path / "file")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ('0,bias,0.01,"blurred\n1,bias,0.95,', "line 3: a quotation mark there makes line 4"),
        ('0,bias,0.01,"\n1,bias,0.95,"', "line 3: a quotation mark"),
        ("0,bias,0,45", "line 3: 0,45 may be one number"),
        ("0;bias;0.45;", "line 3: its delimiter is not the header's"),
    ],
)
def test_no_row_is_lost_or_cut_short(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        reference_of(tmp_path, rows)


def test_a_note_may_span_lines_and_every_comment_is_counted(tmp_path):
    reference = reference_of(tmp_path, '0,bias,0.01,"two\nlines"\n' + '# 1,bias,0.95,"\n' * 7)
    assert len(reference.rows) == 2
    assert "ignored line 5" in reference.notices[0]
    assert "ignored 2 more lines" in reference.notices[-1]
