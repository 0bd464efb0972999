import re

import numpy as np
import pytest

from longmc.experiments import run
from support import cli, saved, study, value

SWEPT = {"lw": {"kind": "local_whittle", "sweep": {"m": [8, 16, 24]}}}
FIGURES = {
    "line": {"statistic": "coverage95", "x": "m", "facet": ["d"]},
    "heat": {"kind": "heatmap", "statistic": "rmse", "x": "m", "y": "d"},
    "spread": {"kind": "distribution", "where": {"d": 0.3}},
}


@pytest.fixture(scope="module")
def results():
    return run(study(estimators=SWEPT, figures=FIGURES, draws=True), jobs=1)


def test_a_line_shows_the_numbers_their_band_and_the_nominal_level(results):
    panels = results.figures()["line"].axes
    assert [panel.get_title() for panel in panels] == ["d = 0.0", "d = 0.3"]
    axes, rows = panels[1], results.summary.query("statistic == 'coverage95' and d == 0.3")
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Bandwidth m", "Coverage of the 95% interval")
    curve, nominal = axes.lines
    assert np.array_equal(curve.get_xydata(), rows[["m", "value"]])
    assert nominal.get_ydata() == [0.95, 0.95]
    top = axes.collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx((rows["value"] + 1.96 * rows["mcse"]).max())


def test_a_heat_map_and_a_distribution(results):
    figures = results.figures()
    expected = [[value(results.summary, "rmse", d=d, m=m) for m in (8, 16, 24)] for d in (0, 0.3)]
    assert np.array_equal(figures["heat"].axes[0].images[0].get_array(), expected)
    (axes,) = figures["spread"].axes
    assert len(axes.patches) == 3
    for density, edges, _ in (patch.get_data() for patch in axes.patches):
        assert density @ np.diff(edges) == pytest.approx(1, abs=0.01)


def test_figures_show_in_a_notebook_without_pyplot(results):
    assert all(figure._repr_png_().startswith(b"\x89PNG") for figure in results.figures().values())


def test_a_report_is_one_page_that_needs_no_network(results):
    page = results.report().read_text()
    for section in ("Tables", "Figures", "Failures", "Design", "Provenance"):
        assert f">{section}</h2>" in page
    assert f"({value(results.summary, 'bias', 'mcse', d=0, m=8):.5f})" in page
    assert all(link.startswith(("#", "data:")) for link in re.findall('(?:src|href)="(.*?)"', page))
    assert not re.search(r"https?:|url\(|<script", page)
    for suffix, start in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        for name in FIGURES:
            assert (results.path / "figures" / f"{name}.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    "changes",
    [
        {"grid": {"n": [64], "d": [0]}},
        {"grid": {"n": [32, 64], "d": "0..0.4 step 0.1", "tag": list("abcdefghij")}},
        {"estimators": SWEPT, "draws": True},
        {
            "grid": {"n": [64], "d": [[0, 0.1], [0.2, 0]]},
            "dgp": {"kind": "multivariate_fi", "d": "d"},
        },
        {"replications": 1},
    ],
    ids=["one cell", "many cells", "a sweep", "two series", "one replication"],
)
def test_figures_are_chosen_where_none_is_declared(tmp_path, changes):
    run(study(replications=20, statistics=["bias", "sd"]) | changes, out=tmp_path, jobs=1)
    cli("report", tmp_path)
    assert {"bias.png", "sd.png"} <= {path.name for path in (tmp_path / "figures").iterdir()}


def test_the_report_of_a_check_opens_with_the_verdict(tmp_path):
    out = run(study(), out=tmp_path / "out", jobs=1).path
    rows = "d,estimator,statistic,printed\n0,gph,bias,0.00\n0.3,gph,bias,0.500\n"
    cli("check", out, "--against", saved(tmp_path, rows, "published.csv"), status=1)
    cli("report", out)
    page = (out / "report.html").read_text()
    assert page.index("Not reproduced") < page.index("<table")
    assert re.search(r'<td class="fail".*✗.*\(0\.500\)', page)
    assert "z scores against the standard normal" in page
