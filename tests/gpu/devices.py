"""What a multiprocessor holds, by compute capability. The figures are from NVIDIA's CUDA C++ Programming Guide."""

from typing import NamedTuple

# Each of its four schedulers has so many registers, and gives them to a warp in units of 256.
REGISTERS = 16_384


class Multiprocessor(NamedTuple):
    threads: int
    shared: int  # bytes
    reserved: int  # of those, for each block

    @property
    def attributes(self):
        """As `cupy.cuda.Device` has them."""
        return {
            "MaxThreadsPerMultiProcessor": self.threads,
            "MaxSharedMemoryPerMultiprocessor": self.shared,
            "ReservedSharedMemoryPerBlock": self.reserved,
        }

    def blocks(self, threads, shared, registers=1):
        warps = 4 * (REGISTERS // _rounded(32 * registers))
        return min(
            self.shared // _rounded(max(shared + self.reserved, 1)), min(32 * warps, self.threads) // threads
        )


def _rounded(size):
    return -(-size // 256) * 256


DEVICES = {
    70: Multiprocessor(2048, 96 << 10, 0),
    75: Multiprocessor(1024, 64 << 10, 0),
    80: Multiprocessor(2048, 164 << 10, 1024),
    86: Multiprocessor(1536, 100 << 10, 1024),
    90: Multiprocessor(2048, 228 << 10, 1024),
    120: Multiprocessor(1536, 100 << 10, 1024),
}
