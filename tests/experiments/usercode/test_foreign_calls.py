"""Functions in real R and Octave: what they are given, what they return, and their errors."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import ttest_1samp

import longmc
from longmc.dgp import ARFIMA
from longmc.errors import InputError
from longmc.estimators import gph
from support import (
    Z,
    cli,
    needs_octave,
    needs_r,
    notes_of,
    require_r_packages,
    saved,
    study,
    summary_bytes,
)

pytestmark = pytest.mark.slow
R, OCTAVE = pytest.param("R", marks=needs_r), pytest.param("Octave", marks=needs_octave)
ONE_CELL = {"grid": {"n": [32]}, "dgp": "noise", "replications": 20, "statistics": ["mean"]}
AWKWARD_TEXT = """é'"); system("touch ran"); %\\n"""


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(language, r, octave, name="fit"):
    """Saves the code of that language, and returns its kind."""
    file, text = (f"{name}.R", r) if language == "R" else (f"{name}.m", octave)
    Path(file).write_text(text, encoding="utf-8")
    return f"{file}:{name}" if language == "R" else file


def draws_of(estimators, **changes):
    results, notes = notes_of(study(**ONE_CELL | changes, estimators=estimators, draws=True))
    return results.draws, notes


def column(draws, label, name="estimate"):
    return draws.query("estimator == @label")[name].to_numpy()


@pytest.mark.parametrize("language", [R, OCTAVE])
def test_numbers_cross_bit_for_bit_whatever_the_code_prints_or_clears(language):
    kind = written(
        language,
        """fit <- function(x) {
          cat("noise\\n"); print(x); message("more"); warning("w"); closeAllConnections()
          list(d = x[32, 1] / 3, se = abs(x[1, 2]) * 1e-310, converged = TRUE) }""",
        """function r = fit(x)
          x, fprintf(stderr, "more"); fclose("all"); clear -f;
          r = struct("d", x(32, 1) / 3, "se", abs(x(1, 2)) * 1e-310, "converged", true);""",
    )

    def same(x):
        return x[31, 0] / 3, abs(x[0, 1]) * 1e-310

    process = {"kind": "multivariate_fi", "d": [0.1, 0.3]}
    draws, _ = draws_of({"theirs": kind, "same": same}, dgp=process)
    for name in ("estimate", "se"):
        assert (
            len(draws) == 80
            and (column(draws, "theirs", name) == column(draws, "same", name)).all()
        )


@pytest.mark.parametrize("language", [R, OCTAVE])
def test_options_cross_as_data(language, tmp_path):
    kind = written(
        language,
        """fit <- function(x, m, text, flag, none, row, grid, words, record) {
          stopifnot(identical(m, 5), isTRUE(flag), is.null(none), identical(row, c(1, 2.5)),
                    grid[2, 1] == 4, dim(grid) == 2:3, identical(words, c("u", "v")),
                    identical(record, list(k = 1, w = "z")), is.null(dim(x)))
          sum(as.double(charToRaw(text))) }""",
        """function d = fit(x, m, text, flag, none, row, grid, words, record)
          assert(m, 5); assert(flag, true); assert(none, []); assert(row, [1, 2.5]);
          assert(grid, [1, 2, 3; 4, 5, 6]); assert(words, {"u", "v"});
          assert(record, struct("k", 1, "w", "z")); assert(size(x), [32, 1]);
          d = sum(double(text));""",
    )
    options = {"m": "n^0.5", "text": AWKWARD_TEXT, "flag": True, "none": None, "row": [1, 2.5]}
    options |= {"grid": np.array([[1, 2, 3], [4, 5, 6]]), "words": ["u", "v"]}
    draws, _ = draws_of({AWKWARD_TEXT: {"kind": kind, **options, "record": {"k": 1, "w": "z"}}})
    assert list(draws["estimate"]) == [sum(AWKWARD_TEXT.encode())] * 20
    assert not list(tmp_path.rglob("ran"))
    with pytest.raises(InputError, match=r"option m of .* cannot go to"):
        draws_of({"a": {"kind": kind, "m": 2**60 + 1}})


@pytest.mark.parametrize("language", [R, OCTAVE])
def test_random_numbers_are_seeded_for_each_call(language, tmp_path):
    process = written(
        language,
        "draw <- function(n, d) list(series = rnorm(n), tau = runif(1))",
        "function r = draw(n, d)\n r.series = randn(1, n); r.tau = rand();",
        "draw",
    )
    kind = written(
        language,
        "fit <- function(x) c(d = x[1] + rnorm(1) + rexp(1) - 1, tau = runif(1))",
        "function r = fit(x)\n r.d = x(1) + randn() + rande() - 1; r.tau = rand();",
    )
    estimators = {"own": {"kind": kind, "parameters": ["d", "tau"]}}
    config = study(
        dgp={"kind": process, "d": "d"}, estimators=estimators, replications=600, statistics=["mse"]
    )
    path = saved(tmp_path, config)
    whole = longmc.run(path, jobs=1, out="whole")
    for index in range(2):
        cli("run", path, "--out", "split", "--shard", f"{index}/2", "--jobs", 2)
    assert summary_bytes(tmp_path / "split") == summary_bytes(whole.path)
    d, tau = whole.summary.query("d == 0").itertuples()
    assert d.value == pytest.approx(3, abs=Z * d.mcse)  # so the three draws are independent
    assert tau.value == pytest.approx(1 / 6, abs=Z * tau.mcse)
    assert language in whole.provenance["versions"]


