"""A Python caller is never told of a command-line flag, and can follow the advice instead."""

import ast
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import longmc
from longmc import estimators
from longmc.estimators import EstimationWarning, local_whittle
from longmc.experiments import InputError
from support import ROOT, cli, study

SCANNED_FOLDERS = ["core", "dgp", "estimators", "series", "experiments"]
USED_ONLY_BY_THE_COMMAND = [
    "experiments/archiving/texts.py",
    "series/plots.py",  # --plot
    "series/printing.py",  # the terminal
    "experiments/cli/",
    "experiments/workflows/locating.py",  # the default folder
    "experiments/workflows/papers.py",  # longmc reproduce
    "experiments/workflows/replay.py",
    "experiments/workflows/sbatch.py",  # longmc submit
    "experiments/workflows/slurm.py",
]
FLAG = re.compile(r"--[A-Za-z]")


def flags_in(source):
    """Return the line and text of each string with a flag that a Python caller could be shown."""
    tree = ast.parse(source)
    allowed = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            allowed.add(node.value)  # a docstring
        if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] == "worded":
            for keyword in node.keywords:
                if keyword.arg == "command":
                    allowed.update(ast.walk(keyword.value))
    strings = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in allowed
    ]
    return [(node.lineno, node.value) for node in strings if FLAG.search(node.value)]


@pytest.mark.parametrize("folder", SCANNED_FOLDERS)
def test_flags_stand_only_in_the_wording_for_the_command(folder):
    paths = sorted((ROOT / folder).rglob("*.py"))
    assert paths
    found = []
    for path in paths:
        name = path.relative_to(ROOT).as_posix()
        if not name.startswith(tuple(USED_ONLY_BY_THE_COMMAND)):
            found += [f"{name}:{line}: {text}" for line, text in flags_in(path.read_text("utf-8"))]
    assert not found


def test_the_exempt_modules_exist():
    assert all((ROOT / name).exists() for name in USED_ONLY_BY_THE_COMMAND)


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ('raise ValueError("give --na")', 1),
        ('text = f"give --na {code}"', 1),
        ('worded(command="--na", python="--na")', 1),
        ('other(command="--na")', 1),
        ('worded(command=f"--na {code}", python="na")', 0),
        ('"""A docstring may name --na."""', 0),
        ('plot(linestyle="--")', 0),
    ],
)
def test_the_scan_finds_what_it_should(source, count):
    assert len(flags_in(source)) == count


X = np.random.default_rng(1).standard_normal(600)
MONTHS = pd.date_range("1950", periods=len(X), freq="MS")
DATED = pd.DataFrame({"date": MONTHS, "x": X})
PANEL = pd.DataFrame({"firm name": np.repeat(["a", "b"], 300), "date": [*MONTHS[:300]] * 2, "x": X})
SEASONAL = X + 3 * np.cos(np.arange(len(X)) * np.pi / 6)


def with_value(value, position):
    values = X.tolist()
    values[position] = value
    return pd.Series(values)


def d_of(data, **arguments):
    with warnings.catch_warnings(action="ignore", category=EstimationWarning):
        return longmc.estimate(data, **arguments)["d"].tolist()


def d_of_each(*series):
    return pytest.approx([local_whittle(x).d for x in series])


# The data, the argument as the error spells it, and the series that it should lead to
REFUSED = {
    "a missing value": (with_value(np.nan, 50), 'gaps="drop"', [np.delete(X, 50)]),
    "a missing row": (DATED.drop(index=50), 'gaps="drop"', [np.delete(X, 50)]),
    "a code": (with_value(-999.0, -1), "na=-999", [X[:-1]]),
    "a huge code": (with_value(1e20, -1), "na=1e+20", [X[:-1]]),
    "netCDF's code": (with_value(9.969209968386869e36, -1), "na=9.969209968386869e+36", [X[:-1]]),
    "a value like a code": (with_value(-99.0, -1), 'na="none"', [with_value(-99.0, -1)]),
    "a panel": (PANEL, 'by="firm name"', [X[:300], X[300:]]),
    "a repeated time": (
        DATED.assign(date=MONTHS.delete(9).insert(9, MONTHS[8])),
        'time="none"',
        [X],
    ),
    "an unknown time": (DATED.assign(date=MONTHS.delete(9).insert(9, pd.NaT)), 'time="none"', [X]),
}


