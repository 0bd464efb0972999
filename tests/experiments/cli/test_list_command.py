"""`longmc list`."""

from longmc.estimators.contract import METHODS
from support import cli


def test_list():
    shown = cli("list").stdout
    assert all(name in shown for name in (*METHODS, "multivariate_fi", "robinson1995"))
