"""Runs the examples of each page in order, in an empty folder.

A block after a line that ends in `name`: is saved under that name. Other YAML is run on top of the
page's study.yaml. Python is executed, and transcripts must print what they show; ... stands for any
text. Blocks marked sh need a cluster or minutes, and are left to other tests.
"""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from longmc import __version__
from longmc.estimators.contract import METHODS
from longmc.experiments import run
from longmc.experiments.config import limits
from longmc.experiments.config.document import parse_document
from longmc.experiments.config.schema import Study
from longmc.experiments.engine.catalog import INNOVATIONS, PROCESSES
from longmc.options import builtin_signature
from support import ROOT, require_r_packages, study

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(
    r"(?:`([\w/.-]+)`:\n\n)?^```(yaml|python|pycon|console|csv|r|octave)\n(.*?)^```", re.S | re.M
)
WITH_EXAMPLES = [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))]


def run_console(text):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for line, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, flags=re.M):
        done = subprocess.run(
            line, shell=True, capture_output=True, text=True, env=os.environ | {"PATH": path}
        )
        assert done.returncode == int("incomplete" in expected), done.stderr
        assert doctest.OutputChecker().check_output(expected, done.stdout, doctest.ELLIPSIS), done


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    if page.name == "r-and-octave.md":
        require_r_packages("fracdiff")
        if not shutil.which("octave-cli"):
            pytest.skip("Octave is not installed")
    monkeypatch.chdir(tmp_path)
    base = study()
    for name, language, text in BLOCK.findall(page.read_text("utf-8")):
        if name:
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text, encoding="utf-8")
            base = parse_document(text, name).data if name == "study.yaml" else base
        elif language == "yaml":
            results = run(base | parse_document(text, page.name).data, jobs=1)
            assert results.complete
            assert "No result matches" not in repr(results)
            results.figures()
        elif language == "python":
            exec(text, {})
        elif language == "pycon":
            transcript = doctest.DocTestParser().get_doctest(text, {}, page.name, None, 0)
            assert doctest.DocTestRunner().run(transcript).failed == 0
        elif language == "console":
            run_console(text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), flags=re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_kind_option_key_and_limit_is_documented():
    estimators = {name: method.function for name, method in METHODS.items()}
    for page, kinds in (("estimators", estimators), ("processes", PROCESSES | INNOVATIONS)):
        text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
        for name, kind in kinds.items():
            for word in (name, *builtin_signature(kind).hints):
                assert re.search(rf"`{word}[`:]", text), word
    text = (ROOT / "docs" / "configs.md").read_text("utf-8")
    assert all(f"`{key}`" in text for key in Study.model_fields)
    assert all(f"| {size:,} |" in text for name, size in vars(limits).items() if name.isupper())


def test_the_citation_and_the_note_on_upgrading_name_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert __version__ in (ROOT / "docs/upgrading.md").read_text("utf-8")
