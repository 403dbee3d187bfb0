"""The CPU time and peak memory of `compare` as stocks and fleets are added. The fisheries are synthetic.

python benchmarks/fleets.py
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from common import print_table

SEEDS = range(3)


def scenario(stocks: int, fleets: int, seed: int, uncertain: bool) -> str:
    """Every fleet catches every stock, and together they overfish each."""
    random = np.random.default_rng(seed)
    r, k, price = random.uniform(0.25, 1, stocks), random.uniform(300, 1500, stocks), random.uniform(1, 3, stocks)
    biomass, effort = k * random.uniform(0.25, 0.45, stocks), random.uniform(30, 70, fleets)
    q = random.uniform(0.1, 1, (stocks, fleets))
    q *= (r * random.uniform(0.55, 0.75, stocks) / (q @ effort))[:, None]
    cost = (price * biomass) @ q * random.uniform(0.4, 0.8, fleets)
    content = {
        "stocks": {
            f"stock {s}": {"parameters": {"r": r[s], "k": k[s], "biomass": biomass[s]}, "price": price[s]}
            for s in range(stocks)
        },
        "fleets": {
            f"fleet {f}": {
                "effort": effort[f],
                "cost": cost[f],
                "catchability": {f"stock {s}": q[s, f] for s in range(stocks)},
            }
            for f in range(fleets)
        },
    }
    return tomli_w.dumps(json.loads(json.dumps(content | ({"ranges": {"process_sd": 0.1}} if uncertain else {}))))


def measure(size: int, uncertain: bool) -> tuple[float, float]:
    """Mean CPU seconds once imports are done, and this process's peak in MB."""
    import optfish

    times = []
    with tempfile.TemporaryDirectory() as folder:
        for seed, count in ((99, 1), *((seed, size) for seed in SEEDS)):
            (path := Path(folder, f"{seed}.toml")).write_text(scenario(count, count, seed, uncertain))
            start = time.process_time()
            optfish.compare(path, switches=False).to_dict()
            times.append(time.process_time() - start)
    return float(np.mean(times[1:])), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    if len(sys.argv) > 1:  # each size has a process of its own, for its peak memory
        print(json.dumps(measure(*json.loads(sys.argv[1]))))
        sys.exit()
    rows = {}
    for uncertain in (False, True):
        one = 0.0
        for size in (1, 2, 5):
            run = subprocess.run(
                [sys.executable, __file__, json.dumps([size, uncertain])], stdout=subprocess.PIPE, check=True
            )
            seconds, peak = json.loads(run.stdout)
            one = one or seconds
            label = f"{size} by {size}" + ", with ranges" * uncertain
            rows[label] = {
                "CPU s": f"{seconds:.2f}",
                "Times one of each": f"{seconds / one:.1f}",
                "Peak MB": f"{peak:.0f}",
            }
    print_table("compare", pd.DataFrame.from_dict(rows, orient="index").rename_axis("Stocks by fleets"))
