"""Asks for cyipopt-wheels only where no cyipopt is installed, since pip would write the one over the other.

No environment marker can say so. All else about the package is in pyproject.toml.
"""

import site
import tomllib
from importlib.metadata import distributions
from pathlib import Path


def requirements(folders: list[str]) -> list[str]:
    """For an environment whose packages are in these folders."""
    settings = tomllib.loads(Path(__file__).with_name("pyproject.toml").read_text(encoding="utf-8"))
    has_own = any(distributions(name="cyipopt", path=folders))
    return [line for line in settings["tool"]["optfish"]["dependencies"] if not (has_own and "cyipopt-wheels" in line)]


if __name__ == "__main__":
    from setuptools import setup

    # Not sys.path, from which pip hides the environment while it builds.
    setup(install_requires=requirements(site.getsitepackages()))
