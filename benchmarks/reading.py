"""How the time to read a synthetic file of single landings grows with its rows. Target: ten times the rows in at most
twelve times the time."""

import gc
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from common import print_table

from optfish.files.series.reader import read_series
from optfish.files.table import read_table

ROWS = (100_000, 1_000_000)
REPEATS = 3
MOST_TIMES_LONGER = 12


def landings(rows: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    days = pd.date_range("2000-01-01", "2024-12-31")
    hours = random.integers(1, 13, rows)
    columns = {
        "Date": days[np.sort(random.integers(0, len(days), rows))],
        "Landing site": random.choice([f"Site {number}" for number in range(40)], rows),
        "Gear": random.choice(["gillnet", "seine", "longline"], rows),
        "Catch (kg)": np.round(hours * random.lognormal(2, 0.8, rows), 1),
        "Effort (hours)": hours,
    }
    return pd.DataFrame(columns)


def cpu_seconds(rows: int, folder: str) -> float:
    frame, path = landings(rows), Path(folder, "landings.csv")
    frame.to_csv(path, index=False)
    expected = frame.groupby(frame["Date"].dt.year)[["Catch (kg)", "Effort (hours)"]].sum().to_numpy()
    times = []
    for _ in range(REPEATS):
        gc.collect()
        start = time.process_time()
        series = read_series(read_table(path))
        times.append(time.process_time() - start)
        np.testing.assert_allclose(series.to_frame(), expected)
    return min(times)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        seconds = [cpu_seconds(rows, folder) for rows in ROWS]
    table = pd.DataFrame({"CPU seconds": np.round(seconds, 2)}, index=pd.Index(ROWS, name="rows"))
    print_table(f"From the file to the series, best of {REPEATS}", table)
    print(f"\n{seconds[1] / seconds[0]:.1f} times the time; the target is at most {MOST_TIMES_LONGER}.")
    raise SystemExit(seconds[1] > MOST_TIMES_LONGER * seconds[0])