@pytest.mark.parametrize("case", REFUSED)
def test_the_argument_that_an_error_names_gives_the_right_series(case):
    data, advice, expected = REFUSED[case]
    with pytest.raises(InputError, match=re.escape(advice)) as raised:
        longmc.estimate(data)
    assert not FLAG.search(str(raised.value))
    name, value = advice.split("=")
    assert d_of(data, **{name: ast.literal_eval(value)}) == d_of_each(*expected)


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        (X, {"level": 95}, "^level must be between 0 and 1"),
        (X, {"step": 5}, "^step needs window$"),
        (X, {"window": 700}, "^window=700: 'x' has only 600 values"),
        (X, {"method": "qu_test"}, "^method: qu_test goes with test$"),
        (X, {"test": "qu"}, "^test: unknown kind 'qu'"),
        (with_value("gone", 9), {}, "declare it with na$"),
        (DATED, {"time": "x"}, "^time: 'x' of the data cannot be read as time"),
        (DATED, {"column": "date"}, 'give time="none"$'),
        (DATED.assign(x=1.0), {}, "name it with column$"),
    ],
)
def test_errors_name_arguments(data, arguments, message):
    with pytest.raises(InputError, match=message):
        longmc.estimate(data, **arguments)


def test_the_users_own_words_are_left_alone():
    with pytest.raises(InputError, match="column 'rate--by sector' has a gap"):
        longmc.estimate(with_value(np.nan, 50).rename("rate--by sector"))


def test_a_panel_without_dates_is_told_its_column():
    with pytest.warns(EstimationWarning, match='by="firm name" separates them'):
        longmc.estimate(PANEL.drop(columns="date"))


def only_warning(function, x):
    with pytest.warns(EstimationWarning) as caught:
        function(x)
    (warning,) = caught
    assert not FLAG.search(str(warning.message))
    return str(warning.message)


@pytest.mark.parametrize("function", [local_whittle, longmc.estimate])
def test_the_advice_on_a_unit_root_differences_the_series(function):
    assert "np.diff(x)" in only_warning(function, X.cumsum())


@pytest.mark.parametrize("x", [SEASONAL, SEASONAL.tolist(), pd.Series(SEASONAL, MONTHS)])
def test_the_advice_on_a_cycle_removes_the_seasonal_means(x):
    code = only_warning(local_whittle, x).rpartition(": ")[2]
    by_year = SEASONAL.reshape(-1, 12)
    expected = (by_year - by_year.mean(axis=0)).ravel()
    assert np.asarray(eval(code, {"x": x, "np": np, "pd": pd})) == pytest.approx(expected)
    period = re.search(r"deseason=(\S+)", only_warning(longmc.estimate, x))[1]
    assert d_of(x, deseason=ast.literal_eval(period)) == d_of_each(expected)


def test_the_advice_on_a_trend_suits_both_callers():
    trending = X + np.linspace(0, 30, len(X))
    assert "trend=1" in only_warning(estimators.two_step_exact_local_whittle, trending)


@pytest.mark.parametrize(("x", "flag"), [(X.cumsum(), "(--diff 1)"), (SEASONAL, "--deseason 12")])
def test_the_command_is_told_of_flags(tmp_path, x, flag):
    np.save(tmp_path / "x.npy", x)
    assert flag in cli("estimate", tmp_path / "x.npy").stderr


def test_a_study_in_python_is_told_of_arguments(tmp_path):
    (tmp_path / "file").touch()
    for arguments, named in [
        ({"replications": 0}, "the argument replications"),
        ({"seed": -1}, "the argument seed"),
        ({"out": tmp_path / "file"}, "out must be a folder"),
    ]:
        with pytest.raises(InputError, match=named) as caught:
            longmc.run(study(), **arguments)
        assert not FLAG.search(str(caught.value))
