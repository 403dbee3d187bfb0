"""Breaks the accounts, the dynamics and the safeguards on purpose, one way at a time, and sees that a test fails.

python benchmarks/mutations.py [WORD ...]

With words, only the faults that have one in their name or file are tried. The work is done in a scratch copy. The exit
status is 1 if a fault survives, or if its text is no longer found exactly once in the source.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
COPIED = ("data", "formulations", "optfish", "solvers", "tests")
MOST_SECONDS = 900  # for the tests of one fault

# The tests that must notice, under tests/, the quickest first.
ACCOUNTS = (
    "simulation/test_accounts.py",
    "plans/test_costs_of_change.py",
    "plans/test_constraints.py",
    "fleets/test_plans.py",
)
DYNAMICS = ("simulation/test_dynamics.py", "plans/test_projection.py", "plans/test_paths.py", "fleets/test_plans.py")
SAFEGUARDS = ("advice/test_safeguard_figures.py", "advice/test_safeguards.py", "advice/test_monitoring.py")

# By file and tests, each fault's name, the right text, and the wrong text that takes its place.
FAULTS: dict[tuple[str, tuple[str, ...]], dict[str, tuple[str, str]]] = {
    ("formulations/market.py", ACCOUNTS): {
        "fixed costs are forgotten": (" + costs.fixed_cost + ", " + "),
        "buy-backs are free": ("self.buyback_cost * change.retired + ", ""),
        "idle boats are free": (" + self.idle_cost * change.idle", ""),
        "new boats are free": (" + self.entry_cost * change.entered", ""),
        "boats never wear out": ("(1 - self.attrition) ** years * capacity", "capacity"),
        "a long step's entry is paid every year": ("self.worn(before, years)) / whole", "self.worn(before, years))"),
        "a long step's idle boats are those of its end": ("capacity if middle == years else", "capacity if 1 else"),
        "a glut raises the price": ("(1 - self.demand_slope * (catch", "(1 + self.demand_slope * (catch"),
        "buyers gain twice": ("/ (2 * self.reference_catch)", "/ self.reference_catch"),
        "buyers pay nothing": ("area - self.revenue(period, catch)", "area"),
        "a price curve stays in its first year": ("relative(catch, self.year + period)", "relative(catch, self.year)"),
        "a cost curve stays in its first year": ("relative(effort, self.year + period)", "relative(effort, self.year)"),
        "the first year is discounted": ("(1 + rate) ** -period", "(1 + rate) ** (-period - 1)"),
        "the tail starts a year late": ("(1 + rate) ** (1 - period) / rate", "(1 + rate) ** -period / rate"),
        "yearly prices start over": ("values[min(period, len(values) - 1)]", "values[period % len(values)]"),
    },
    ("formulations/system.py", ACCOUNTS): {
        "a fleet's own price is ignored": ("self.premium.get(name, 1) * prices[name]", "prices[name]"),
        "compliance is taken for its opposite": ("- self.compliance * (self", "- (1 - self.compliance) * (self"),
    },
    ("optfish/simulation/simulate.py", ACCOUNTS): {
        "rises in effort are bought back too": ("np.maximum(before - effort, 0)", "np.abs(before - effort)"),
        "buy-backs go on after the horizon": (" and t < horizon else 0", " else 0"),
        "every cut is from today's effort": ("        before = effort\n", ""),
        "new boats vanish after a year": ("            capacity = needed\n", ""),
        "the margin leaves out the cost": ("earned - costs.unit_cost(period, effort)", "earned"),
        "the margin leaves out a fleet's own price": ("gear.premium.get(stock, 1) * price[stock]", "price[stock]"),
        "fishing power lands nothing": ("power * rates[stock][t]", "rates[stock][t]"),
        "a capped fleet lands the whole surplus": ("catch * within **", "catch * 1 **"),
        "a closed stock promises nothing": ("1e-300), first_boat)", "1e-300), 0)"),
    },
    ("optfish/simulation/trajectory.py", ACCOUNTS): {
        "the steps of the tail count alike": ("(tail / tail.sum())", "np.full(len(tail), 1 / len(tail))"),
    },
    ("formulations/stock.py", DYNAMICS): {
        "Fox's growth is slow": ("-self.r * log_depletion", "-0.98 * self.r * log_depletion"),
        "Pella-Tomlinson's growth is not scaled": ("log_depletion)) / (self.shape - 1)", "log_depletion))"),
        "Bmsy is half of K for any shape": ("self.shape ** (1 / (1 - self.shape))", "0.5"),
        "Fmsy is half of r for any shape": ("self.r / self.shape if", "self.r / 2 if"),
        "effort for a catch ignores crowding": (" ** (1 / self.effort_elasticity)", ""),
        "a schooling stock is fished as any other": (
            "pressure if equals(stock_elasticity, 1) else",
            "pressure if 1 else",
        ),
        "luck adds to the expected stock": ("process_error - sd**2 / 2", "process_error"),
    },
    ("formulations/dynamics.py", DYNAMICS): {
        "a long step lasts a year": ("== length * rate", "== rate"),
        "a long step is not discounted within": ("np.exp(-fade * self.nodes)", "np.exp(0 * self.nodes)"),
        "an annual catch is from the closing stock": ("== stock_elasticity * start", "== stock_elasticity * end"),
        "the optimiser's law stays in its first year": ("growth = growth.at(when)", "growth = growth"),
        "good luck lowers the fitted stock": ("stock_elasticity) + error", "stock_elasticity) - error"),
        "good luck lowers an annual stock": ("exp(end - start - error)", "exp(end - start + error)"),
        "a survey's month is counted from the end": ("scheme.at(timing)", "scheme.at(1 - timing)"),
        "an annual survey ignores its month": ("start if not timing else", "start if 1 else"),
    },
    ("optfish/model/projection.py", DYNAMICS): {
        "an annual catch exceeds the stock": (
            "np.minimum(stock.harvest(effort, biomass), available)",
            "stock.harvest(effort, biomass)",
        ),
        "an annual stock has no luck": ("(available - catch) * np.exp(process_error)", "available - catch"),
        "a quota is chased beyond the fleet": ("np.minimum(max_effort, stock", "np.minimum(np.inf, stock"),
    },
    ("optfish/simulation/motion.py", DYNAMICS): {
        "every year has the first year's luck": ("errors[period]", "errors[0]"),
        "a quota is chased as if there were no luck": ("quota, most, error, self", "quota, most, 0.0, self"),
        "fleets share a quota's effort without their power": ("effort * shares[name] / power", "effort * shares[name]"),
        "a held stock grows as in the first year": (
            "state, self.layout.years[0] + period",
            "state, self.layout.years[0]",
        ),
    },
    ("optfish/advice/safeguards.py", SAFEGUARDS): {
        "fishing closes too late": ("ASSESSED_FULL_RATE = 0.25, 1.4", "ASSESSED_FULL_RATE = 0.2, 1.4"),
        "the limit on cuts fades too late": ("FULL_LIMIT_ON_CUTS = 0.6, 1.4", "FULL_LIMIT_ON_CUTS = 0.5, 1.3"),
        "overfishing of a slow stock ends late": ("LONGEST_PHASE_OUT = 3.0, 5.0", "LONGEST_PHASE_OUT = 3.0, 6.0"),
        "overfishing of a fast stock ends late": ("LONGEST_PHASE_OUT = 3.0, 5.0", "LONGEST_PHASE_OUT = 4.0, 5.0"),
        "data go stale a year late": ("STALE_YEARS = 3", "STALE_YEARS = 4"),
        "a rise counts on the whole estimate": ("smaller = self.sure * biomass", "smaller = biomass"),
        "a step counts on the whole estimate": ("msy = self.sure * np.minimum", "msy = np.minimum"),
        "a step counts on an unproven MSY": ("np.minimum(self.stock.msy, self.proven)", "self.stock.msy"),
        "steps go on up to MSY": ("LEVEL = 0.1, 0.2, 0.8", "LEVEL = 0.1, 0.2, 1.0"),
        "the user's limit is ignored": ("(self.limit * self.stock.b_msy)", "(0.5 * self.stock.b_msy)"),
        "the user's target is fished as Bmsy": ("self.target * self.stock.b_msy", "self.stock.b_msy"),
        "a low target allows overfishing": ("/ target, 0, self.stock.f_msy)", "/ target, 0, np.inf)"),
        "monitoring ignores slow growth": ("stock.f_msy / 5, stock.f_msy)", "stock.f_msy, stock.f_msy)"),
        "monitoring counts on an unproven MSY": ("np.minimum(growing * biomass, self.proven)", "growing * biomass"),
        "slow rises fish a low stock harder": ("< 1, effort, np.inf)", "< 0, effort, np.inf)"),
        "a rule's quota rises too fast": ("QUOTA_RISE = 1.5, 0.2", "QUOTA_RISE = 1.5, 0.25"),
    },
    ("optfish/advice/guarding.py", SAFEGUARDS): {
        "doubt lets the quota rise": ("baseline if news.doubt else rule", "rule"),
        "a falling index lets the quota rise": ("baseline, news.fall)", "baseline, 0.0)"),
        "doubt allows whole steps": ("IN_DOUBT = 0.5", "IN_DOUBT = 1.0"),
        "ending overfishing starts a year late": ("context.cut_from, now.period + 1)", "context.cut_from, now.period)"),
        "test fishing is as large as any": ("if self.testing and not now.past else", "if False else"),
        "a survey does not stop the monitoring": (" and news.needs_fishing and ", " and "),
        "cuts are never deeper than usual": ("1 - path.effort / np.maximum(before, 1e-300))", "0 * before)"),
    },
    ("optfish/plans/guard.py", SAFEGUARDS): {
        "rebuilding takes twice the grace": ("np.clip(1 / fishery.stock.f_msy", "np.clip(2 / fishery.stock.f_msy"),
        "a fast stock has too little grace": ("LONGEST_GRACE = 3.0, 20.0", "LONGEST_GRACE = 1.0, 20.0"),
        "a slow stock has too much grace": ("LONGEST_GRACE = 3.0, 20.0", "LONGEST_GRACE = 3.0, 40.0"),
        "the floor sags on the way": ("_ROOM = 0.995", "_ROOM = 0.9"),
        "the floor never reaches the target": ("np.where(due, target,", "np.where(due, 0.9 * target,"),
        "a promised year is forgotten": ("if 0 < due < years and", "if False and"),
        "a promised year is kept at any cost": ("KEEPING_A_DEADLINE = 0.8", "KEEPING_A_DEADLINE = 0.0"),
    },
}


class Fault(NamedTuple):
    name: str
    file: str
    right: str
    wrong: str
    tests: tuple[str, ...]


def chosen(words: list[str]) -> list[Fault]:
    faults = [Fault(name, file, *texts, tests) for (file, tests), own in FAULTS.items() for name, texts in own.items()]
    return [fault for fault in faults if not words or any(word in f"{fault.file} {fault.name}" for word in words)]


def check_texts(faults: list[Fault]) -> None:
    stale = [
        f"{fault.file} has {fault.right!r} {count} times, so the fault '{fault.name}' must be restated."
        for fault in faults
        if (count := (ROOT / fault.file).read_text(encoding="utf-8").count(fault.right)) != 1
    ]
    if stale or not faults:
        sys.exit("\n".join(stale) or "No fault has any of those words.")


def first_failure(copy: Path, tests: list[str]) -> str | None:
    command = [sys.executable, "-m", "pytest", "-x", "-q", "--tb=no", "-p", "no:cacheprovider", *tests]
    environment = os.environ | {"PYTHONPATH": str(copy), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True, timeout=MOST_SECONDS)
    if done.returncode not in (0, 1):
        sys.exit(f"The tests could not be run:\n{done.stdout}{done.stderr}")
    failed = re.search(r"^(?:FAILED|ERROR) ([^\s\[]+)", done.stdout, re.MULTILINE)
    return failed[1] if failed else None


def catcher(copy: Path, fault: Fault) -> str | None:
    source = (path := copy / fault.file).read_text(encoding="utf-8")
    path.write_text(source.replace(fault.right, fault.wrong), encoding="utf-8")
    try:
        return first_failure(copy, [f"tests/{name}" for name in fault.tests])
    finally:
        path.write_text(source, encoding="utf-8")


def main(words: list[str]) -> int:
    check_texts(faults := chosen(words))
    with tempfile.TemporaryDirectory() as folder:
        copy, caught = Path(folder, "optfish"), []
        for name in COPIED:
            shutil.copytree(ROOT / name, copy / name)
        shutil.copy(ROOT / "pyproject.toml", copy)
        for fault in faults:
            caught += [test] if (test := catcher(copy, fault)) else []
            print(f"{fault.file}: {fault.name}: {test or 'SURVIVED'}", flush=True)
        if caught and (test := first_failure(copy, sorted(set(caught)))):
            sys.exit(f"{test} fails with no fault too, so what it caught proves nothing.")
    print(f"{len(caught)} of {len(faults)} faults were caught.")
    return int(len(caught) < len(faults))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
