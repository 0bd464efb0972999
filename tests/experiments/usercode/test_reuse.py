"""A stored number belongs to the code and the study beside it, or it is computed again."""

import json
import os
import random
import subprocess
import sys
import threading
from dataclasses import dataclass

import pytest

from longmc import load, run
from longmc.dgp import ARFIMA, Noise, StudentT, Sum
from longmc.experiments import InputError
from longmc.experiments.workflows.results import stored_run
from support import (
    blocks,
    cli,
    journals,
    notes_of,
    saved,
    study,
    summary_bytes,
    value,
)

NOISE = {"grid": {"n": [16]}, "dgp": "noise", "statistics": ["mean"], "replications": 600}


def test_objects_that_differ_only_in_a_class_attribute():
    class Base:
        def __call__(self, x):
            return float(self._m)

    class Low(Base):
        _m = 1

    class High(Base):
        _m = 2

    found = run(study(**NOISE, estimators={"a": Low(), "b": High(), "c": Low()}), jobs=1)
    assert found.summary["value"].tolist() == [1, 2, 1]


# Each is a notebook whose estimator gives K.
NOTEBOOKS = {
    "attribute": "def f(x): return f.k\nf.k = K",
    "private class attribute": "class F:\n _k = K\n def __call__(s, x): return s._k\nf = F()",
    "slots": "class F:\n __slots__ = 'k',\n def __call__(s, x): return s.k\nf = F(); f.k = K",
    "static method": "class F:\n @staticmethod\n def g(): return K\ndef f(x): return F.g()",
    "set": "S = {'a', 'b', 'c', str(K)}\ndef f(x): return sum(int(s) for s in S if s.isdigit())",
    "array": "import numpy as np\nW = np.full(5000, K)\ndef f(x): return W[2500]",
    "frame": "import pandas as pd\nW = pd.DataFrame({'a': [K]})\ndef f(x, w=W.a[0]): return w",
    "vectorize": "import numpy as np\ng = np.vectorize(lambda v: K)\ng([1])\nf = lambda x: g(x)[0]",
    "cached": "import functools\n@functools.cache\ndef g(): return K\ndef f(x): return g()",
    "decorator": "import functools\ndef by(k):\n def wrap(g):\n  @functools.wraps(g)\n  def h(x): "
    "return k * g(x)\n  return h\n return wrap\n@by(K)\ndef f(x): return 1",
    "enum": "import enum\nclass E(enum.Enum):\n A = K\ndef f(x): return E.A.value",
    "dataclass": "import dataclasses\n@dataclasses.dataclass\nclass C:\n k: int = "
    "dataclasses.field(repr=False)\nc = C(K)\ndef f(x): return c.k",
    "numba": "import numba\n@numba.njit\ndef g(): return K\ndef f(x): return g()",
    "variable": "import os\nos.environ['GAIN'] = str(K)\nf = lambda x: float(os.environ['GAIN'])",
    "data file": "open('k.txt', 'w').write(str(K))\ndef f(x): return float(open('k.txt').read())",
    "late import": "open('late.py', 'w').write('k = K')\ndef f(x):\n import late\n return late.k",
}
SESSION = """
import json, sys
from longmc import run
from longmc.experiments.workflows.results import stored_run
notebooks, config, values = json.loads(sys.argv[1])
found = {}
for name, text in notebooks.items():
    for k in values:
        scope = {"__name__": "__main__"}
        cell = "\\n" * len(values) + text.replace("K", str(k))
        exec(compile(cell, f"<{id(scope)}>", "exec"), scope)
        results = run(config | {"estimators": {"f": scope["f"]}}, out=name, jobs=1)
        computed = stored_run(results).outcome.computed
        found.setdefault(name, []).append([results.summary["value"][0], computed])
print(json.dumps(found))
"""


