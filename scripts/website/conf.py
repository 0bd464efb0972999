"""Sphinx's settings."""

from typing import Any

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.highlighting import lexers

import longmc

project = "longmc"
release = longmc.__version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]

myst_heading_anchors = 3
smartquotes = False  # they would turn --diff into a dash
lexers["csv"] = TextLexer()

default_role = "py:obj"
autodoc_typehints = "none"  # the docstrings give the types
autosummary_generate = False
numpydoc_show_class_members = False
numpydoc_class_members_toctree = False
toc_object_entries_show_parents = "hide"

html_theme = "pydata_sphinx_theme"
html_title = f"longmc {release}"
html_show_copyright = False
html_show_sourcelink = html_copy_source = False
html_sidebars: dict[str, list[str]] = {"index": [], "commands": [], "CONTRIBUTING": []}
html_theme_options = {"footer_start": [], "footer_end": [], "navigation_with_keys": False}


def _escape_bars(
    app: Sphinx, what: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """In our docstrings, which are written for help(), |x| is an absolute value."""
    end = lines.index("Examples") if "Examples" in lines else len(lines)
    lines[:end] = [line.replace("|", r"\|") for line in lines[:end]]


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _escape_bars, priority=0)
