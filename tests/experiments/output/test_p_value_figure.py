"""The figure of p-values, against the rejection rates of the summary."""

import numpy as np
import pytest

from support import notes_of, study, value


def test_its_curves_pass_through_the_rejection_rates():
    config = study(
        estimators={"lw": {"kind": "local_whittle", "tail": "upper"}, "dfa": "dfa"},
        tests={"vs": "vs_test"},
        null_at={"d": 0},
        statistics=["rejection05", "rejection20"],
        figures={"p": {"kind": "p_values"}},
    )
    results, _ = notes_of(config)
    figure = results.figures()["p"]
    size, power = figure.axes
    assert (size.get_ylabel(), power.get_xlabel()) == ("Rejection rate less the level", "True size")
    assert figure.legends[0].get_texts()[-1].get_text().startswith("dfa: not shown")
    for position, label in enumerate(["lw", "vs"]):
        levels, excess = size.lines[position].get_data()
        for level, name in ((0.05, "rejection05"), (0.2, "rejection20")):
            (k,) = np.flatnonzero(np.isclose(levels, level))
            rates = [value(results.summary, name, estimator=label, d=d) for d in (0, 0.3)]
            assert excess[k] == pytest.approx(rates[0] - level)
            assert list(power.lines[position].get_xydata()[k]) == pytest.approx(rates)
