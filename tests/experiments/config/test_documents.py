"""Reading a study as people write and save it, and saying where it is wrong."""

import copy

import pytest

from longmc import run
from longmc.experiments import InputError
from longmc.experiments.config.document import parse_document
from longmc.experiments.config.planner import make_plan
from support import cli, saved, study

STUDY = """\
name: café
replications: 100
grid:
  n: [64, 128]
  d: [-.4, 1e-3]
dgp: {kind: arfima, d: d}
estimators:
  lw:
    kind: local_whittle
    m: n^0.65
statistics: [bias, sd]
"""


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("1e4", 1e4), ("10_000", 10_000), ("-.4", -0.4), ("1e-3", 0.001), ("−0.4", -0.4)],
        *[("010", 10), ("1:20", "1:20"), ("no", "no"), ("'1'", "1"), ("False", False)],
    ],
)
def test_scalars(text, value):
    found = parse_document(f"key: {text}", "study").data["key"]
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize("text", ["1e4", "10_000", "10000.0"])
def test_replications_as_people_write_them(tmp_path, text):
    plan = make_plan(saved(tmp_path, STUDY.replace("100", text)))
    assert plan.replications == 10_000
    assert [cell.truth for cell in plan.cells[:2]] == [[-0.4], [0.001]]


def test_an_empty_section_is_no_error(tmp_path):
    assert len(make_plan(saved(tmp_path, STUDY + "exclude:\n#  - {n: 64}\ntitle:\n")).cells) == 4


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", " \n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_saving_is_the_same_study(tmp_path, encoding, ending):
    (tmp_path / "other.yaml").write_bytes(STUDY.replace("\n", ending).encode(encoding))
    assert make_plan(tmp_path / "other.yaml") == make_plan(saved(tmp_path, STUDY))


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        (
            "grid:",
            "replications: 5\ngrid:",
            3,
            "duplicate key 'replications', first given on line 2",
        ),
        ("estimators:", "estimater:", 7, "did you mean 'estimators'?"),
        ("local_whittle", "local_whitle", 9, "did you mean 'local_whittle'?"),
        ("m: n^0.65", "bound: [0, 1]", 10, "did you mean 'bounds'?"),
        ("m: n^0.65", "se: asymtotic", 10, "did you mean 'asymptotic'?"),
        ("m: n^0.65", "m: N/2", 10, "did you mean 'n'?"),
        ("m: n^0.65", "m: [8, 16]", 10, "put it under sweep"),
        (
            "m: n^0.65",
            "m: 40",
            10,
            "from 2 to 32 for n = 64, not 40 (in the cell n = 64, d = -0.4)",
        ),
        ("m: n^0.65", "m: n - 62", 10, "not 66 (in the cell n = 128, d = -0.4)"),
        ("m: n^0.65", "m: __import__('os').getpid()", 10, "not a number or an arithmetic"),
        ("1e-3", "0.7", 6, "type 2 (in the cell n = 64, d = 0.7)"),
        ("kind: arfima", "kind: arfma", 6, "did you mean 'arfima'?"),
        ("kind: arfima, ", "", 6, "the key 'kind' is missing"),
        ("[bias, sd]", "[bias, rsme]", 11, "did you mean 'rmse'?"),
        ("100", "many", 2, "expected a valid integer"),
        ("100", "0", 2, "greater than or equal to 1"),
        ("[64, 128]", "[64.5]", 4, "whole number"),
        ("  lw:", "\tlw:", 8, "not tabs"),
        ("100", "!!python/object/apply:os.getpid []", 2, "not supported"),
        ("local_whittle", "multivariate_local_whittle", 8, "needs a multivariate process"),
        ("local_whittle", "missing.py:f", 9, "cannot read"),
        ("sd]", "sd]\nratios: [{of: lw, to: gph}]", 12, "unknown estimator 'gph'"),
        ("sd]", "sd]\ntables: {t: {rows: [estimater]}}", 12, "did you mean 'estimator'?"),
        ("sd]", "sd]\nfigures: {f: {statistic: mse, x: n}}", 12, "unknown statistic 'mse'"),
        ("sd]", "sd]\nexclude: n > 0", 12, "every cell is excluded"),
    ],
)
def test_an_error_names_file_line_and_remedy_before_any_work(tmp_path, old, new, line, message):
    path = saved(tmp_path, STUDY.replace(old, new))
    error = cli("run", path, "--out", tmp_path / "out", status=2).stderr
    assert error.startswith(f"error: {path}, line {line}")
    assert message in error
    assert error.count("\n") == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("text", ["", "just text", "- 1", "{", "a: *b", "\x00\x01"])
def test_what_is_no_study_is_refused(tmp_path, text):
    with pytest.raises(InputError, match=r"study\.yaml"):
        make_plan(saved(tmp_path, text))


def test_a_wrong_value_anywhere_is_a_message_or_a_valid_study():

    full = parse_document(
        STUDY
        + """
seed: 1
exclude: [{n: 128, d: 0.001}]
null_d: 0
best: {lw: {over: m, by: sd}}
precision: {statistic: bias, mcse: 0.1, max_replications: 1000}
ratios: [{of: lw, to: other, statistics: [mse]}]
tables: {t: {rows: [n], columns: [d], where: {statistic: bias}, digits: 2}}
figures: {f: {statistic: [bias], x: n, facet: [d]}}
""",
        "study",
    ).data
    part = {"kind": "arfima", "ar": [0.5], "innovations": {"kind": "student_t", "df": 5}}
    full["dgp"] = {"kind": "sum", "components": [part], "d": "d"}
    full["estimators"] = {
        "lw": {"kind": "local_whittle", "sweep": {"m": [8, 9]}, "bounds": [0, 1], "where": "n > 1"},
        "other": {"kind": "fexp", "h": 2, "parameters": ["d"], "se": "asymptotic"},
    }
    make_plan(full)

    def places(node, path=()):
        keys = (
            node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
        )
        for key in keys:
            yield (*path, key)
            yield from places(node[key], (*path, key))

    refused = 0
    for *path, last in places(full):
        for wrong in (None, True, -1, 0.5, 1e400, "x", "", [], [[1]], [None], {}, {"x": [1]}):
            node = changed = copy.deepcopy(full)
            for key in path:
                node = node[key]
            node[last] = wrong
            try:
                make_plan(changed)
            except InputError:
                refused += 1
    assert refused > 500


@pytest.mark.parametrize(
    ("changes", "hint"),
    [
        ({"reps": 5}, "did you mean 'replications'"),
        ({"stats": "sd"}, "did you mean 'statistics'"),
        ({"process": "noise"}, "did you mean 'dgp'"),
        ({"statistics": "quantile975"}, "did you mean 'quantile97.5'"),
        ({"estimators": {"a": {"kind": "gph", "m": "plugin"}}}, "only by local_polynomial_whittle"),
    ],
)
def test_hints(changes, hint):
    with pytest.raises(InputError, match=hint):
        run(study(**changes))
