"""Progress tells of compiling, and estimates the time left only from steady work."""

import os
import re

import pytest

from longmc import progress
from support import command, saved, study


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(progress, "monotonic", lambda: now[0])
    return now


def work(pace, clock, steps, seconds_each):
    for _ in range(steps):
        clock[0] += seconds_each
        pace.advance(1)
    return pace.in_words()


def test_a_slow_start_is_no_basis_for_the_time_left(clock):
    pace = progress.Pace(1001)
    assert work(pace, clock, 1, 15) == "0% done"
    assert work(pace, clock, 10, 0.1) == "1% done"
    assert work(pace, clock, 90, 0.1) == "10% done, about 0:01:30 left"


def test_nor_is_compiling_on_the_way(clock):
    pace = progress.Pace(1001)
    work(pace, clock, 100, 0.1)
    pace.note_compiling()
    assert pace.in_words() == "10% done, compiling"
    assert work(pace, clock, 1, 20) == "10% done"
    assert work(pace, clock, 300, 0.1) == "40% done, about 0:01:00 left"


def test_a_long_job_has_an_estimate_after_some_minutes(clock):
    pace = progress.Pace(86_400 + 201)
    assert work(pace, clock, 100, 1) == "0% done"
    assert work(pace, clock, 101, 1) == "0% done, about 1 day, 0:00:00 left"


@pytest.mark.slow
def test_only_the_first_run_says_that_it_compiles(tmp_path):
    env, file = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, saved(tmp_path, study())
    said = [command("run", file, "--out", tmp_path / out, "-j", 2, env=env).stderr for out in "ab"]
    assert [text.count("Compiling") for text in said] == [1, 0]


@pytest.mark.slow
def test_a_notebook_has_one_bar_that_moves(tmp_path):
    from jupyter_client import KernelManager

    cell = f"""
import longmc, time
def slow(x):
    time.sleep(0.001)
    return 0.0
results = longmc.run({study()} | dict(name="<b>", estimators=dict(slow=slow)), jobs=1)
"""
    kernel = KernelManager(transport="ipc", ip=str(tmp_path / "k"))
    kernel.start_kernel()
    client, messages = kernel.client(), []
    try:
        client.start_channels()
        client.wait_for_ready(timeout=100)
        reply = client.execute_interactive(cell, output_hook=messages.append, timeout=200)
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
    assert reply["content"]["status"] == "ok"
    assert [message["msg_type"] for message in messages].count("display_data") == 1
    updates = [m["content"]["data"] for m in messages if m["msg_type"] == "update_display_data"]
    shares = [int(re.search(r"(\d+)% done", data["text/plain"])[1]) for data in updates]
    assert shares == sorted(shares) and len(set(shares)) > 2 and shares[-1] == 100
    assert "<progress" in updates[-1]["text/html"] and "<b>" not in updates[-1]["text/html"]
