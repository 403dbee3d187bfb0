"""Print pip constraints that hold each dependency at the lowest version that pyproject.toml declares."""

import tomllib
from pathlib import Path

declared = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["tool"]["optfish"]
print(*(line.replace(">=", "==") for line in declared["dependencies"] if ";" not in line), sep="\n")
