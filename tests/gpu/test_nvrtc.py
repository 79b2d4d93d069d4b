"""The real NVRTC compiles every kernel. `python -m tests.gpu.nvrtc` does so for every architecture."""

from importlib import metadata

import pytest

import gpeel
from gpeel.backends import launcher, source
from tests.gpu import nvrtc, standins
from tests.gpu.devices import DEVICES


@pytest.fixture(autouse=True)
def compiler(need):
    need(any(metadata.distributions(name="nvidia-cuda-nvrtc-cu12")), "nvidia-cuda-nvrtc-cu12")


@pytest.mark.slow
@pytest.mark.parametrize(("name", "architecture"), nvrtc.sample())
def test_a_kernel_compiles_for_half_occupancy(name, architecture):
    figures = nvrtc.figures(source.kernels()[name], architecture)
    assert not nvrtc.faults(figures, architecture), figures


@pytest.mark.parametrize(
    ("architecture", "registers", "shared", "share"),
    [
        (75, 64, 39_368, 1 / 4),
        (75, 128, 32_768, 1 / 2),
        (80, 65, 0, 3 / 8),
        (86, 80, 33_200, 1 / 3),
        (90, 32, 0, 1),
    ],
)
def test_occupancy_follows_registers_and_shared_memory(architecture, registers, shared, share):
    assert nvrtc.occupancy(nvrtc.Figures(registers, shared, 0, 0), architecture) == share


def test_that_is_what_the_backend_hands_cupy(emulation):
    with standins.installed(production=True) as gpu:
        gpeel.core([(1, 2), (2, 3), (1, 3)], backend="cuda").hierarchy()
    kernels = [source.kernels()[name] for name in gpu.launches]
    assert (
        gpu.compiled
        == {
            (source.device_source(kernel), launcher.compile_options(DEVICES[80].attributes))
            for kernel in kernels
        }
        != set()
    )


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ("atomicAdd(x, 1LL);", "atomicAdd"),
        ("__shared__ volatile long long big[7000]; big[*x] = 1; *x = big[x[1]];", "56000 bytes smem"),
    ],
)
def test_what_a_gpu_cannot_do_is_refused(body, complaint):
    with pytest.raises(nvrtc.CompileError, match=complaint):
        nvrtc.compile_log(f'extern "C" __global__ void k(long long* x) {{ {body} }}', (), 70)


def test_spills_are_seen():
    code = """extern "C" __global__ void __launch_bounds__(1024, 2) k(volatile int* x) {
      int kept[64];
      _Pragma("unroll") for (int i = 0; i < 64; ++i) kept[i] = x[i];
      _Pragma("unroll") for (int i = 0; i < 64; ++i) x[i] = kept[63 - i];
    }"""
    assert nvrtc.read_figures(nvrtc.compile_log(code, (), 80)).spills > 0
