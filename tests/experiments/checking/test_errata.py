"""An erratum excuses the paper, and not us."""

import shutil

import numpy as np
import pandas as pd
import pytest

from longmc import check, run
from longmc.experiments import InputError
from support import ROOT, cli, saved, study, value

PUBLISHED = "table,d,estimator,statistic,printed\n1,0,gph,bias,0.000\n1,0.3,gph,bias,0.900\n"
GPH = {"estimators": {"gph": "gph"}}


@pytest.fixture
def paper(tmp_path):
    """Its one erratum covers both of its numbers, of which the first is right."""
    folder = tmp_path / "mine"
    folder.mkdir()
    saved(folder, study(**GPH))
    saved(folder, PUBLISHED, "published.csv")
    saved(folder, "- {verdict: disagrees, where: {statistic: bias}, reason: x}", "errata.yaml")
    shutil.copy(
        run(study(**GPH), out=tmp_path / "first", jobs=1).path / "summary.csv", folder / "ours.csv"
    )
    return folder


def reproduce(paper, *options, status=0):
    out = paper.parent / "runs"
    shown = cli("reproduce", paper, "--out", out, "-j", 1, *options, status=status).stdout
    return shown, pd.read_csv(out / "mine/check.csv")["verdict"].tolist()


def test_an_erratum_covers_only_the_numbers_that_need_it(paper):
    shown, verdicts = reproduce(paper, "--seed", 2)
    assert verdicts == ["pass", "disagrees"]
    assert "ours.csv" not in shown
    assert "1 of the passes are of numbers that an erratum calls into doubt" in shown


def test_an_excused_number_fails_if_it_has_moved(paper, tmp_path):
    shown, verdicts = reproduce(paper, "--set", "dgp.ar=[2 * d]", status=1)
    assert verdicts == ["pass", "fail"]
    assert "in ours.csv" in shown
    elsewhere = saved(tmp_path, PUBLISHED, "copy.csv")
    for against in (paper / "published.csv", elsewhere):
        assert (
            "ours.csv"
            in cli("check", tmp_path / "runs/mine", "--against", against, status=1).stdout
        )


def test_a_handful_of_replications_cannot_show_that_it_has_not_moved(paper):
    assert reproduce(paper, "--reps", 10, status=1)[1] == ["inconclusive"] * 2


def test_without_its_row_an_erratum_works_and_gets_a_note(paper):
    reproduce(paper)
    (paper / "ours.csv").unlink()
    shown, verdicts = reproduce(paper)
    assert verdicts == ["pass", "disagrees"]
    assert "1 of the numbers that the errata excuse have no row in ours.csv" in shown
    assert not (paper.parent / "runs/mine/longmc-store/ours.csv").exists()


def test_ours_must_be_a_summary(paper):
    saved(paper, PUBLISHED, "ours.csv")
    with pytest.raises(InputError, match="must hold rows of a summary"):
        check(study(**GPH), paper / "published.csv")


@pytest.mark.parametrize("change", [str.upper, str.title])
def test_errata_match_a_header_in_capitals(paper, change):
    header, rest = PUBLISHED.split("\n", 1)
    saved(paper, f"{change(header)}\n{rest.replace('bias', 'Bias')}", "published.csv")
    where = "{d: 0.3, statistic: bias, printed: 0.9}"
    saved(paper, f"- {{verdict: misprint, where: {where}, reason: x}}", "errata.yaml")
    assert reproduce(paper)[1] == ["pass", "misprint"]


@pytest.mark.parametrize(("scale", "verdict"), [(1, "unstable"), (3, "fail")])
def test_an_unstable_number_is_held_by_the_steady_statistics_of_its_draws(tmp_path, scale, verdict):
    def cauchy(seed, scale):
        own = {"kind": lambda x: (scale * x[:, 0] / x[:, 1], np.ones(len(x))), "batch": True}
        config = study(grid={"n": [4]}, dgp="noise", estimators={"it": own})
        return run(config, seed=seed, jobs=1)

    first = cauchy(1, 1)
    shutil.copy(first.path / "summary.csv", tmp_path / "ours.csv")
    saved(tmp_path, "- {verdict: unstable, where: {statistic: sd}, reason: x}", "errata.yaml")
    published = saved(tmp_path, "statistic,printed\nsd,20.00\n", "published.csv")
    assert check(cauchy(2, scale), published).table["verdict"].tolist() == [verdict]


def test_every_bundled_paper_with_errata_has_our_numbers():
    papers = [file.parent for file in ROOT.glob("configs/*/errata.yaml")]
    assert papers
    assert all((paper / "ours.csv").exists() for paper in papers)


def test_a_misprinted_choice_is_not_where_the_others_are_judged(tmp_path):
    sweep = {"gph": {"kind": "gph", "sweep": {"m": [4, 30]}}}
    best = {"b": {"estimator": "gph", "over": "m"}}
    results = run(study(grid={"n": [64], "d": [0]}, estimators=sweep, best=best), jobs=1)
    sd = value(results.summary, "sd", estimator="b")
    published = saved(tmp_path, f"estimator,statistic,printed\nb,m,4\nb,sd,{sd:.4f}\n", "p.csv")
    assert "at m = 4, the reference's choice" in repr(check(results, published))
    errata = "- {verdict: misprint, where: {printed: 4}, reason: x}\n"
    saved(tmp_path, errata + "- {verdict: disagrees, where: {d: 9}, reason: x}", "errata.yaml")
    outcome = check(results, published)
    assert outcome.table["verdict"].tolist() == ["misprint", "pass"]
    assert "the erratum for d = 9 matches no row" in repr(outcome)
