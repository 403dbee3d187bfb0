"""Check that the options which restore an earlier release's defaults give that release's JSON, to 0.03 %.

    python benchmarks/against_release.py [COMMIT]

Plans are now simulated after they are solved, which moves their fifth digit.
Text is not compared, and keys that are new, or whose results were corrected, are passed over.
"""

import json
import math
import re
import shlex
import sys
from collections.abc import Iterator
from typing import Any

from common import RELEASE, checkout, run_optfish

# What restores the fit, the valuation, the gradual plan and the advice.
FIT, VALUE, PLAN = "--no-calibrated", "--margin 0", "--start-from recorded --no-gradual-rises"
COMPARING = f"{PLAN} --no-revised --no-switches"
ADVICE = "--no-safeguards --control effort --no-revised"
# docs/upgrading.md gives the reason for each.
CORRECTED = re.compile(
    r"\.(p_rebuilt|landing_tax|npv_low|npv_high|expected_npv|(expected_)?price_of_caution)$"
    r"|\.quota_path\.(uncertainty|p_below_limit|\w+_low|\w+_high)$"
)
RUNS = [
    ("assess kapenta", FIT),
    ("assess kapenta --growth fox --effort-creep 0.02", FIT),
    ("assess kapenta --growth pella-tomlinson --free-elasticities --backend casadi", FIT),
    ("assess kapenta --method likelihood --dynamics annual", FIT),
    ("assess kapenta --method cyp", FIT),
    ("assess kapenta-classic", ""),
    ("assess usipa --error-prior arima", FIT),
    ("diagnose kapenta --peels 2", FIT),
    ("reference-points nile-perch --growth fox", ""),
    ("reference-points chambo --hold-years 10", ""),
    ("sensitivity nile-perch", ""),
    ("rents usipa", ""),
    ("diversity malawi-gillnet", ""),
    ("compare nile-perch --min-catch 150 --buyback-cost 2 --demand-slope 0.2", COMPARING),
    ("compare nile-perch --ranges msy=[280,330],process_sd=0.1 --quota-path 200,220,240", COMPARING),
    ("compare kapenta --price 1500 --cost 150 --rebuild-year 2035", f"{FIT} {COMPARING}"),
    ("frontier nile-perch --points 4", PLAN),
    ("advise kapenta", f"{FIT} {VALUE} {PLAN} {ADVICE}"),
    ("advise kapenta --risk 0.3 --draws 20 --horizon 15", f"{FIT} {VALUE} {PLAN} {ADVICE}"),
    ("advise kapenta --start-year 2013 --abc-cap", f"{FIT} {VALUE} {PLAN} {ADVICE}"),
    ("advise nile-perch --last-advice 80", f"{PLAN} {ADVICE}"),
    ("advise kambuzi --plan closure", f"{PLAN} {ADVICE}"),
    (
        "evaluate kapenta --rules gradual,abc,hockey_stick --replicates 2 --years 2 --jobs 1",
        f"{FIT} {VALUE} {PLAN} --no-safeguards",
    ),
    ("forecast kapenta --order 0,1,1", ""),
    ("preference synthetic-survey --patient-rate 0.03 --impatient-rate 0.2", ""),
    ("cohort synthetic-lengths", ""),
]


def differences(old: Any, new: Any, path: str = "", scale: float = 0.0) -> Iterator[str]:
    """A number in a list is judged against the largest there, since a zero has no relative error."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in (key for key in old if not CORRECTED.search(f"{path}.{key}")):
            yield from differences(old[key], new.get(key, "lost"), f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and any(isinstance(item, str) for item in old + new):
        return
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        scale = max((abs(item) for item in old if isinstance(item, float)), default=0.0)
        for place, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}[{place}]", scale)
    elif isinstance(old, float) and isinstance(new, float):
        if not math.isclose(old, new, rel_tol=3e-4, abs_tol=max(3e-4 * scale, 1e-9)):
            yield f"{path}: {old} became {new}"
    elif old != new and not (isinstance(old, str) and " " in old):
        yield f"{path}: {str(old)[:60]} became {str(new)[:60]}"


if __name__ == "__main__":
    failed = 0
    with checkout(sys.argv[1] if len(sys.argv) > 1 else RELEASE) as release:
        for command, restoring in RUNS:
            old = json.loads(run_optfish(shlex.split(f"{command} --json"), release))
            found = list(differences(old, json.loads(run_optfish(shlex.split(f"{command} {restoring} --json")))))
            print("differs" if found else "same   ", command, *(f"\n    {line}" for line in found[:6]), flush=True)
            failed += bool(found)
    sys.exit(failed)
