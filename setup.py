"""Builds the kernels for the CPU. Without GCC or Clang the install goes on, and gpeel uses NumPy."""

import os
import shutil
import sys
import sysconfig
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

HEADERS = sorted(path.as_posix() for path in Path("kernels").glob("*/*.h"))
FOLDERS = sorted({f"gpeel.kernels.{Path(path).parent.name}" for path in HEADERS})
INCLUDES = [word for path in HEADERS if "platform" not in path for word in ("-include", path)]
OPTIMISE = [] if "-O" in os.environ.get("CXXFLAGS", "") else ["-O3"]
# Free-threaded Python has no stable ABI.
FREE_THREADED = bool(sysconfig.get_config_var("Py_GIL_DISABLED"))
MACROS = [("Py_GIL_DISABLED", "1")] if FREE_THREADED else [("Py_LIMITED_API", "0x030B0000")]
WINDOWS = sys.platform == "win32"
# Windows aligns the stack to 16 bytes, and GCC assumes 32 for AVX2's vectors: GCC bug 54412.
UNALIGNED = ["-Wa,-muse-unaligned-vector-move"] * WINDOWS


class BuildKernels(build_ext):
    """MSVC lacks the builtins and vector types that the kernels use, so Windows builds with MinGW-w64."""

    def run(self):
        if WINDOWS and not shutil.which(os.environ.get("CXX", "g++")):
            self.warn("the cpu backend is not built: install a wheel, or put MinGW-w64's g++ on the PATH")
            return
        if WINDOWS:
            self.compiler = "mingw32"
        super().run()

    def get_libraries(self, extension):
        """For MinGW, setuptools names one version's DLL even under the stable ABI."""
        return ["python3"] if WINDOWS and not FREE_THREADED else super().get_libraries(extension)


setup(
    packages=[*find_packages(include=["gpeel*"]), "gpeel.kernels", *FOLDERS],
    package_dir={"gpeel.kernels": "kernels"},
    ext_modules=[
        Extension(
            "gpeel.backends._host",
            sources=["kernels/platform/host.cpp"],
            include_dirs=["kernels"],
            depends=HEADERS,
            define_macros=MACROS,
            extra_compile_args=[
                "-std=c++17",
                *OPTIMISE,
                "-g0",
                "-pthread",
                "-fvisibility=hidden",
                *UNALIGNED,
                *INCLUDES,
            ],
            extra_link_args=["-pthread", *["-static"] * WINDOWS],
            language="c++",
            optional=True,
            py_limited_api=not FREE_THREADED,
        )
    ],
    cmdclass={"build_ext": BuildKernels},
    options={} if FREE_THREADED else {"bdist_wheel": {"py_limited_api": "cp311"}},
)
