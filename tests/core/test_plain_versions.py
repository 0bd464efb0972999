"""Each compiled kernel points to a slow, literal version."""

import ast
import re

import pytest

from support import ROOT

REFERENCE = re.compile(r"The plain versions? (?:is|are) (?P<names>.+?) in (?P<file>tests/\S+\.py)")


def syntax_tree(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def is_kernel(node):
    if not isinstance(node, ast.FunctionDef):
        return False
    return "kernel" in [ast.unparse(decorator) for decorator in node.decorator_list]


def kernels():
    found = {}
    folders = "core", "dgp", "estimators", "series", "experiments"
    for path in sorted(path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        module = syntax_tree(path)
        for node in filter(is_kernel, ast.walk(module)):
            found[f"{path.name}:{node.name}"] = node
    return found


DOCUMENTED = kernels()


def test_the_kernels_are_found():
    assert {"convex_whittle.py:minimise", "kernels.py:arma_in_place"} <= DOCUMENTED.keys()


@pytest.mark.parametrize("name", DOCUMENTED)
def test_it_names_a_plain_version_that_exists(name):
    docstring = ast.get_docstring(DOCUMENTED[name]) or ""
    reference = REFERENCE.search(" ".join(docstring.split()))
    assert reference, "end its docstring with: The plain version is `name` in tests/plain/file.py."
    named = set(re.findall(r"`(\w+)`", reference["names"]))
    statements = syntax_tree(ROOT / reference["file"]).body
    defined = {node.name for node in statements if isinstance(node, ast.FunctionDef)}
    assert named and named <= defined
