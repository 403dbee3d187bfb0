"""The time and memory of the decision, and how far its chance moves with the seed, against their targets.

python benchmarks/decision.py
"""

import compileall
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from common import ROOT, checkout, print_table

import optfish

RELEASE = "dced907"
RUNS = 5


def cost(arguments: str, tree: Path) -> tuple[float, float]:
    """The CPU seconds and peak megabytes of a whole command."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([sys.executable, "-m", "optfish", *arguments.split()], cwd=tree, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"`{arguments}` failed in {tree}.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    rows = {}
    with checkout(RELEASE) as earlier:
        for tree in (earlier, ROOT):
            for folder in ("optfish", "formulations", "solvers"):
                compileall.compile_dir(tree / folder, quiet=1)  # as an installation does
        for arguments, target in (("compare kapenta", "1.5 x, 500 MB"), ("advise kapenta --risk 0.1", "0.7 x")):
            runs = [[cost(arguments, tree) for tree in (ROOT, earlier)] for _ in range(RUNS)]
            (now, memory), (then, _) = np.median(runs, axis=0)
            rows[f"`{arguments}`"] = f"{now / then:.2f} x ({now:.1f} s against {then:.1f} s), {memory:.0f} MB", target
    few, many = (cost(f"advise kapenta --risk 0.1 --draws {draws}", ROOT)[0] for draws in (100, 1000))
    rows["Ten times the draws"] = f"{many / few:.1f} x", "12 x"
    chances = [optfish.compare("kapenta", seed=seed, switches=False).decision.p_closure_better for seed in range(5)]
    rows["The chance, over five seeds"] = f"moves by {np.ptp(chances):.3f}", "0.03"
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["Measured", "Target"])
    print_table(f"Against release {RELEASE}", table.rename_axis("What"))


if __name__ == "__main__":
    main()