@pytest.mark.parametrize("language", [R, OCTAVE])
def test_an_error_or_an_na_fails_its_replication_even_in_a_batch(language, tmp_path):
    kind = written(
        language,
        """check <- function(x) if (any(x > 1)) stop("too large: é")
        fit <- function(x) { check(x[, 1]); ifelse(x[, 1] < -1, NA, x[, 1]) }""",
        """function d = fit(x)
          if any(x(:, 1) > 1), error("too large: é"); end
          d = x(:, 1); d(d < -1) = NA;""",
    )
    estimators = {"own": {"kind": kind, "batch": True}, "first": lambda x: x[0]}
    config = study(**ONE_CELL | {"replications": 60}, estimators=estimators, draws=True)
    results, _ = notes_of(config, out="out")
    first = column(results.draws, "first")
    assert (first > 1).any() and (first < -1).any()
    expected = np.where(abs(first) > 1, np.nan, first)
    np.testing.assert_array_equal(column(results.draws, "own"), expected)
    shown = cli("replay", "out", "--replication", (first > 1).argmax(), "--out", "x.csv")
    assert f"{language}Error: too large: é" in shown.stdout + shown.stderr
    assert "  in fit" in shown.stdout + shown.stderr


@needs_r
def test_the_forms_of_an_r_result(tmp_path):
    (tmp_path / "forms.R").write_text(
        """left_over <- function(x) coef(lm(x ~ seq_along(x)))[2]
        vector <- function(x) c(d = 2, se = 3)
        choice <- function(x) list(side = factor("up", c("down", "up")), model = lm(x ~ 1))
        test <- function(x) t.test(x)
        complex <- function(x) fft(x)[2]"""
    )
    estimators = {name: f"forms.R:{name}" for name in ("left_over", "vector", "complex")}
    estimators["slope"] = lambda x: np.polyfit(np.arange(32), x, 1)[0]
    estimators["choice"] = {"kind": "forms.R:choice", "categories": {"side": ["up", "down"]}}
    tests = {"t": {"kind": "forms.R:test", "tail": "absolute"}}
    tests["scipy"] = {"kind": lambda x: ttest_1samp(x, 0), "tail": "absolute"}
    results, notes = notes_of(study(**ONE_CELL, estimators=estimators, tests=tests, draws=True))
    draws = results.draws
    assert column(draws, "left_over") == pytest.approx(column(draws, "slope"))
    assert set(column(draws, "vector", "se")) == {3}
    assert column(draws, "t", "p_value") == pytest.approx(column(draws, "scipy", "p_value"))
    assert list(results.summary.query("statistic == 'share'")["value"]) == [1, 0]
    assert "'model', which is not used" in notes and "returned <complex>" in notes


@needs_r
def test_fracdiffs_gph_is_ours():
    require_r_packages("fracdiff")
    kind = written("R", "fit <- function(x, ...) fracdiff::fdGPH(x, ...)$d", "")
    estimators = {"r": {"kind": kind, "bandw.exp": 0.7}, "ours": lambda x: gph(x, m=11).d}
    config = study(**ONE_CELL | {"dgp": ARFIMA(0.3)}, estimators=estimators, draws=True)
    results, _ = notes_of(config)
    assert column(results.draws, "r") == pytest.approx(column(results.draws, "ours"), abs=1e-10)
    assert results.provenance["versions"]["fracdiff (R)"][0].isdigit()


@needs_octave
def test_octave_takes_options_in_the_order_written():
    kind = written("Octave", "", "function [d, more] = fit(x, a, b)\n d = 10 * a + b;")
    estimators = {
        "fixed": {"kind": kind, "u": 1, "v": 2},
        "swapped": {"kind": kind, "v": 2, "u": 1},
        "swept": {"kind": kind, "sweep": {"u": [3]}, "v": 4},
        "through": {"kind": kind, "sweep": {"k": [5]}, "a": "k", "b": "k + 1"},
    }
    draws, notes = draws_of(estimators)
    assert [column(draws, label)[0] for label in estimators] == [12, 21, 34, 56]
    assert "only the first is used: d, and not more" in notes
    for options, message in [({"b": 1, "a": 2}, "argument 2 of"), (dict(a=1, b=2, c=3), "left")]:
        with pytest.raises(InputError, match=message):
            draws_of({"a": {"kind": kind, **options}})


