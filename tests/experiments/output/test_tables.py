import csv
import re
import shutil
import subprocess
import warnings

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


JOURNAL = study(
    math=True,
    replications=400,
    grid={"n": [64, 128], "d": [0.0, 0.3]},
    estimators={r"$\hat d_{\rm LW}$": "local_whittle", "$5 & up": {"kind": "gph", "m": 6}},
    statistics=["bias", "rmse", "coverage95"],
    tables={
        1: {
            "title": r"Errors at $\alpha = 5\%$ & more",
            "rows": ["d"],
            "panels": ["n"],
            "bold": "min",
        }
        | {"columns": ["statistic", "estimator"], "label": "tab:errors"}
    },
)


@pytest.fixture(scope="module")
def journal():
    return run(JOURNAL, jobs=1)


def test_the_best_of_each_comparison_is_bold(journal):
    summary = journal.summary
    summary["loss"] = (
        (summary["value"] - 0.95 * (summary["statistic"] == "coverage95")).abs().round(4)
    )
    best = summary[
        summary["loss"] == summary.groupby(["n", "d", "statistic"])["loss"].transform("min")
    ]
    expected = sorted(f"{number:z.4f}" for number in best["value"])
    for file, pattern in {"1.tex": r"boldmath\$(.*?)\$", "1.md": r"\*\*(.*?)\*\*"}.items():
        assert sorted(re.findall(pattern, (journal.path / "tables" / file).read_text())) == expected
    assert sorted(re.findall(r"<td><b>(.*?)</b>", journal._repr_html_())) == expected
    assert "*" not in (journal.path / "tables" / "1.csv").read_text()


def test_bold_compares_a_sweep_with_what_is_not_swept():
    both = {
        "lw": {"kind": "local_whittle", "sweep": {"m": [4, 30]}},
        "gph": {"kind": "gph", "m": 9},
    }
    tables = {"t": {"bold": "max", "where": {"statistic": "sd", "d": 0.0}}}
    results = run(study(estimators=both, tables=tables), jobs=1)
    (line,) = (text for text in repr(results).splitlines() if "*0" in text)
    assert line.split()[:2] == ["lw", "4"]


def test_panels_a_label_mathematics_and_the_replications(journal):
    tex = (journal.path / "tables" / "1.tex").read_text()
    assert r"\caption{Errors at $\alpha = 5\%$ \& more}\label{tab:errors}" in tex
    for part in ("Panel A: $n = 64$", "Panel B: $n = 128$", r"{$\hat d_{\rm LW}$}", r"{\$5 \& up}"):
        assert part in tex
    assert "400 replications" in tex
    assert (journal.path / "tables" / "1.csv").read_text().startswith("n,d,")
    literal = run(JOURNAL | {"math": False}, replications=2, jobs=1)
    assert r"\hat" not in (literal.path / "tables" / "1.tex").read_text()


@pytest.mark.parametrize("columns", [["estimator"], ["statistic"]])
def test_no_two_columns_share_a_name(columns):
    both = {"d": {"kind": "gph", "sweep": {"m": [8, 9]}}, "d (estimator)": "gph"}
    where = {"statistic": "sd"} if columns == ["estimator"] else {}
    tables = {"t": {"rows": ["d"], "columns": columns, "where": where}}
    results = run(study(estimators=both, best={"d": {"over": "m"}}, tables=tables), jobs=1)
    header = next(csv.reader((results.path / "tables" / "t.csv").read_text().splitlines()))
    assert len(header) == len(set(header)) > 3


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_every_bundled_table_compiles_and_fits_the_page(hostile, journal, tmp_path):
    for file in [*ROOT.glob("configs/*/study.yaml"), *ROOT.glob("configs/examples/[!p]*.yaml")]:
        with warnings.catch_warnings(action="ignore"):
            run(file, out=tmp_path / f"{file.parent.name}-{file.stem}", replications=3, jobs=1)
    tables = [
        *(t for r in (hostile, journal) for t in r.path.glob("tables/*.tex")),
        *sorted(tmp_path.glob("*/tables/*.tex")),
    ]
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
    assert not re.findall(r"Overfull.*|Float too large.*", done.stdout)
    assert len(tables) > 35
