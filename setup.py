"""Builds the kernels for the CPU. Without a C++ compiler the install goes on, and gpeel uses NumPy."""

import os
from pathlib import Path

from setuptools import Extension, find_packages, setup

HEADERS = sorted(str(path) for path in Path("kernels").glob("*/*.h"))
FOLDERS = sorted({f"gpeel.kernels.{Path(path).parent.name}" for path in HEADERS})
INCLUDES = [word for path in HEADERS if "platform" not in path for word in ("-include", path)]
OPTIMISE = [] if "-O" in os.environ.get("CXXFLAGS", "") else ["-O3"]

setup(
    packages=[*find_packages(include=["gpeel*"]), "gpeel.kernels", *FOLDERS],
    package_dir={"gpeel.kernels": "kernels"},
    ext_modules=[
        Extension(
            "gpeel.backends._host",
            sources=["kernels/platform/host.cpp"],
            include_dirs=["kernels"],
            depends=HEADERS,
            extra_compile_args=["-std=c++17", *OPTIMISE, "-g0", "-pthread", "-fvisibility=hidden", *INCLUDES],
            extra_link_args=["-pthread"],
            language="c++",
            optional=True,
            py_limited_api=True,
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
