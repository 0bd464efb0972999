"""Studies for Hypothesis: small, and as awkward as the docs allow."""

from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import strategies as st
from hypothesis.strategies import sampled_from as one_of

from . import functions

PLAIN = ["mean", "bias", "mse", "rmse", "mae", "variance", "sd", "mean_se", "at_bound", "flagged"]
PLAIN += ["median", "median_bias", "quantile90", "quantile02.5"]
OF_INTERVALS = [
    stem + level
    for stem in ("coverage", "length", "miss_below", "miss_above")
    for level in ("95", "90", "80")
]
OF_TESTS = ["rejection05", "rejection10", "rejection20", "critical05", "critical20"]
POWERS = ["adjusted_power05", "adjusted_power20"]
RATIOS = ["mse", "rmse", "mae", "variance", "sd"]

CONTRASTS = ["mean", "bias", "mse", "mae", "coverage95", "coverage90", "rejection10", "share"]
CATEGORIES = {"rank": [0, 1, 2], "word": ["up", "down", "never"]}

N_AND_D = [
    {"n": [16], "d": [0.0, 0.3]},
    {"n": [16, 24], "d": [0, -0.2]},
    {"d": [0.25, 0.0], "n": [20]},
    {"n, d": [[16, 0], [16, 0.2], [32, 0.0], [32, 0.1]]},
    {"n, d": [[16, 0], [32, 0.1]]},
    {"n": [16, 20], "d, name": [[0, "null"], [0.3, "far"]]},
    {"n, d, name": [[16, 0, "u"], [16, 0.3, "v"], [20, 0.3, "w"], [20, 0, "y"]]},
    {"n": [16, 32], "d": [0, "2 / n"]},
    {"power": [4, 5], "n": ["2^power"], "d": [0.0]},
]
C_AXES = [
    {"c": [2]},
    {"c": [0.5, 3]},
    {"c": ["d + 0.5"]},
    {"c": ["n / 8", "sqrt(n)"]},
    {"c, w": [[1, np.array([1.0, 2.0])], [2, np.array([3.0, 4.0])]]},
    {"c, w": [[1, (1, 2)], [4, [1, 2]]]},
    {"c, w": [[1, np.ones(2)], [2, [1.0, 1.0]]]},
]
LITERALS = [
    *(0, 2, 2.0, 0.65, -1.5, 1e-30, 10**20, True, None, float("inf"), np.float32(0.5), np.int64(3)),
    *("ct", "", "a b", "x.csv", "5%", "'c'", "'n/4'", "é", "[", "None?"),
    *([], [1, 2.0], (1, 2), [(0, 1), "ct"], {"lags": 2}, {1: "ct"}, {1, 2}, range(3), 1j, b"c"),
    *(np.arange(3.0), np.eye(2, dtype=int), np.array([0.5]), np.array(["c", "n"])),
    *(pd.Series([1.0, 2.0]), pd.DataFrame({"n": [1]}), Path("c"), slice(1, 2)),
]
EXPRESSIONS = [
    *("c", "(c)", "n", "d", "n / 4", "n // 3", "n^0.65", "c * 2", "-d", "floor(c)", "min(n, 20)"),
    *("3", "0.5", "n > 16", ["n", "c"], ("d", 1), {"lags": "n // 8"}),
    {"switch": "n", "cases": {16: (1, "c")}, "default": "ct"},
]
BANDWIDTHS = [5, 6.0, 0.65, 2.5, "n^0.65", "n / 3", "sqrt(n)", "c", "c / 4", "1 / n"]
SWEEPS = [
    {"m": [3, 5]},
    {"m": ["n / 4", "sqrt(n)"]},
    {"m": [3, 5], "a": [0.5, "ct"]},
    {"m, a": [[3, "ct"], [5, "n / 32"]]},
    {"k": [0.5, 0.7], "m": ["n^k"]},
    {"m, lags": [[4, np.zeros(2)], [5, np.ones(2)]]},
    {"se": [1, 2]},
]
CONDITIONS = ["n > 16", "d == 0", "d != 0", "c < 3 or n < 20", "n >= 16"]
TAILS = ["upper", "lower", "both", "absolute"]
FORMS = ["number", "float32", "pair", "dict", "named tuple", "object", "series", "flags"]
FORMS += ["p-value", "some p-values", "limits", "limits and se", "open limits"]
FORMS_WITH_MU = ["mu", "mu's own", "mu at times"]


def some_of(**choices):
    return st.fixed_dictionaries({}, optional={key: one_of(v) for key, v in choices.items()})


def options(names, has_w):
    values = LITERALS + EXPRESSIONS + (["w"] * 5 if has_w else [])
    return st.dictionaries(one_of(names), one_of(values), max_size=2)


