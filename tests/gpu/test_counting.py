"""The counting emulator, on kernels whose counts can be worked out by hand."""

import numpy as np
import pytest

from tests.gpu.emulator import counting

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("emulation")]


def count(body, blocks=1):
    code = f"""using i32 = int;
    extern "C" __global__ void k(i32* x) {{
      __shared__ unsigned long long wide;
      const int t = threadIdx.x;
      {body}
    }}"""
    return counting.program(code, "k", (), True).count(blocks, 32, [np.zeros(1024, dtype=np.int32)])


@pytest.mark.parametrize(
    ("body", "requests", "lanes", "sectors"),
    [
        ("x[t] = 1;", 1, 32, 4),
        ("x[32 * t] = 1;", 1, 32, 32),
        ("if (t < 8) x[t] = 1; else x[0] = 2; x[t] = 3;", 3, 64, 6),
        ("for (int k = 0; k < t; ++k) x[k] = 1; x[t] = 2;", 32, 496 + 32, 31 + 4),
        # Hits in different turns of a loop are not issued together.
        ("for (int k = 0; k < 32; ++k) if (k == t) x[k] = 1;", 32, 32, 32),
        ("if (t & 1) atomicAdd(x, 1); x[t] = 1; if (t & 2) atomicAdd(x, 1); x[t] = 2;", 4, 96, 10),
        ("x[__shfl_xor_sync(0xffu << (t & 24), t, 1)] = 1;", 1, 32, 4),
    ],
)
def test_lanes_part_and_join_again(body, requests, lanes, sectors):
    assert count(body).by_array["x"][:3] == (requests, lanes, sectors)


def test_atomics_and_blocks():
    counts = count(
        "atomicAdd(&wide, 1ull); for (int k = 0; k <= blockIdx.x; ++k) atomicAdd(x + t % 2, 1);", 3
    )
    assert counts.by_block.tolist() == [32, 64, 96]
    assert (counts.by_array["x"].busiest, counts.wide_shared_atomics) == (96, 96)
