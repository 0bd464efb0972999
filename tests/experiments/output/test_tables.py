import csv
import re
import shutil
import subprocess

import pytest

from longmc.experiments import check, run
from support import ROOT, cli, saved, study, value

LABELS = ["=1+1", "<b>", "a_b & c", "../x", "$x^{2$ | 5% \\α", "[1]"]


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    config = study(
        name="../name",
        title="<script>alert(1)</script> #1",
        replications=50,
        grid={"n": [64], "d": [0, 0.2], "tag": ["@SUM(A1)"]},
        estimators=dict.fromkeys(LABELS, "gph"),
        tables={"../t": {"rows": ["estimator"], "columns": ["d", "statistic"], "title": "a_b & c"}},
        figures={"../f": {"statistic": "bias", "x": "d", "title": "$x^{2$"}},
    )
    results = run(config, out=tmp_path_factory.mktemp("parent") / "out", jobs=1)
    results.report()
    return results


def test_a_table_has_the_layout_and_digits_asked_for(tmp_path):
    layout = {"rows": ["estimator"], "columns": ["d"], "where": {"statistic": "sd"}, "digits": 2}
    path = saved(tmp_path, study(tables={"spread": layout}))
    shown = cli("run", path, "--out", tmp_path / "out", "-j", 1).stdout
    summary = run(path, out=tmp_path / "out").summary
    assert list(summary) == [
        *(
            "n",
            "d",
            "estimator",
            "parameter",
            "statistic",
            "value",
            "mcse",
            "replications",
            "failures",
        )
    ]
    a, b = (f"{value(summary, 'sd', estimator='gph', d=d):.2f}" for d in (0, 0.3))
    assert re.search(rf"^gph +{a} +{b}$", shown, flags=re.M)
    expected = {
        "csv": f"gph,{a},{b}\n",
        "md": f"| gph | {a} | {b} |",
        "tex": f"gph & ${a}$ & ${b}$",
    }
    for suffix, line in expected.items():
        assert line in (tmp_path / "out" / "tables" / f"spread.{suffix}").read_text()


def test_no_result_hides_behind_another():
    results = run(study(tables={"t": {"rows": ["estimator"]}}), jobs=1)
    assert all(f"{number:z.4f}" in repr(results) for number in results.summary["value"])


def test_labels_stay_text_in_csv(hostile):
    for path in hostile.path.rglob("*.csv"):
        cells = {cell for row in csv.reader(path.read_text().splitlines()) for cell in row}
        assert "'=1+1" in cells
        assert not any(cell.startswith(("=", "@")) for cell in cells)
    assert list(hostile.summary["estimator"].unique()) == LABELS
    assert check(hostile, hostile.path / "summary.csv").passed


def test_labels_stay_text_in_html_and_markdown(hostile):
    pages = [(hostile.path / name).read_text() for name in ("report.html", "report.md")]
    for page in [*pages, hostile._repr_html_()]:
        assert "&lt;b&gt;" in page
        assert "a_b &amp; c" in page
        assert "<script" not in page
    assert len({len(re.findall(r"(?<!\\)\|", line)) for line in pages[1].splitlines()} - {0}) == 1


def test_labels_stay_out_of_file_names(hostile):
    assert [path.name for path in hostile.path.parent.iterdir()] == ["out"]
    assert (
        len(list(hostile.path.glob("tables/t-*")))
        == len(list(hostile.path.glob("figures/f-*")))
        == 3
    )


def test_labels_stay_text_in_latex(hostile):
    (table,) = hostile.path.glob("tables/*.tex")
    assert r"a\_b \& c &" in table.read_text()
    assert r"\textless{}b\textgreater{} &" in table.read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_tables_compile(hostile, tmp_path):
    for paper in ROOT.glob("configs/*/study.yaml"):
        run(paper, out=tmp_path / paper.parent.name, replications=2, jobs=1)
    tables = [*hostile.path.glob("tables/*.tex"), *tmp_path.glob("*/tables/*.tex")]
    body = "\\clearpage\n".join(table.read_text() for table in tables)
    source = (
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    line = [
        "pdflatex",
        "-halt-on-error",
        "-interaction=nonstopmode",
        saved(tmp_path, source, "all.tex"),
    ]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert len(tables) > 25
