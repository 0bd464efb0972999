"""Labels with mathematics in them, under math: true."""

import shutil
import subprocess

import pytest

from longmc.experiments.output.latex_text import latex_text
from support import notes_of, saved, study

LABELS = {
    r"$\alpha=5%$": r"$\alpha=5\%$",
    r"$\alpha=1\%$": r"$\alpha=1\%$",
    "$a&b$ #2": r"$a\&b$ \#2",
    "$#x$": r"$\#x$",
    "$αx≤d₁$": r"$\alpha x\le d_1 $",
}


@pytest.mark.parametrize(("label", "expected"), LABELS.items())
def test_what_would_break_a_row_is_escaped(label, expected):
    assert latex_text(label, math=True) == expected


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_table_compiles(tmp_path):
    config = study(replications=3, estimators=dict.fromkeys(LABELS, "gph"), math=True)
    results, _ = notes_of(config)
    body = "".join(table.read_text("utf-8") for table in results.path.glob("tables/*.tex"))
    assert all(expected in body for expected in LABELS.values())
    source = (
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    line = ["pdflatex", "-halt-on-error", saved(tmp_path, source, "table.tex")]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]


def test_a_figure_sets_a_percentage_as_mathematics():
    figures = {"f": {"statistic": "bias", "x": "d"}}
    estimators = {r"$\alpha=5%$": "gph", "lw": "local_whittle"}
    results, _ = notes_of(study(replications=3, estimators=estimators, math=True, figures=figures))
    texts = results.figures()["f"].findobj(lambda part: hasattr(part, "get_parse_math"))
    assert [text.get_parse_math() for text in texts if text.get_text() == r"$\alpha=5\%$"] == [True]