def test_notebook_edits_are_seen_and_a_restart_reuses_the_rest(tmp_path):
    def session(values, hash_seed):
        command = [sys.executable, "-c", SESSION, json.dumps([NOTEBOOKS, study(**NOISE), values])]
        env = os.environ | {"PYTHONHASHSEED": hash_seed}
        return json.loads(subprocess.check_output(command, cwd=tmp_path, env=env))

    assert session([3, 3, 4], "1") == {name: [[3, 2], [3, 0], [4, 2]] for name in NOTEBOOKS}
    assert session([4], "2") == {name: [[4, 0]] for name in NOTEBOOKS}


def test_code_that_cannot_be_pickled_runs_here_and_is_never_reused(tmp_path):
    lock = threading.Lock()

    def guarded(x):
        with lock:
            return 1.0

    for _ in range(2):
        results, notes = notes_of(study(**NOISE, estimators={"f": guarded}), out=tmp_path, jobs=2)
        assert (value(results.summary, "mean"), stored_run(results).outcome.computed) == (1, 2)
        assert "cannot be sent to workers" in notes


FILES = {
    "path": "import sys, pathlib\nsys.path.insert(0, str(pathlib.Path(__file__).parent / 'lib'))\n"
    "import helper\ndef f(x): return helper.K",
    "by name": "import sys, importlib, os\ndef f(x):\n sys.path.append(os.path.dirname(__file__) "
    "+ '/lib')\n return importlib.import_module('hel' + 'per').K",
    "read on import": "K = int(open(__file__[:-6] + 'lib/helper.py').read()[-1])\nf = lambda x: K",
}


@pytest.mark.parametrize("how", FILES)
def test_whatever_a_file_reads_is_noticed(tmp_path, how):
    (tmp_path / "lib").mkdir()
    (tmp_path / "own.py").write_text(FILES[how])
    path = saved(tmp_path, study(**NOISE, estimators={"f": "own.py:f", "gph": "gph"}))
    for k, computed in ((1, 2), (1, 0), (2, 2), (2, 0), (1, None)):
        (tmp_path / "lib/helper.py").write_text(f"K = {k}")
        done = cli("run", path, "--out", tmp_path / "out", "-j", 1)
        assert value(load(tmp_path / "out").summary, "mean", estimator="f") == k
        assert computed in (None, blocks(done)[0])
        assert ("Stored work is not reused" in done.stderr) == ((k, computed) == (2, 2)) or k == 1


def test_a_change_that_touches_only_rare_draws_is_noticed(tmp_path):
    limit = tmp_path / "limit.txt"
    config = study(**NOISE, estimators={"f": lambda x: min(x[0], float(limit.read_text()))})
    for text in ("9", "2"):
        limit.write_text(text)
        resumed, fresh = run(config, out=tmp_path / "out", jobs=1), run(config, jobs=1)
        assert summary_bytes(resumed.path) == summary_bytes(fresh.path)


def test_resuming_recomputes_only_a_little(tmp_path):
    log = tmp_path / "calls"

    def counted(x):
        with log.open("a") as file:
            file.write(".")
        return x[0]

    for _ in range(2):
        run(study(**NOISE, estimators={"f": counted}), out=tmp_path / "out", jobs=1)
    assert 600 < log.stat().st_size <= 604


def test_irreproducible_code_is_named_and_its_shards_still_finish(tmp_path):
    (tmp_path / "own.py").write_text(
        "import numpy as np\nf = lambda x: np.random.default_rng().random()"
    )
    path = saved(tmp_path, study(**NOISE | {"replications": 1000}, estimators={"f": "own.py:f"}))
    for shard in ("0/2", "1/2"):
        done = cli("run", path, "--out", tmp_path / "out", "--shard", shard, "-j", 1)
    assert "other numbers each time" in done.stderr
    assert load(tmp_path / "out").complete


