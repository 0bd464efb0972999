"""The check passes the papers as run, and fails each plausible mistake.

The whole reproduction is `scripts/reproduce`; these rerun only the tables that they need.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from longmc.estimators import _gph
from longmc.estimators._multivariate_local_whittle import MultivariateLocalWhittle, limit_covariance
from longmc.estimators._wavelet_whittle import WaveletWhittle
from longmc.estimators.numerics.multivariate_objective import JointObjective
from longmc.experiments.checking.errata import applies, read_errata
from longmc.experiments.config.planner import Overrides
from longmc.experiments.engine import backends
from longmc.experiments.engine.block import Block
from longmc.experiments.engine.runner import ExecutionOptions
from longmc.experiments.workflows import papers
from support import ROOT, cli, data_file, require_r_packages

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """A paper's own code would run in a worker, where no planted fault would be."""
    monkeypatch.setattr(backends, "run_isolated", lambda job, state: job())


@pytest.fixture
def reproduce(tmp_path_factory):
    def verdicts(paper, *options, status=0):
        out = tmp_path_factory.mktemp("runs")
        cli("reproduce", paper, "--out", out, "--jobs", 1, *options, status=status)
        return pd.read_csv(out / paper / "check.csv", dtype={"table": str})

    return verdicts


def failed(table, column):
    return set(table.loc[table["verdict"] == "fail", column])


def test_robinson_without_the_nile(reproduce):
    table = reproduce("robinson1995")
    counts = {"pass": 660, "misprint": 2, "unreadable": 13, "skipped": 6}
    assert table["verdict"].value_counts().to_dict() == counts
    assert table.query("verdict == 'skipped'")["reason"].str.contains("longmemo").all()


def test_robinsons_nile_example(reproduce):
    table = reproduce(
        "robinson1995", "--table", "nile", "--data", f"nile={data_file('nile_min.csv')}"
    )
    assert table["verdict"].tolist() == ["pass"] * 6


def test_robinson_as_printed(reproduce):
    assert failed(reproduce("robinson1995", "--as-printed", status=1), "table") == {"7", "8"}


def test_the_sine_regressor_fails_robinson(reproduce):
    change = "estimators.log_periodogram.regressor=sine"
    table = reproduce("robinson1995", "--table", "1,2,7,8", "--set", change, status=1)
    assert failed(table, "estimator") == {"log_periodogram"}


def test_an_unbounded_search_fails_robinson(reproduce):
    change = "estimators.local_whittle.cases.A.bounds=null"
    table = reproduce("robinson1995", "--table", "1,2", "--set", change, status=1)
    assert failed(table, "estimator") == {"local_whittle"}


def test_a_bias_of_one_hundredth_fails_robinson(reproduce, monkeypatch):
    exact = _gph.weighted_sums
    monkeypatch.setattr(_gph, "weighted_sums", lambda *arguments: exact(*arguments) + 0.01)
    table = reproduce("robinson1995", "--table", "1,7,8", status=1)
    assert failed(table, "estimator") == {"log_periodogram"}


def test_hurvich_and_brodsky(reproduce):
    assert reproduce("hurvich_brodsky2001")["verdict"].tolist() == ["pass"] * 176


def test_bounds_of_one_half_fail_andrews_and_sun(reproduce):
    table = reproduce("andrews_sun2001", "--table", 1, "--as-printed", status=1)
    assert (failed(table, "estimator"), failed(table, "ar")) == ({"lpw"}, {0.9})


def test_a_flipped_phase_fails_shimotsu(reproduce, monkeypatch):
    build = JointObjective.__init__

    def flipped(self, *arguments):
        build(self, *arguments)
        self._imaginary = -self._imaginary

    monkeypatch.setattr(JointObjective, "__init__", flipped)
    table = reproduce("shimotsu2006", "--table", 4, "--reps", 2000, status=1)
    assert failed(table, "estimator") == {"gse1"}


