"""Levels that are probably not what is meant."""

import pytest

from support import cli, saved, study


def notes_on(name, folder):
    config = study(statistics=[name], null_at={"d": 0})
    lines = cli("run", saved(folder, config), "--dry-run", "--out", folder / "run").stderr
    return [line for line in lines.splitlines() if "percentage" in line]


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("coverage0.95", "coverage95"),
        ("rejection0.05", "rejection05"),
        ("quantile0.9", "quantile90"),
        ("quantile0.025", "quantile02.5"),
        ("length0.9", "length90"),
        ("adjusted_power0.1", "adjusted_power10"),
        ("coverage05", "coverage95"),
        ("critical95", "critical05"),
    ],
)
def test_a_doubtful_level_is_named_with_the_likely_one(name, meant, tmp_path):
    (note,) = notes_on(name, tmp_path)
    assert name in note
    assert meant in note


@pytest.mark.parametrize("name", ["coverage50", "rejection00.5", "quantile05", "critical2.5"])
def test_a_plain_level_is_not(name, tmp_path):
    assert not notes_on(name, tmp_path)