@st.composite
def own_method(draw, has_w, **entry):
    entry |= draw(options(["a", "lags", "d", "n", "se"], has_w))
    entry |= draw(
        some_of(
            m=BANDWIDTHS,
            sweep=SWEEPS,
            where=CONDITIONS,
            tail=TAILS,
            ties=[True],
            fails=["raises", "nan", "inf", "se"],
            differences=[1, 2],
        )
    )
    swept = " ".join(entry.get("sweep", ())).replace(",", "").split()
    return {key: value for key, value in entry.items() if key not in swept}


@st.composite
def estimators(draw, has_w, holdout):
    sort = draw(
        one_of(["own", "own", "with mu", "batch", "built in", "choice", *["forecast"] * holdout])
    )
    if sort == "built in":
        bandwidth = one_of([{}, {"m": "n^0.65"}, {"sweep": {"m": [5, "n / 2 - 2"]}}])
        others = some_of(where=CONDITIONS, tail=TAILS, differences=[1])
        return {"kind": draw(one_of(["gph", "local_whittle"]))} | draw(bandwidth) | draw(others)
    if sort == "batch":
        return draw(own_method(has_w, kind=functions.estimator_of_a_batch, batch=True))
    entry = {"kind": functions.estimator, "form": draw(one_of(FORMS))}
    if sort == "with mu":
        entry["form"] = draw(one_of(FORMS_WITH_MU))
        entry["parameters"] = draw(one_of([["d", "mu"], ["mu", "d"], ["mu"], ["d"]]))
    if sort == "choice":
        form = draw(one_of(list(CATEGORIES)))
        entry |= {
            "form": form,
            "parameters": ["d", "rank"],
            "categories": {"rank": CATEGORIES[form]},
        }
    if sort == "forecast":
        entry |= {"form": "forecast", "parameters": draw(one_of([["forecast"], ["forecast", "d"]]))}
        return {k: v for k, v in draw(own_method(has_w, **entry)).items() if k != "differences"}
    return draw(own_method(has_w, **entry))


@st.composite
def hypothesis_tests(draw, has_w, q):
    form = draw(one_of(["number", "pair", "dict", "scipy", "float32", *([] if q else ["ours"])]))
    if form == "ours":
        return {"kind": "vs_test"} | draw(some_of(where=CONDITIONS, differences=[1]))
    return draw(own_method(has_w, kind=functions.hypothesis_test, form=form))


@st.composite
def processes(draw, has_w, q, holdout):
    d = ["d", "d / 2"] if q else draw(one_of(["d", "d / 2 + 0.1"]))
    if not holdout and draw(st.booleans()):
        return {"kind": "multivariate_fi" if q else "arfima", "d": d}
    entry = {"kind": functions.process, "q": q, "d": d}
    return (
        entry
        | draw(options(["a", "trend", "seed"], has_w))
        | draw(some_of(m=BANDWIDTHS, fails=[True], varies=[True]))
    )


@st.composite
def studies(draw):
    grid = draw(one_of(N_AND_D)) | draw(one_of(C_AXES))
    has_w, q = "c, w" in grid, draw(one_of([0, 0, 2]))
    holdout = 0 if q else draw(one_of([0, 0, 2]))
    study = {
        "holdout": holdout,
        "seed": draw(st.integers(0, 1000)),
        "replications": draw(one_of([30, 30, 30, 41, 41, 41, 12, 7, 2, 1, 510])),
        "grid": grid,
        "dgp": draw(processes(has_w, q, holdout)),
        "estimators": draw(st.dictionaries(one_of("ABC"), estimators(has_w, holdout), min_size=1)),
        "tests": draw(st.dictionaries(one_of("ST"), hypothesis_tests(has_w, q))),
    }
    study |= draw(
        some_of(
            null_at=[{"d": 0}],
            null_d=[0, 0.1, "d / 2"],
            truth=[{"mu": 0}, {"mu": "d + c / 10"}],
            exclude=[["n > 16 and d != 0"], ["c == 3"]],
        )
    )
    offered = PLAIN + OF_INTERVALS + OF_TESTS + (POWERS if "null_at" in study else [])
    left_out = draw(st.sets(one_of(offered), max_size=4))
    study["statistics"] = [name for name in offered if name not in left_out]
    labels = list(study["estimators"])
    if len(labels) > 1 and draw(st.booleans()):
        study["ratios"] = [{"of": labels[0], "to": labels[1], "statistics": RATIOS}]
    methods = [*labels, *study["tests"]]
    if len(methods) > 1 and draw(st.booleans()):
        of, to, *_ = draw(st.permutations(methods))
        study["contrasts"] = [{"of": of, "to": to, "statistics": CONTRASTS}]
    if "m" in study["estimators"][labels[0]].get("sweep", ()) and draw(st.booleans()):
        study["best"] = {labels[0]: {"over": "m", "by": draw(one_of(["rmse", "mae", "sd"]))}}
        study["statistics"] = list(dict.fromkeys([*study["statistics"], "rmse", "mae", "sd"]))
    return study