def test_the_asymptotic_hessian_fails_shimotsu(reproduce, monkeypatch):
    def step(self, objective, start):
        gradient = objective(np.arange(len(start)), start)[1]
        inverse = limit_covariance(objective.spectral_matrix(start).real + 0j, self.phase)
        return start - (inverse @ gradient[..., None])[..., 0], np.zeros(len(start), np.uint8)

    monkeypatch.setattr(MultivariateLocalWhittle, "one_step", step)
    table = reproduce("shimotsu2006", "--table", 6, "--reps", 20_000, status=1)
    assert failed(table, "estimator") <= {"gse1_two_step", "gse2_two_step"}


def test_achard_and_gannaz_as_printed_fail_in_omega(reproduce):
    table = reproduce("achard_gannaz2016", "--table", "I,III", "--as-printed", status=1)
    assert failed(table, "parameter") == {"omega11", "omega12", "omega22"}


def test_a_hundredfold_omega_fails_achard_and_gannaz(reproduce, monkeypatch):
    report = WaveletWhittle.report

    def inflated(self, d, omega, flags):
        return report(self, d, omega * np.where(d[:, :1, None] > 0.7, 100, 1), flags)

    monkeypatch.setattr(WaveletWhittle, "report", inflated)
    assert failed(reproduce("achard_gannaz2016", "--table", "III", status=1), "d1") == {1.2}


ERRATA = [
    pytest.param(file.parent, erratum, id=f"{file.parent.name}-{position}")
    for file in sorted(ROOT.glob("configs/*/errata.yaml"))
    for position, erratum in enumerate(read_errata(file).entries)
]


@pytest.mark.parametrize(("shift", "scale"), [(0.05, 1), (0, 2), (0, 100)])
@pytest.mark.parametrize(("folder", "erratum"), ERRATA)
def test_a_fault_behind_an_erratum_fails(folder, erratum, shift, scale, monkeypatch, tmp_path):
    """Only the numbers that the erratum covers are judged, so it is they that must fail."""
    paper = papers.load_paper(folder, Overrides(seed=1), [])
    rows = [row for row in paper.reference.rows if applies(erratum, row)]
    paper = replace(paper, reference=replace(paper.reference, rows=rows))
    plan, _ = papers._only_tables(paper.plan, paper.reference, [rows[0].cells["table"]])
    sound = Block._parameter

    def faulty(self, *arguments):
        fits = sound(self, *arguments)
        is_spread = {row.cells["statistic"] for row in rows} == {"sd"}  # which no shift moves
        factor = scale * (1 + 10 * shift * is_spread)
        return replace(fits, values=factor * fits.values + shift)

    monkeypatch.setattr(Block, "_parameter", faulty)
    done = papers.reproduce(replace(paper, plan=plan), tmp_path, ExecutionOptions(1), 0.001, 2000)
    assert any(row.verdict == "fail" and "ours.csv" in row.reason for row in done.check.rows)


def test_feng_and_berans_claims_fail_with_the_wrong_filter(tmp_path):
    wrong = "estimators.filtered.cases.512.tau=1"
    arguments = "feng_beran2008", "--out", tmp_path, "-j", 1, "--reps", 200, "--set", wrong
    cli("reproduce", *arguments, status=1)
    claims = pd.read_csv(tmp_path / "feng_beran2008" / "claims.csv")
    assert (
        claims.loc[~claims["holds"], "claim"].str.contains("β_u = +7.5, n = 512", regex=False).any()
    )


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/examples/*.yaml")), ids=lambda p: p.stem)
def test_the_examples_run(path, tmp_path):
    if path.stem == "r-packages":
        require_r_packages("fracdiff", "pracma")
    cli("run", path, "--out", tmp_path, "--reps", 20, "--jobs", 1)
    summary = pd.read_csv(tmp_path / "summary.csv")
    assert summary["failures"].sum() == 0
    if path.stem == "pyelw-race":
        assert summary.query("statistic == 'rmse_ratio'")["value"].tolist() == pytest.approx(
            [1] * 3
        )
