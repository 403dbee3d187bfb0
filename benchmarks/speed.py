"""Speed and memory against their targets.

python benchmarks/speed.py [solves] [calls] [scaling] [processes] [memory] [loop]
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import by_hand
import numpy as np
import pandas as pd
import psutil
from common import SHARED_DATA, print_table
from pyomo.core import Var

import optfish
from optfish.assessment import entropy_fit
from optfish.assessment.fit import all_regressions
from optfish.assessment.starts import initialise
from optfish.assessment.supports import choose_supports
from optfish.evaluation.simulator import synthetic_stock
from optfish.plans import problem as planning
from optfish.solvers.compiled import DEFAULT_OPTIONS, CompiledModel

Row = tuple[str, str, str]  # what, measured, target


def seconds(*calls: Callable[[], Any], repeats: int = 7) -> list[float]:
    """Each call's median time. They take turns, so that a drift in the machine's speed falls on all alike."""
    times = np.zeros((repeats + 1, len(calls)))
    for row in times:
        for place, call in enumerate(calls):
            start = time.perf_counter()
            call()
            row[place] = time.perf_counter() - start
    return np.median(times[1:], axis=0).tolist()


def repeat_solve(model: Any, backend: str, options: Any) -> Callable[[], float]:
    """Solves the compiled model from the values that it has now."""
    compiled, start = CompiledModel(model, backend, options), [(v, v.value) for v in model.component_data_objects(Var)]

    def solve() -> float:
        for variable, value in start:
            variable.set_value(value, skip_validation=True)
        return compiled.solve().objective

    return solve


def path_values(path: Any) -> list[float]:
    nodes = [path.node[year, point].value for point in range(3) for year in path.years]
    return [*(v.value for v in path.log_depletion.values()), *nodes, *(v.value for v in path.log_exposure.values())]


def solves() -> Iterator[Row]:
    fit = optfish.formulate_assessment("kapenta")
    assessed = optfish.assess("kapenta")
    model, data = fit.model, assessed.data
    initialise(model, data)
    chosen = choose_supports(data, assessed.settings, all_regressions(data))
    supports = {name: (support.centre, support.half_width) for name, support in chosen.items()}
    supports["msy"] = (supports["msy"][0] - np.log(data.catch_scale), supports["msy"][1])
    start = [model.log_r.value, model.log_k.value, model.log_q["effort"].value, *path_values(model.path)]
    start += [0.0] * (3 + 2 * len(data.years))
    options = {**DEFAULT_OPTIONS, **entropy_fit.SOLVER_OPTIONS}
    others = by_hand.fit_solvers(
        data.catch / data.catch_scale, data.indices[0].values, supports, np.array(start), options
    )
    yield from side_by_side("Kapenta fit", model, options, others)

    plan = optfish.formulate_plan("nile-perch")
    plan.start_from(next(plan.starting_efforts()))
    model, options = plan.model, {**DEFAULT_OPTIONS, **planning.SOLVER_OPTIONS}
    start = [*(v.value for v in model.scaled_effort.values()), *path_values(model.paths[0])]
    others = by_hand.plan_solvers(plan.context.fishery, model.frame.scales.effort, np.array(start), options)
    yield from side_by_side("Nile perch gradual plan", model, options, others)


def side_by_side(name: str, model: Any, options: Any, others: list[by_hand.Solve]) -> Iterator[Row]:
    ours, (floor, scipy) = [repeat_solve(model, backend, options) for backend in ("cyipopt", "casadi")], others
    np.testing.assert_allclose([solve() for solve in (*ours, scipy)], floor(), rtol=1e-5)  # the same problem
    seconds(*ours, repeats=100)  # until optfish has unrolled its functions
    *own, base = seconds(*ours, floor, repeats=41)
    yield f"{name}, CasADi by hand (the floor)", f"{1000 * base:.1f} ms", ""
    for backend, taken in zip(("cyipopt", "casadi"), own, strict=True):
        target = "1.5 x floor" if taken == min(own) else ""
        yield f"{name}, repeat solve on {backend}", f"{1000 * taken:.1f} ms ({taken / base:.2f} x floor)", target
    yield f"{name}, SciPy's SLSQP", f"{1000 * seconds(scipy, repeats=3)[0]:,.0f} ms", "slower than ours"


def calls() -> Iterator[Row]:
    def assess(**options: Any) -> Any:
        fit = optfish.assess("kapenta", **options)
        return fit.intervals, fit.trajectory, fit.verdict

    for name, call, target, repeats in (
        ("`assess` kapenta with intervals and verdict", assess, "0.15 s", 21),
        ("The same on casadi", lambda: assess(backend="casadi"), "", 21),
        ("`diagnose` kapenta", lambda: optfish.diagnose("kapenta").verdict, "3 s", 3),
        ("`frontier` kapenta, 20 points", lambda: optfish.frontier("kapenta"), "2 s", 3),
        ("`frontier` Nile perch, 20 points", lambda: optfish.frontier("nile-perch"), "2 s", 3),
    ):
        yield name, f"{seconds(call, repeats=repeats)[0]:.2f} s", target
    if SHARED_DATA.is_dir():
        source, options = SHARED_DATA / "series" / "abdat.csv", {"method": "likelihood", "dynamics": "annual"}
        taken = seconds(lambda: optfish.assess(source, bootstrap=1000, **options), repeats=3)[0]
        yield "1,000 bootstrap refits of abdat, workers' start included", f"{taken:.1f} s", "6 s"


def scaling() -> Iterator[Row]:
    recovering = synthetic_stock(2).series.to_frame().iloc[:30]
    tenfold = pd.concat([recovering, recovering[::-1]] * 5).set_axis(
        pd.RangeIndex(1700, 1700 + 10 * len(recovering), name="year")
    )
    kapenta = optfish.assess("kapenta")
    for name, small, large, target in (
        (
            "Ten times the years of data",
            *(lambda d=d: optfish.assess(d).intervals for d in (recovering, tenfold)),
            "15",
        ),
        ("Ten times the horizon", *(lambda h=h: optfish.compare("nile-perch", horizon=h) for h in (30, 300)), "15"),
        (
            "Four times the draws (50 to 200)",
            *(lambda n=n: optfish.compare(kapenta, risk=0.05, draws=n) for n in (50, 200)),
            "about 4",
        ),
    ):
        short, long = seconds(small, large, repeats=1 if "draws" in name else 3)
        yield name, f"{long / short:.1f} x ({short:.2f} s to {long:.1f} s)", f"{target} x"


def process(*arguments: str) -> tuple[float, float]:
    """A whole command's time, and the peak in MB of its memory and its workers' together."""
    start, peak = time.perf_counter(), 0
    running = psutil.Popen(
        [sys.executable, "-m", "optfish", *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while True:
        try:
            status = running.wait(0.1)
            break
        except psutil.TimeoutExpired:
            try:
                peak = max(peak, sum(each.memory_info().rss for each in (running, *running.children(recursive=True))))
            except psutil.NoSuchProcess:
                continue
    if status:
        raise RuntimeError(f"optfish {' '.join(arguments)} exited with {status}")
    return time.perf_counter() - start, peak / 1e6


def processes() -> Iterator[Row]:
    command = [sys.executable, "-m", "optfish", "--help"]
    yield "`optfish --help`", f"{seconds(lambda: subprocess.run(command, capture_output=True))[0]:.2f} s", "0.3 s"
    for arguments, target in (("advise kapenta", "5 s, 500 MB"), ("advise kapenta --risk 0.05", "15 s, 1,000 MB")):
        yield f"`optfish {arguments}`", "{:.1f} s, {:.0f} MB".format(*process(*arguments.split())), target
    if SHARED_DATA.is_dir():
        source = SHARED_DATA / "many-stocks" / "Stocks_Catch_EU_1.csv"
        yield "`optfish batch`, 394 real stocks", "{:.0f} s, {:.0f} MB".format(*process("batch", str(source))), "45 s"


def memory() -> Iterator[Row]:
    stocks = pd.read_csv(SHARED_DATA / "many-stocks" / "Stocks_Catch_EU_1.csv").iloc[:, :4]
    with tempfile.TemporaryDirectory() as folder:
        copies = Path(folder) / "tenfold.csv"
        pd.concat([stocks.assign(Stock=stocks.Stock + f"_{copy}") for copy in range(10)]).to_csv(copies, index=False)
        yield (
            "`optfish batch`, ten copies of those",
            "{:.0f} s, {:.0f} MB".format(*process("batch", str(copies))),
            "flat memory",
        )


def loop() -> Iterator[Row]:
    for rule in ("gradual", "risk_limited"):
        taken = process("evaluate", "kapenta", "--rules", rule)[0]
        yield f"`optfish evaluate kapenta --rules {rule}`, 50 x 20 years", f"{taken:.0f} s", "120 s"


PARTS = {part.__name__: part for part in (solves, calls, scaling, processes, memory, loop)}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or PARTS:
        print_table(chosen, pd.DataFrame(PARTS[chosen](), columns=["What", "Measured", "Target"]).set_index("What"))
