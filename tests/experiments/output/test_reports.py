import re

import numpy as np
import pytest

from longmc.experiments import InputError, run
from support import cli, notes_of, saved, study, value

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


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_an_estimator_without_the_swept_axis_is_a_named_level():
    both = SWEPT | {"chosen": {"kind": "local_whittle", "m": "auto"}, "fexp": "fexp"}
    results = run(study(estimators=both, grid={"n": [128], "d": [0.3]}), jobs=1)
    figure = results.figures()["rmse"]
    assert legend(figure) == ["lw", "chosen", "fexp"]
    heights = [line.get_ydata()[0] for line in figure.axes[0].lines[1:]]
    assert heights == [
        value(results.summary, "rmse", estimator=name) for name in ("chosen", "fexp")
    ]


def test_every_curve_is_named(results):
    assert legend(results.figures()["line"]) == ["lw"]
    apart = {"a": {"kind": "gph", "where": "d == 0"}, "b": {"kind": "gph", "where": "d > 0"}}
    assert legend(run(study(estimators=apart), jobs=1).figures()["sd"]) == ["a", "b"]


def test_a_heat_map_names_what_it_leaves_out():
    config = study(estimators=SWEPT | {"fexp": "fexp"}, figures={"heat": FIGURES["heat"]})
    assert "fexp" in run(config, jobs=1).figures()["heat"].get_supxlabel()


def test_shared_axes_and_limits():
    base = {"statistic": ["sd", "bias"], "x": "m", "facet": ["d"]}
    figures = {"own": base, "shared": base | {"share_y": True}, "set": base | {"ylim": [-1, None]}}
    drawn = run(study(estimators=SWEPT, figures=figures), jobs=1).figures()
    own, shared, fixed = ([axes.get_ylim() for axes in drawn[name].axes] for name in figures)
    assert own[0] != own[1] and shared[0] == shared[1] != shared[2] == shared[3]
    assert shared[0] == (np.min(own[:2]), np.max(own[:2]))
    assert fixed == [(-1, top) for _, top in own]
    with pytest.raises(InputError, match="low, high"):
        run(study(figures={"f": {"statistic": "sd", "x": "d", "ylim": [1, 0]}}))


@pytest.mark.parametrize("math", [False, True])
def test_mathematics_in_a_figure(math, capsys):
    labels = {r"$\hat d$": "gph", r"$\nosuch$": "gph", "$5 to $10": "gph"}
    figure = run(study(estimators=labels, math=math, replications=9), jobs=1).figures()["sd"]
    assert [text.get_parse_math() for text in figure.legends[0].get_texts()] == [math, False, False]
    assert ("nosuch" in capsys.readouterr().err) == math
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_index_says_what_was_studied_and_what_was_not_confirmed(tmp_path):
    (paper := tmp_path / "paper").mkdir()
    saved(
        paper, study(about="Two estimators.", not_reproduced="its Table 9.", second_hand="quoted.")
    )
    saved(
        paper,
        "table,d,estimator,statistic,printed\n1,0,gph,bias,0.0\n2,0,lw,sd,9.0\n",
        "published.csv",
    )
    saved(
        paper,
        [{"verdict": "disagrees", "reason": "Unknown.", "where": {"table": 2}}],
        "errata.yaml",
    )
    cli("reproduce", paper, "--out", tmp_path / "out", "-j", 1)
    page = (tmp_path / "out" / "index.html").read_text()
    for part in (
        "Two estimators.",
        "One number in Table 1 agrees.",
        "One number in Table 2 disagrees. Unknown.",
    ):
        assert part in page
    assert page.index("<td>2</td><td>1</td><td>0</td>") < page.index("Two estimators.")
    assert "its Table 9." in page and "second-hand" in page


@pytest.mark.parametrize("title", ["US$ 5% vs AU$ 10%", r"Bias for $d \le 0.4$"])
def test_dollar_signs_in_a_figure_are_text(title):
    config = study(grid={"n": [32], "money": [title, "x"], "d": [0, 0.1]}, replications=9)
    figures = {"f": {"title": title, "statistic": "bias", "x": "d", "facet": "money"}}
    results = notes_of(config | {"figures": figures})[0]
    results.report()
    assert title in (results.path / "figures/f.svg").read_text()


@pytest.mark.parametrize("figure", [{"statistic": "bias", "x": "n"}, {"kind": "distribution"}])
def test_too_many_panels_are_refused_before_any_work(tmp_path, figure):
    config = study(grid={"n": [32], "d": "0..0.36 step 0.01"}, figures={"f": figure}, draws=True)
    done = cli("run", saved(tmp_path, config), "--out", tmp_path / "out", status=2)
    assert "37 panels" in done.stderr
    assert not (tmp_path / "out").exists()


def test_the_index_tells_numbered_tables_from_named_ones(tmp_path):
    (paper := tmp_path / "paper").mkdir()
    saved(paper, study())
    rows = [f"{table},0,gph,sd,9.00" for table in ("1", "A.2", "constants")]
    saved(paper, "\n".join(["table,d,estimator,statistic,printed", *rows]), "published.csv")
    cli("reproduce", paper, "--out", tmp_path / "out", "-j", 1, status=1)
    page = (tmp_path / "out" / "index.html").read_text("utf-8")
    assert "3 numbers in Tables 1 and A.2 and in the table “constants” fail." in page
    assert "No number agrees." in page