def test_a_subclass_is_simulated_as_itself():
    @dataclass(frozen=True)
    class Shifted(ARFIMA):
        def simulate(self, n, size=None, rng=None):
            return super().simulate(n, size, rng) + 100

    class Tame(StudentT):
        pass

    level = {"level": {"kind": lambda series: series.mean(axis=1), "batch": True}}
    for dgp in (Shifted(0.2), Sum([Shifted(0.2), Noise()])):
        config = study(grid={"n": [16]}, dgp=dgp, estimators=level, statistics=["bias"])
        assert value(run(config, jobs=1).summary, "bias") == pytest.approx(99.8, abs=0.1)
    with pytest.raises(InputError, match="Tame is a subclass"):
        run(study(grid={"n": [16]}, dgp=Noise(innovations=Tame(5))))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"seed": 2}, "lw, gph: the seed has changed"),
        ({"dgp": {"kind": "arfima", "d": "d", "ar": [0.2]}}, "lw, gph: the process has changed"),
        ({"estimators": {"lw": "fexp", "gph": "gph"}}, "lw: its kind, options or parameters"),
        ({"statistics": ["coverage80"]}, "lw, gph: the statistics need other levels"),
    ],
)
def test_the_reason_for_recomputing_is_given(tmp_path, change, reason):
    arguments = "--out", tmp_path / "out", "-j", 1
    cli("run", saved(tmp_path, study()), *arguments)
    assert reason in cli("run", saved(tmp_path, study(**change)), *arguments).stderr


OWN = """
import os, signal, numpy as np
import helper
HERE = os.path.dirname(__file__)

def fit(x):
    if x[0] > 2.5 and os.path.exists(HERE + "/stop"):
        raise KeyboardInterrupt
    return x.mean() * {gain} + helper.SHIFT + float(open(HERE + "/data.txt").read()), 0.3

def noise(n, rng, d=0):
    return rng.standard_normal(n) * float(open(HERE + "/scale.txt").read())
"""


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", range(4))
def test_any_history_of_edits_and_interruptions_ends_at_a_fresh_run(tmp_path, seed):
    rng, out = random.Random(seed), tmp_path / "out"
    own = {"own": "own.py:fit", "lw": {"kind": "local_whittle", "sweep": {"m": [3, 4]}}}
    choices = {
        "replications": [300, 500, 800],
        "seed": [1, 2],
        "grid": [{"n": [8], "d": d} for d in ([0], [0, 0.3], [0.3])],
        "dgp": [{"kind": "arfima", "d": "d"}, {"kind": "own.py:noise", "d": "d"}],
        "estimators": [own, {"lw": own["lw"], "own": "own.py:fit", "more": "gph"}],
        "statistics": [["bias", "coverage95"], ["median", "sd"]],
        "ratios": [[], [{"of": "own", "to": "lw"}]],
        "best": [{}, {"top": {"estimator": "lw", "over": "m"}}],
    }
    files = {
        "own.py": [OWN.format(gain=gain) for gain in (1, 2)],
        "helper.py": ["SHIFT = 0", "SHIFT = 1"],
        "data.txt": ["0", "5"],
        "scale.txt": ["1", "2"],
    }
    options = choices | files
    state = {name: rng.choice(values) for name, values in options.items()}
    for _ in range(16):
        for name in rng.sample(sorted(options), rng.randint(0, 2)) + rng.sample(sorted(files), 1):
            state[name] = rng.choice(options[name])
        for name in files:
            (tmp_path / name).write_text(state[name])
        path = saved(tmp_path, {name: state[name] for name in choices})
        event = rng.choice(["finish", "finish", "interrupt", "shard", "damage"])
        if event == "interrupt":
            (tmp_path / "stop").touch()
            try:
                run(path, out=out, jobs=1)
            except KeyboardInterrupt:
                assert (out / "summary.csv").exists()
            (tmp_path / "stop").unlink()
        elif event == "shard":
            cli("run", path, "--out", out, "--shard", f"{rng.randrange(2)}/2", "-j", 1)
        elif event == "damage" and journals(out):
            journal = rng.choice(journals(out))
            data = journal.read_bytes()
            journal.write_bytes(data[rng.randrange(len(data) + 1) :])
        else:
            resumed, fresh = run(path, out=out, jobs=1), run(path, jobs=1)
            assert summary_bytes(resumed.path) == summary_bytes(fresh.path)
