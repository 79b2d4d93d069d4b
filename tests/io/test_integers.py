"""The compiled parser of plain integers gives what Python's does, or declines."""

import random
import re

import pytest

from gpeel.io.splitting import integers

pytest.importorskip("gpeel.backends._host")
PLAIN = r"(?:0|[1-9][0-9]{0,17})"


@pytest.mark.parametrize("block", [1, 7, 1 << 18])
def test_against_python(block, monkeypatch):
    monkeypatch.setattr(integers, "BLOCK_BYTES", block)
    rng, taken = random.Random(block), 0
    for _ in range(1500):
        width = rng.randint(2, 3)
        rows = [
            [rng.randrange(10 ** rng.choice([1, 2, 6, 18])) for _ in range(width)]
            for _ in range(rng.randint(1, 6))
        ]
        text = list("\n".join(",".join(map(str, row)) for row in rows))
        if rng.random() < 0.6:
            text[rng.randrange(len(text))] = rng.choice(
                ["", "0", "00", "99", ",", "\n", "-", " ", "x", "/", ":", "é"]
            )
        text = "".join(text)
        data = b"a,b\n" + text.encode() + b"\n"
        found = integers.parse_integers(data, 4, len(data) - 1, b",", width)
        if all(re.fullmatch(",".join([PLAIN] * width), line) for line in text.split("\n")):
            expected = [[int(field) for field in line.split(",")] for line in text.split("\n")]
            assert [
                list(row) for row in zip(*(column.to_pylist() for column in found), strict=True)
            ] == expected
            taken += 1
        else:
            assert found is None, text
    assert 500 < taken < 1400
