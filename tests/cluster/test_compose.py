"""The services of docker/compose.yaml as plain processes on loopback, since there may be no Docker engine."""

import re
import socket
import subprocess
import sys
import sysconfig
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest

import gpeel
from tests.cluster.jobs import GRAPH

pytest.importorskip("distributed")
yaml = pytest.importorskip("yaml")  # which Dask needs

SERVICES = yaml.safe_load((Path(__file__).parents[2] / "docker" / "compose.yaml").read_text())["services"]


def test_all_see_the_same_files_and_no_port_is_published():
    assert {tuple(service["volumes"]) for service in SERVICES.values()} == {("${PWD}:/data",)}
    assert not any("ports" in service for service in SERVICES.values())


@pytest.mark.slow
def test_the_services_make_a_cluster(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])

    def command(name):
        program, *words = *SERVICES[name]["entrypoint"], *SERVICES[name]["command"]
        words = (
            re.sub(r"\$\{\w+:-(.*)\}", r"\1", word).replace("//scheduler", "//127.0.0.1") for word in words
        )
        words = [word.replace("8786", port) for word in words]
        script = Path(sysconfig.get_path("scripts")) / program
        return [script, *words, "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]

    (tmp_path / "edges").mkdir()
    for at in range(2):
        gpeel.write(GRAPH.to_frame()[at::2], tmp_path / "edges" / f"{at}.csv")
    with ExitStack() as stack:
        for name in "scheduler", "worker", "worker":
            process = stack.enter_context(
                subprocess.Popen(command(name), cwd=tmp_path, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.terminate)
        arguments = f"-m gpeel truss edges --scheduler 127.0.0.1:{port} -o numbers.parquet".split()
        done = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True, timeout=120
        )
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / "numbers.parquet").is_dir()
    assert pd.read_parquet(tmp_path / "numbers.parquet").equals(gpeel.truss(GRAPH).to_frame())