@pytest.mark.parametrize("language", [R, OCTAVE])
def test_two_authors_may_use_the_same_names(language, tmp_path):
    estimators = {}
    for value in (1, 2):
        folder = tmp_path / f"author {value}"
        folder.mkdir()
        (folder / "fit.R").write_text('source("part.R")\nfit <- function(x) part()')
        (folder / "part.R").write_bytes(f"# é\r\npart <- function() {value}\r\n".encode("cp1252"))
        (folder / "fit.m").write_text("function d = fit(x)\n d = part();", encoding="utf-8-sig")
        (folder / "part.m").write_text(f"function d = part()\n d = {value};")
        estimators[f"a{value}"] = f"{folder.name}/" + ("fit.R:fit" if language == "R" else "fit.m")
    assert list(draws_of(estimators)[0].groupby("estimator")["estimate"].mean()) == [1, 2]


def refusal(language, code, entry, message):
    marks = needs_r if language == "R" else needs_octave
    return pytest.param(language, code, entry, message, marks=marks, id=message)


@pytest.mark.parametrize(
    ("language", "code", "entry", "message"),
    [
        refusal("R", "fit <- function(x) 1", {"kind": "fit.R"}, "name the function too"),
        refusal("R", "fit <- function(x) 1", {"kind": "fit.R:mean"}, "no function 'mean'"),
        refusal("R", "fit <- function(x) 1", {"kind": "gone.R:fit"}, "gone.R"),
        refusal("R", "fit <- function(x) 1", {"m": 3}, "unknown option 'm'"),
        refusal("R", "fit <- function(x) {\n1 +* 2}", {}, "fit.R:2:4"),
        refusal("R", "fit <- function(x, band, ...) 1", {"b": 1}, "for the argument band"),
        refusal("R", "library(absent1)", {}, "absent1"),
        refusal("R", "require(absent2)\nfit <- function(x) 1", {}, "package absent2"),
        refusal("R", "f <- function() absent3::g()\nfit <- function(x) f()", {}, "package absent3"),
        refusal("R", "quit(status = 3)", {}, "R quit with status 3"),
        refusal("Octave", "d = 1;", {}, "is a script"),
        refusal("Octave", "function d = fit(x)\n d = (1;", {}, "parse error"),
        refusal("Octave", "function d = fit(x)\n pkg load absent4\n d = 1;", {}, "package absent4"),
    ],
)
def test_what_is_refused_before_any_work(language, code, entry, message, tmp_path):
    config = study(estimators={"own": {"kind": written(language, code, code), **entry}})
    assert message in cli("run", saved(tmp_path, config), "--out", "out", status=2).stderr
    assert not (tmp_path / "out").exists()


@needs_r
def test_a_package_that_is_optional_or_unused_need_not_be_there():
    code = """plot_it <- function(x) absent::plot(x)
    fit <- function(x) { if (requireNamespace("absent", quietly = TRUE)) absent::f(x)
      else matrix(0)[, 1] }"""
    assert set(draws_of({"own": written("R", code, "")})[0]["estimate"]) == {0}


@pytest.mark.parametrize(("language", "variable"), [("R", "RSCRIPT"), ("Octave", "OCTAVE")])
def test_a_missing_interpreter_is_named(language, variable, monkeypatch):
    config = study(estimators={"own": written(language, "", "function d = fit(x)")})
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=f"needs {language}, .* LONGMC_{variable}"):
        longmc.run(config)
    monkeypatch.setenv(f"LONGMC_{variable}", "nowhere")
    with pytest.raises(InputError, match="is nowhere, which is not a program"):
        longmc.run(config)


@pytest.mark.parametrize("language", [R, OCTAVE])
def test_a_call_is_not_changed_by_the_one_before(language, tmp_path):
    (tmp_path / "lib").mkdir()
    kind = written(
        language,
        """fit <- function(x) {
          setwd("lib"); was <- RNGkind()[1]; RNGkind("Wichmann-Hill")
          was == "Mersenne-Twister" }""",
        "function d = fit(x)\n d = isfolder('lib'); cd lib;",
    )
    assert list(draws_of({"own": kind})[0]["estimate"]) == [1] * 20


@needs_r
def test_fracdiffs_simulation_serves_as_it_is():
    require_r_packages("fracdiff")
    kind = written("R", "fit <- function(n, d) fracdiff::fracdiff.sim(n, d = d)", "")
    draws, _ = draws_of({"gph": "gph"}, dgp={"kind": kind, "d": 0.3})
    assert set(draws["true"]) == {0.3} and np.isfinite(draws["estimate"]).all()
