"""What the benchmarks share: the outside data, and Markdown tables."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def print_table(title: str, table: pd.DataFrame) -> None:
    table = table.reset_index()
    rows = [list(table.columns), ["---"] * table.shape[1], *table.astype(str).to_numpy().tolist()]
    print(f"\n{title}\n", *("| " + " | ".join(map(str, row)) + " |" for row in rows), sep="\n", flush=True)


ROOT = Path(__file__).resolve().parents[1]
RELEASE = "8fc60c9"


@contextmanager
def checkout(commit: str) -> Iterator[Path]:
    """A folder with that commit's files."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def run_optfish(arguments: list[str], tree: Path = ROOT) -> str:
    """What the command prints, run from the source in `tree`."""
    return subprocess.run(
        [sys.executable, "-m", "optfish", *arguments], cwd=tree, capture_output=True, text=True
    ).stdout
