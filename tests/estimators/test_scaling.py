"""Rescaled range and DFA against their plain versions and the package nolds."""

import importlib.util
import runpy
from pathlib import Path

import pytest

import plain
from longmc.estimators import (
    dfa,
    rescaled_range,
)

pytestmark = pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")


@pytest.fixture(scope="module")
def nolds():
    """Only its functions: importing the package loads data sets, which fails on Python 3.11."""
    return runpy.run_path(
        str(Path(importlib.util.find_spec("nolds").origin).with_name("measures.py"))
    )


def test_rescaled_range_and_dfa(contaminated, nolds):
    sizes = [8, 16, 25, 50, 99]
    assert rescaled_range(contaminated, sizes=sizes).d == pytest.approx(
        plain.rescaled_range(contaminated, sizes)
    )
    for order in (1, 2):
        assert dfa(contaminated, sizes=sizes, order=order).d == pytest.approx(
            plain.dfa(contaminated, sizes, order)
        )
    for corrected in (False, True):
        H = nolds["hurst_rs"](contaminated, sizes, fit="poly", corrected=corrected, unbiased=False)
        # nolds subtracts log E(R/S) before the regression, which is the same.
        assert pytest.approx(H) == rescaled_range(contaminated, sizes=sizes, corrected=corrected).H
    assert (
        pytest.approx(nolds["dfa"](contaminated, sizes, overlap=False, fit_exp="poly"))
        == dfa(contaminated, sizes=sizes).H
    )
