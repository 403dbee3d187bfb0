"""How long the search for totals takes on synthetic tables, and what it adds to the largest table that is allowed.

Targets: 200 columns by 100 years in a second, and a million rows at most a fifth slower than in an earlier checkout:
`python benchmarks/totals.py [CHECKOUT]`.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from common import print_table
from reading import landings

from optfish.files.series.reader import read_series
from optfish.files.table import read_table

REPEATS = 3
MOST_SECONDS, MOST_TIMES_LONGER = 1.0, 1.2
TIMED = """
import sys, time
from optfish.files.table import read_table
try:
    from optfish.files.series.reader import read_series
except ImportError:
    from optfish.files.series_reader import read_series
start = time.process_time()
read_series(read_table(sys.argv[1]))
print(time.process_time() - start)
"""


def fleets(columns: int, years: int, scattered: bool) -> tuple[pd.DataFrame, np.ndarray]:
    """One column in ten is an unnamed total of nine others, and the last is the total of all."""
    random = np.random.default_rng(0)
    groups = columns // 10
    sizes = random.lognormal(7, 1.5, columns - groups - 1)
    parts = np.round(sizes * random.lognormal(0, 0.3, (years, len(sizes))), 1)
    blocks = np.array_split(parts, groups, axis=1)
    table = np.hstack([np.c_[block, block.sum(axis=1)] for block in blocks] + [parts.sum(axis=1, keepdims=True)])
    table = table[:, random.permutation(columns)] if scattered else table
    index = pd.Index(range(2025 - years, 2025), name="Year")
    return pd.DataFrame(table.round(1), index, [f"Catch F{n}" for n in range(columns)]), parts.sum(axis=1)


def search_seconds(path: Path, columns: int, years: int, scattered: bool) -> float:
    frame, expected = fleets(columns, years, scattered)
    frame.to_csv(path)
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        series = read_series(read_table(path))
        times.append(time.process_time() - start)
        np.testing.assert_allclose(series.catch, expected)
    return min(times)


def largest_seconds(path: Path, checkouts: list[str]) -> list[float]:
    landings(1_000_000).to_csv(path, index=False)

    def seconds(checkout: str) -> float:
        command = [sys.executable, "-c", TIMED, str(path)]
        return float(subprocess.check_output(command, cwd=checkout, env=os.environ | {"PYTHONPATH": checkout}))

    return np.min([list(map(seconds, checkouts)) for _ in range(REPEATS)], axis=0).tolist()


if __name__ == "__main__":
    shapes = {"200 x 100, in order": (200, 100, False), "200 x 100, scattered": (200, 100, True)}
    shapes |= {"40 x 20, scattered": (40, 20, True)}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        found = {name: search_seconds(path, *shape) for name, shape in shapes.items()}
        missed = max(found.values()) > MOST_SECONDS
        if len(sys.argv) > 1:
            now, before = largest_seconds(
                path, [str(Path(__file__).parents[1].resolve()), os.path.abspath(sys.argv[1])]
            )
            found |= {"a million landings": now, "the same, in the earlier checkout": before}
            missed |= now > MOST_TIMES_LONGER * before
    print_table(f"From the file to the series, best of {REPEATS}", pd.DataFrame({"CPU seconds": found}).round(2))
    raise SystemExit(missed)
