"""The time that five proposals add to `advise`, in CPU seconds: python benchmarks/proposals.py [RUNS]

`advise` is timed as a call in Python that prints nothing, after one run to warm up, and as the whole command. The
proposals are timed by themselves, since the difference of two whole runs is smaller than its noise.
"""

import resource
import sys
import time
from collections.abc import Callable
from functools import partial

import pandas as pd
from common import print_table, run_optfish

import optfish

CASES = {"kapenta": {"effort_per_vessel": 248}, "nile-perch": {"effort_per_vessel": 0.001}, "kariba": {}}


def seconds(call: Callable[[], object], runs: int) -> float:
    def used() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    def once() -> float:
        start = used()
        call()
        return used() - start

    return min(once() for _ in range(runs))


def main(runs: int) -> None:
    rows = {}
    for case, options in CASES.items():
        advice = optfish.advise(case, **options)
        catch, effort, licences = advice.today[["catch", "effort", "licences"]].sum()
        five = {
            "less": {"quota": 0.9 * catch},
            "more": {"quota": 1.2 * catch},
            "effort": {"effort": 0.8 * effort, "compliance": 0.7},
            "licences": {"licences": 0.75 * licences},
            "season": {"closed_months": [6, 7, 8]},
        }
        added = seconds(partial(advice.with_proposals, five), runs)
        call = seconds(partial(optfish.advise, case, **options), runs)
        command = seconds(partial(run_optfish, ["advise", case]), runs)
        rows[case] = {"five proposals, s": added, "call, s": call, "share of the call": added / call}
        rows[case] |= {"command, s": command, "share of the command": added / command}
    print_table("The target is a tenth.", pd.DataFrame.from_dict(rows, orient="index").round(3).rename_axis("case"))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
