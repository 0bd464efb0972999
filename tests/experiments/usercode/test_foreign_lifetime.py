"""R and Octave over time: edits, crashes, hangs, and the end of the interpreters."""

import signal

import psutil
import pytest

import longmc
from support import blocks, cli, needs_octave, needs_r, saved, start, study, value, wait_for

pytestmark = pytest.mark.slow
ONE_CELL = {"grid": {"n": [16]}, "dgp": "noise", "replications": 40, "statistics": ["mean"]}


def case(title, files, **entry):
    is_r = "fit.R" in files
    entry = {"kind": "fit.R:fit" if is_r else "fit.m", **entry}
    return pytest.param(files, entry, marks=needs_r if is_r else needs_octave, id=title)


def study_of(folder, files, entry, **changes):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return saved(folder, study(**ONE_CELL | changes, estimators={"own": entry}))


R_PART, OCTAVE_PART = "part <- function() 1 # old", "function d = part()\n d = 1; % old"


@pytest.mark.parametrize(
    ("files", "entry"),
    [
        case("R", {"fit.R": 'source("part.R"); fit <- function(x) part()', "part.R": R_PART}),
        case(
            "R, sourced by a name that an option gives",
            {
                "fit.R": 'fit <- function(x, name) { source(paste0("lib/", name, ".R")); part() }',
                "lib/part.R": R_PART,
            },
            name="part",
        ),
        case("R data", {"fit.R": 'fit <- function(x) read.table("a.txt")$V1', "a.txt": "1 # old"}),
        case("Octave", {"fit.m": "function d = fit(x)\n d = part();", "part.m": OCTAVE_PART}),
        case(
            "Octave, in a folder that it adds",
            {
                "fit.m": 'function d = fit(x)\n addpath(genpath(pwd)); d = feval(["pa" "rt"]);',
                "lib/part.m": OCTAVE_PART,
            },
        ),
        case(
            "Octave data",
            {"fit.m": "function d = fit(x)\n d = load('a.txt');", "a.txt": "% old\n1"},
        ),
        case(
            "Octave data, by a name that it puts together",
            {
                "fit.m": "function d = fit(x)\n d = load(['data' filesep sprintf('cv%d.txt', 1)]);",
                "data/cv1.txt": "% old\n1",
            },
        ),
    ],
)
def test_an_edit_recomputes_even_if_no_number_shows_it(files, entry, tmp_path):
    arguments = "run", study_of(tmp_path, files, entry), "--out", tmp_path / "out", "--jobs", 1
    assert blocks(cli(*arguments)) == (1, 0)
    assert value(longmc.load(tmp_path / "out").summary, "mean") == 1
    assert blocks(cli(*arguments)) == (0, 1)
    name, text = list(files.items())[-1]
    (tmp_path / name).write_text(text.replace("old", "new"))
    assert blocks(cli(*arguments)) == (1, 0)


@pytest.mark.parametrize(
    ("files", "entry"),
    [
        case(
            "R", {"fit.R": "fit <- function(x) if (x[1] > 1) tools::pskill(Sys.getpid(), 9) else 0"}
        ),
        case("Octave", {"fit.m": "function d = fit(x)\n d = 0; if x(1) > 1, exit(0); end"}),
    ],
)
def test_a_crash_names_the_replication_and_replay_shows_it(files, entry, tmp_path):
    path, out = study_of(tmp_path, files, entry), tmp_path / "out"
    first = longmc.run(study(**ONE_CELL, estimators={"a": lambda x: x[0]}, draws=True), jobs=1)
    replication = (first.draws["estimate"] > 1).argmax()
    how = "(R was ended by SIGKILL)" if "fit.R" in files else "(Octave quit with status 0)"
    errors = cli("run", path, "--out", out, "--jobs", 2, status=1).stderr
    assert f"'own' crashed {how} on replication {replication} of cell 0" in errors
    for name in files:  # the run has its own copy
        (tmp_path / name).unlink()
    replay = "replay", out, "--replication", replication, "--out", tmp_path / "x.csv"
    assert how in cli(*replay, status=1).stderr
    assert (tmp_path / "x.csv").exists()


HANGS = [
    case(
        "R",
        {"fit.R": "fit <- function(x, to) { cat(Sys.getpid(), tempdir(), file = to); repeat {} }"},
    ),
    case(
        "Octave",
        {
            "fit.m": """function d = fit(x, to)
            f = fopen(to, "w"); fprintf(f, "%d %s", getpid(), tempdir()); fclose(f); while 1, end"""
        },
    ),
]


@pytest.mark.parametrize("ending", ["interrupt", "kill"])
@pytest.mark.parametrize(("files", "entry"), HANGS)
def test_a_hung_interpreter_is_named_and_ends_with_its_worker(files, entry, ending, tmp_path):
    sign = tmp_path / "hung"
    path = study_of(tmp_path, files, entry | {"to": str(sign)})
    process = start("run", path, "--out", tmp_path / "out", "--jobs", 1)
    wait_for(lambda: sign.exists() and len(sign.read_text().split()) == 2)
    pid, scratch = sign.read_text().split()
    interpreter = psutil.Process(int(pid))
    if ending == "kill":
        worker = interpreter.parent()
        process.kill()
        worker.kill()
    else:
        process.send_signal(signal.SIGINT)
    errors = process.communicate(timeout=60)[1]
    assert ending == "kill" or "on replication 0 of cell 0" in errors
    wait_for(lambda: has_ended(interpreter) and not (tmp_path / scratch).exists(), seconds=20)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@needs_r
def test_one_interpreter_serves_all_of_a_workers_blocks(tmp_path):
    files = {"fit.R": "fit <- function(x) Sys.getpid()"}
    path = study_of(tmp_path, files, "fit.R:fit", grid={"n": [16, 17, 18]}, draws=True)
    assert longmc.run(path, replications=600, jobs=1).draws["estimate"].nunique() == 1
