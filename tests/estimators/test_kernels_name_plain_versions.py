"""Each compiled kernel of the estimators and processes points to a slow, literal version."""

import ast
import re

import pytest

from support import ROOT

# The kernels of this package screen a user's input for warnings and errors. They fit nothing.
NOT_SOLVERS = ROOT / "estimators" / "contract"
REFERENCE = re.compile(r"The plain versions? (?:is|are) (?P<names>.+?) in (?P<file>tests/\S+\.py)")


def syntax_tree(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def is_kernel(node):
    if not isinstance(node, ast.FunctionDef):
        return False
    return "kernel" in [ast.unparse(decorator) for decorator in node.decorator_list]


def kernels_and_their_modules():
    found = {}
    for path in sorted([*ROOT.glob("estimators/**/*.py"), *ROOT.glob("dgp/**/*.py")]):
        if path.parent == NOT_SOLVERS:
            continue
        module = syntax_tree(path)
        for node in filter(is_kernel, ast.walk(module)):
            found[path.name] = module
            found[f"{path.name}:{node.name}"] = node
    return found


DOCUMENTED = kernels_and_their_modules()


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
