"""Absurd studies are refused, within a cap on memory and processor time."""

import resource

import pytest

from support import cli, command, saved, study

ALIASES = "a0: &a0 [1, 1]\n" + "".join(
    f"a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 9)}]\n" for k in range(1, 12)
)


def sweeping(m):
    return {"lw": {"kind": "local_whittle", "sweep": {"m": m}}}


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


CASES = {
    "cells": (study(grid={"n": [64], **dict.fromkeys("abcd", "1..1000")}), "limit of 100,000"),
    "range": (study(grid={"n": "4..10^12", "d": 0}), "limit of 100,000"),
    "power": (study(estimators=sweeping("9^9^9^9")), "too large"),
    "length": (study(grid={"n": 1e12, "d": 0}), "limit of 50,000,000"),
    "replications": (study(replications=1e15), "10000000000"),
    "variants": (study(grid={"n": 1e6, "d": 0}, estimators=sweeping("2..n/2")), "limit of 10,000"),
    "expression": (study(estimators=sweeping("1+" * 5000 + "1")), "limit of 500"),
    "aliases": (ALIASES, "aliases expanded"),
    "recursion": ("a: &a [*a]", "nested deeper"),
    "nesting": ("a: " + "[" * 100_000 + "]" * 100_000, "nested deeper"),
    "file": ("#" * 2_000_000, "limit of 1 MB"),
}


@pytest.mark.parametrize("name", CASES)
def test_refusal(tmp_path, name):
    config, message = CASES[name]
    done = command("run", saved(tmp_path, config), status=2, cwd=tmp_path, preexec_fn=capped)
    assert message in done.stderr
    assert len(done.stderr) < 500


def test_what_cannot_fit_in_memory_is_refused_before_any_work(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (8 << 30, 8 << 30))

    config = study(grid={"n": [50_000_000], "d": [0]}, estimators={"elw": "exact_local_whittle"})
    arguments = "run", saved(tmp_path, config), "--out", tmp_path / "out"
    assert "of it for elw" in command(*arguments, status=2, preexec_fn=limit).stderr
    assert not (tmp_path / "out").exists()
    assert "needs about" in cli("submit", *arguments[1:], "--mem", "4G", "--print", status=2).stderr
