"""Whatever generator the user's code holds, its draws are fresh in each call, and reproducible."""

import numpy as np
import pytest

from longmc import run
from support import notes_of, saved, summary_bytes

BASE = {"replications": 1500, "grid": {"n": [4]}, "statistics": ["mean"], "draws": True}
IMPORTS = "import functools, random\nimport numpy as np\nfrom scipy import stats\n"
# Each defines draw(), which gives one continuous random number.
OWN = {
    "unseeded": "G = np.random.default_rng()\ndef draw(): return G.normal()",
    "seeded": "G = np.random.default_rng(1)\ndef draw(): return G.normal()",
    "legacy": "G = np.random.RandomState(1)\ndef draw(): return G.normal()",
    "python": "G = random.Random(1)\ndef draw(): return G.gauss()",
    "method": "draw = np.random.default_rng(1).normal",
    "partial": "draw = functools.partial(np.random.default_rng(1).normal, 0, 2)",
    "default": "def draw(g=np.random.default_rng(1)): return g.normal()",
    "closure": "draw = (lambda g: lambda: g.normal())(np.random.default_rng(1))",
    "container": "G = {'a': [np.random.default_rng(1)]}\ndef draw(): return G['a'][0].normal()",
    "attribute": "class D:\n def __init__(s): s.g = np.random.default_rng(1)\n"
    " def __call__(s): return s.g.normal()\ndraw = D()",
    "class": "class D:\n g = np.random.default_rng(1)\n @classmethod\n"
    " def one(c): return c.g.normal()\ndef draw(): return D.one()",
    "spawned": "S = np.random.SeedSequence(1)\n"
    "def draw(): return np.random.default_rng(S.spawn(1)[0]).normal()",
    "two": "G, H = np.random.default_rng(1), np.random.default_rng(1)\n"
    "def draw(): return G.normal() - H.normal()",
    "frozen and seeded": "D = stats.norm()\nD.random_state = 1\ndef draw(): return D.rvs()",
}
UNNOTED = {
    "lazy": "G = []\ndef draw():\n if not G: G.append(np.random.default_rng(1))\n"
    " return G[0].normal()",
    "cached": "@functools.cache\ndef g(): return np.random.default_rng(1)\n"
    "def draw(): return g().normal()",
    "frozen": "D = stats.norm()\ndef draw(): return D.rvs()",
    "imported": "from numpy.random import normal\ndef draw(): return normal()",
    "imported from random": "from random import gauss\ndef draw(): return gauss()",
}
FUNCTIONS = "\ndef process(n, d): return np.full(n, draw())\ndef fit(x): return draw()\n"


def in_notebook(text):
    scope = {"__name__": "__main__"}
    exec(IMPORTS + text + FUNCTIONS, scope)
    return scope


def assert_fresh(results):
    for _, draws in results.draws.groupby("estimator")["estimate"]:
        assert draws.nunique() == len(draws) == BASE["replications"]


@pytest.mark.parametrize("name", OWN | UNNOTED)
def test_in_a_notebook(name):
    def outcome():
        scope = in_notebook((OWN | UNNOTED)[name])
        estimators = {"process": lambda x: x[0], "own": scope["fit"]}
        return notes_of(
            BASE | {"dgp": {"kind": scope["process"], "d": 0}, "estimators": estimators}
        )

    (first, notes), (second, _) = outcome(), outcome()
    assert_fresh(first)
    assert summary_bytes(first.path) == summary_bytes(second.path)
    assert ("holds a random generator" in notes) == (name in OWN)
    assert "same path" not in notes and "different paths" not in notes


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", ["seeded", "lazy"])
@pytest.mark.parametrize(
    "imported", ["from helper import draw", "def draw():\n import helper\n return helper.draw()"]
)
def test_in_a_file_on_any_number_of_workers(tmp_path, name, imported):
    (tmp_path / "helper.py").write_text(IMPORTS + (OWN | UNNOTED)[name])
    (tmp_path / "own.py").write_text(IMPORTS + imported + FUNCTIONS)
    path = saved(tmp_path, BASE | {"dgp": "noise", "estimators": {"own": "own.py:fit"}})
    one, two = run(path, jobs=1), run(path, jobs=2)
    assert_fresh(two)
    assert summary_bytes(one.path) == summary_bytes(two.path)


@pytest.mark.parametrize("source", ["np.random.default_rng(1).normal", "stats.norm().rvs"])
def test_as_an_option(source):
    sampler = in_notebook(f"draw = {source}")["draw"]
    entry = {"kind": lambda x, draw: draw(size=2)[0], "draw": sampler}
    second = {"kind": lambda x, draw: draw(size=2)[1], "draw": sampler}
    results, _ = notes_of(BASE | {"dgp": "noise", "estimators": {"a": entry, "b": second}})
    assert_fresh(results)


def test_a_generator_that_is_used_only_on_import_is_left_alone(tmp_path):
    text = "G = np.random.default_rng(1)\nW = G.normal()\ndef fit(x): return W"
    (tmp_path / "own.py").write_text(IMPORTS + text)
    path = saved(tmp_path, BASE | {"dgp": "noise", "estimators": {"own": "own.py:fit"}})
    results, notes = notes_of(path)
    assert (set(results.draws["estimate"]), notes) == ({np.random.default_rng(1).normal()}, "")


def test_a_seed_sequence_that_fixes_a_design_keeps_it_fixed():
    scope = in_notebook(
        "S = np.random.SeedSequence(1)\ndraw = lambda: np.random.default_rng(S).normal()"
    )
    results, _ = notes_of(BASE | {"dgp": "noise", "estimators": {"own": scope["fit"]}})
    assert set(results.draws["estimate"]) == {np.random.default_rng(1).normal()}


def test_a_process_that_counts_its_calls_for_seeds_is_warned_of():
    scope = in_notebook(
        "calls = []\ndef draw():\n calls.append(0)\n"
        " return np.random.default_rng(len(calls)).normal()"
    )
    dgp = {"kind": lambda n, rng: rng.standard_normal(n) + scope["draw"](), "d": 0}
    assert "keep no state" in notes_of(BASE | {"dgp": dgp, "estimators": {"a": np.mean}})[1]


FIXED_REGRESSOR = """
import functools
import numpy as np

G = np.random.default_rng(1)
ON_IMPORT = {on_import}

@functools.cache
def regressor(n):
    return ON_IMPORT + {on_first_call}

def process(n, rng):
    return regressor(n) + rng.standard_normal(n)
"""


@pytest.mark.parametrize(
    ("on_import", "on_first_call", "is_fixed"),
    [
        ("np.random.default_rng().random()", "0", False),
        ("0", "np.random.randn(n)", False),
        ("0", "G.standard_normal(n)", False),
        ("np.random.rand()", "np.random.default_rng(1).standard_normal(n)", True),
    ],
)
def test_a_regressor_that_each_copy_would_draw_anew_is_named(
    on_import, on_first_call, is_fixed, tmp_path
):
    code = FIXED_REGRESSOR.format(on_import=on_import, on_first_call=on_first_call)
    kind = f"{saved(tmp_path, code, 'mine.py')}:process"
    _, notes = notes_of(BASE | {"dgp": {"kind": kind, "d": 0}, "estimators": {"a": np.mean}})
    assert ("keeps random values" not in notes) == is_fixed
