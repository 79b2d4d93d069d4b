"""Prints requirements that pin the libraries which users install to the lowest versions that gpeel allows."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in (*project["dependencies"], *extras["plot"], *extras["excel"]):
    print(requirement.replace(">=", "=="))
print("igraph", "networkx", "polars", "pytest", "pytest-xdist", sep="\n")  # for the tests
