"""A few lines of CUDA as a kernel. It imports little, because a process under the sanitizers starts slowly."""

import numpy as np

from . import emulator


def run(body, seed=0):
    """Two blocks of two warps, over an array `x` with an element for each thread. Returns the array."""
    code = f"""using i32 = int;
    extern "C" __global__ void k(i32* x) {{
      __shared__ int s[64];
      const int t = threadIdx.x, id = blockIdx.x * blockDim.x + t;
      {body}
    }}"""
    x = np.zeros(128, dtype=np.int32)
    emulator.program(code, "k").run(2, 64, [x], seed, patience=100_000)
    return x.tolist()
