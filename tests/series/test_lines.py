"""A file's lines by their numbers, against a plain split."""

import io
import random

import numpy as np
import pytest

from longmc.series.reading.layout.lines import Lines


@pytest.mark.parametrize("seed", range(6))
def test_lines_are_those_of_a_plain_split(seed):
    rng = random.Random(seed)
    lines = ["é12," * rng.choice([0, 1, 5, 5, 5, 400]) for _ in range(3000)] + ["7" * 200_000]
    rng.shuffle(lines)
    end = rng.choice(["\n", "\r\n"])
    text = Lines("", io.BytesIO((end.join([*lines, "last"]) + rng.choice(["", end])).encode()))
    assert text.count == len(lines) + 1
    assert [text.line(n) for n in range(1, text.count + 2)] == [*lines, "last", ""]
    some = np.array(sorted(rng.sample(range(1, text.count), 200)))
    expected = [(lines[n - 1].replace("2", "1").replace("7", "1") + end).encode() for n in some]
    assert list(text.with_digits_masked(some)) == expected
