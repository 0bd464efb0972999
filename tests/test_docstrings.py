"""`help()` teaches the library: each public object has a full docstring, whose examples run."""

import doctest
import inspect
import warnings

import pytest
from numpydoc.docscrape import NumpyDocString

from longmc import dgp, estimators, experiments, fractional_difference
from longmc.estimators import theory
from longmc.estimators.contract import METHODS

PUBLIC = {
    f"{package.__name__}.{name}": thing
    for package in (dgp, estimators, theory, experiments)
    for name in package.__all__
    if callable(thing := getattr(package, name))
} | {"longmc.fractional_difference": fractional_difference}


def documented(section):
    return {name.strip(" *") for entry in section for name in entry.name.split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_it_documents_its_parameters_and_result(name):
    thing = PUBLIC[name]
    text = NumpyDocString(inspect.getdoc(thing))
    assert text["Summary"] and text["Examples"]
    is_process = isinstance(thing, type) and name.startswith("longmc.dgp")
    if inspect.isfunction(thing) or is_process:
        assert documented(text["Parameters"]) == set(inspect.signature(thing).parameters)
    if inspect.isfunction(thing):
        assert text["Returns"] or inspect.signature(thing).return_annotation is None
    if thing.__name__ in METHODS:
        assert text["Notes"] and text["References"]


@pytest.mark.parametrize("name", PUBLIC)
def test_its_examples_run(name):
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    with warnings.catch_warnings(action="error", category=estimators.EstimationWarning):
        for example in doctest.DocTestFinder().find(PUBLIC[name], name, globs={}):
            runner.run(example)
    assert runner.tries and not runner.failures
