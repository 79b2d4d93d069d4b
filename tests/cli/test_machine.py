"""`auto`, `info` and `selftest`, on machines whose GPU is missing, broken or wrong."""

import re
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest

import gpeel
from gpeel.backends import choice, open_backend
from gpeel.backends.numpy import NumpyBackend
from gpeel.cli import selftest


class CudaError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"CUDA error {status}")
        self.status = status


@pytest.fixture(autouse=True)
def fresh_process(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "cupy", None)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    caches = choice._trial_failure, choice._warn_once
    for cache in caches:
        cache.cache_clear()
    yield
    for cache in caches:
        cache.cache_clear()


@pytest.fixture
def gpu(monkeypatch):
    """Puts NumPy in the GPU's place, with a hook after each launch."""

    def install(after):
        class Pretend(NumpyBackend):
            name = "cuda"

            def launch(self, job, /, **fields):
                super().launch(job, **fields)
                after(fields)

        monkeypatch.setitem(choice.BACKENDS, "cuda", Pretend)
        monkeypatch.setattr(choice, "SMALL_EDGES", 0)

    return install


def cupy_failing_with(status, driver):
    def device():
        raise CudaError(status)

    runtime = SimpleNamespace(CUDARuntimeError=CudaError, driverGetVersion=lambda: driver)
    errors = SimpleNamespace(CUDADriverError=CudaError)
    return SimpleNamespace(
        cuda=SimpleNamespace(Device=device, get_current_stream=device, runtime=runtime, driver=errors)
    )


def picks_and_warnings():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        names = {open_backend().name for _ in range(3)}
    return names, [str(warning.message) for warning in caught]


def no_compiler(_):
    raise RuntimeError("libnvrtc.so.12 is missing")


@pytest.mark.parametrize("cupy", [None, cupy_failing_with(100, 12090), cupy_failing_with(35, 0)])
def test_no_cupy_device_or_driver_is_quiet(monkeypatch, cupy):
    monkeypatch.setitem(sys.modules, "cupy", cupy)
    names, messages = picks_and_warnings()
    assert "cuda" not in names and not messages


def test_a_driver_that_is_too_old_is_reported_once(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", cupy_failing_with(35, 11040))
    names, (message,) = picks_and_warnings()
    assert "cuda" not in names and "CUDA error 35" in message


def test_a_working_gpu_is_tried_once(gpu):
    launches = []
    gpu(launches.append)
    open_backend()
    tried = len(launches)
    assert picks_and_warnings() == ({"cuda"}, []) and len(launches) == tried > 0


@pytest.mark.parametrize(
    ("fault", "reason"),
    [(no_compiler, "libnvrtc"), (lambda fields: fields["number"].fill(7), "[7, 7, 7, 7]")],
)
def test_a_gpu_that_fails_the_trial_is_not_trusted(gpu, run, fault, reason):
    gpu(fault)
    names, (message,) = picks_and_warnings()
    assert "cuda" not in names and reason in message
    assert reason in run("info").out
    assert open_backend("cuda").name == "cuda"


def test_the_command_line_warns_in_one_line_and_goes_on(gpu, run):
    gpu(no_compiler)
    status, out, err = run("wing ratings.csv")
    assert status == 0 and "Best groups" in out
    assert err.startswith("gpeel: warning: the GPU is not used") and err.count("\n") == 1


def test_info_says_what_to_install(ok):
    out = ok("info")
    assert "unavailable: the cuda backend needs CuPy" in out and f"picks {open_backend().name}" in out


def test_selftest_passes(ok):
    out = ok("selftest -o report.txt")
    assert "FAILED" not in out and "checks passed" in out and "Wrote report.txt" in out
    assert all(part in Path("report.txt").read_text() for part in ("checks passed", "Libraries", "Backends"))


def test_numpy_in_place_of_the_kernels_is_reported_once_on_a_large_graph(monkeypatch):
    monkeypatch.setitem(sys.modules, "gpeel.backends._host", None)
    monkeypatch.setattr(choice, "SMALL_EDGES", 3)
    with warnings.catch_warnings(action="error"):
        gpeel.core([(1, 2)]), gpeel.core([(1, 2), (2, 3), (3, 4)], backend="numpy")
    with pytest.warns(RuntimeWarning, match="runs on NumPy.*GCC or Clang") as caught:
        assert [gpeel.core([(1, 2), (2, 3), (3, 4)]).backend for _ in range(2)] == ["numpy"] * 2
    assert len(caught) == 1


@pytest.fixture
def one_case(monkeypatch):
    monkeypatch.setattr(selftest, "CASES", {"core": selftest.CASES["core"]})


@pytest.mark.usefixtures("one_case")
def test_selftest_reports_where_a_crash_was(gpu, run, tmp_path):
    gpu(lambda fields: len(fields.get("number", ())) > 10 and no_compiler(fields))
    status, out, _ = run("selftest")
    (report,) = tmp_path.glob("gpeel-selftest-*.txt")
    assert status == 1 and report.name in out and "Traceback" not in out
    assert "in no_compiler" in report.read_text()


@pytest.mark.usefixtures("one_case")
def test_selftest_times_the_best_backend(ok, monkeypatch):
    monkeypatch.setattr(selftest.speed, "EDGES", 1000)
    assert re.search(r"of 1,000 edges.*\n +(cpu|numpy)\ncore +\d\.\d{3}\ntruss ", ok("selftest --speed"))


@pytest.mark.usefixtures("one_case")
def test_selftest_finds_a_backend_that_is_wrong_only_on_larger_graphs(gpu, run):
    def spoil(fields):
        if len(fields.get("number", ())) > 10:
            fields["number"][0] += 1

    gpu(spoil)
    status, out, _ = run("selftest")
    assert status == 1 and "FAILED core on cuda: the result differs" in out and "core on numpy" not in out


def test_selftest_holds_numpy_to_known_answers(run, monkeypatch):
    monkeypatch.setattr(selftest, "CASES", {"core": selftest.CASES["core"]._replace(known=4)})
    status, out, _ = run("selftest --backend numpy")
    assert status == 1 and "gives [5], not 4" in out


@pytest.mark.usefixtures("one_case")
def test_selftest_fails_on_a_gpu_that_is_asked_for_or_broken(gpu, run, refused):
    assert "needs CuPy" in refused("selftest --backend cuda")
    gpu(no_compiler)
    assert run("selftest").status == 1
