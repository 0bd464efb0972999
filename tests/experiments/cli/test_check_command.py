"""longmc check, on a study and on a folder."""

import errno

import pandas as pd
import pytest

from longmc.experiments.store.folder import Folder
from support import cli, saved, study, summary_bytes, value


@pytest.fixture
def before(tmp_path, monkeypatch):
    """The summary.csv of study.yaml, in its default folder."""
    monkeypatch.chdir(tmp_path)
    cli("run", saved(tmp_path, study()), "-j", 1)
    return tmp_path / "runs/small/summary.csv"


def test_a_study_is_run_beside_its_earlier_results(before, tmp_path):
    earlier = summary_bytes(before.parent)
    assert "16 pass" in cli("check", "study.yaml", "--against", before, "--seed", 5, "-j", 1).stdout
    assert summary_bytes(before.parent) == earlier != summary_bytes(tmp_path / "runs/small-check")
    assert len(pd.read_csv(tmp_path / "runs/small-check/check.csv")) == 16
    cli("check", "study.yaml", "--against", before, "--exact", "-j", 1)
    cli("check", "study.yaml", "--against", before, "--set", "dgp.ar=[0.5]", "-j", 1, status=1)


def test_a_study_is_rerun_where_it_fails_narrowly(before, tmp_path):
    ours, error = (
        value(pd.read_csv(before), "bias", c, d=0, estimator="gph") for c in ("value", "mcse")
    )
    text = f"d,estimator,statistic,printed\n0,gph,bias,{ours + 7 * error:.4f}\n"
    against = "--against", saved(tmp_path, text, "published.csv")
    assert "on a study" in cli("check", before.parent, *against, status=1).stdout
    assert "rerun with 10,000" in cli("check", "study.yaml", *against, "-j", 1, status=1).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["study.yaml", "--out", "runs/small", "--seed", 5], "would replace"),
        (["runs/small", "--reps", 5], "the options of a run need one"),
        (["stuyd.yaml"], "stuyd.yaml"),
    ],
)
def test_refusals(before, arguments, message):
    assert message in cli("check", *arguments, "--against", before, status=2).stderr


@pytest.mark.parametrize(("printed", "status"), [("0.000", 0), ("0.900", 1)])
def test_a_read_only_folder_changes_no_verdict(before, tmp_path, monkeypatch, printed, status):
    def refuse(*arguments):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(Folder, "write", refuse)
    against = saved(tmp_path, f"d,estimator,statistic,printed\n0,gph,bias,{printed}\n", "p.csv")
    done = cli("check", before.parent, "--against", against, status=status)
    assert "cannot write to" in done.stderr
