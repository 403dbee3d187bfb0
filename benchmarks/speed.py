"""Speed and memory against their targets.

python benchmarks/speed.py [release] [solves] [calls] [scaling] [processes] [memory]
"""

import compileall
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
from common import ROOT, SHARED_DATA, checkout, print_table
from pyomo.core import Var

import optfish
from optfish.assessment import entropy_fit
from optfish.assessment.starts import initialise
from optfish.assessment.supports import choose_supports
from optfish.evaluation.simulator import synthetic_stock
from optfish.plans import problem as planning
from optfish.solvers.compiled import DEFAULT_OPTIONS, CompiledModel

EUROPE = SHARED_DATA / "many-stocks" / "Stocks_Catch_EU_1.csv"
LAST_RELEASE = "dced907"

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
    source = ROOT / "data" / "kapenta.csv"
    fit, assessed = optfish.formulate_assessment(source, calibrated=False), optfish.assess(source, calibrated=False)
    model, data = fit.model, assessed.data
    initialise(model, data)
    chosen = choose_supports(data, assessed.settings)
    supports = {name: (support.centre, support.half_width) for name, support in chosen.items()}
    supports["msy"] = (supports["msy"][0] - np.log(data.catch_scale), supports["msy"][1])
    start = [model.log_r.value, model.log_k.value, model.log_q["effort"].value, *path_values(model.path)]
    start += [0.0] * (3 + 2 * len(data.years))
    options = {**DEFAULT_OPTIONS, **entropy_fit.SOLVER_OPTIONS}
    others = by_hand.fit_solvers(
        data.catch / data.catch_scale, data.indices[0].values, supports, np.array(start), options
    )
    yield from side_by_side("Kapenta fit", model, options, others)

    plan = optfish.formulate_plan("nile-perch", gradual_rises=False)
    plan.start_from(next(plan.starting_efforts()))
    model, options = plan.model, {**DEFAULT_OPTIONS, **planning.SOLVER_OPTIONS}
    efforts, path = model.fleets["fleet"].scaled_effort, model.stocks["stock"].paths[0]
    start = [*(v.value for v in efforts.values()), *path_values(path)]
    others = by_hand.plan_solvers(plan.context.fishery, model.frame.scales.effort, np.array(start), options)
    yield from side_by_side("Nile perch gradual plan", model, options, others)


def side_by_side(name: str, model: Any, options: Any, others: list[by_hand.Solve]) -> Iterator[Row]:
    ours, (floor, scipy) = [repeat_solve(model, backend, options) for backend in ("cyipopt", "casadi")], others
    np.testing.assert_allclose([solve() for solve in (*ours, scipy)], floor(), rtol=1e-5)  # the same problem
    seconds(*ours, repeats=100)  # until optfish has unrolled its functions
    *own, base = seconds(*ours, floor, repeats=41)
    yield f"{name}, CasADi by hand (the floor)", f"{1000 * base:.1f} ms", ""
    for backend, taken in zip(("cyipopt", "casadi"), own, strict=True):
        target = "1.3 x floor" if backend == "casadi" else ""
        yield f"{name}, repeat solve on {backend}", f"{1000 * taken:.1f} ms ({taken / base:.2f} x floor)", target
    yield f"{name}, SciPy's SLSQP", f"{1000 * seconds(scipy, repeats=3)[0]:,.0f} ms", "slower than ours"


def calls() -> Iterator[Row]:
    def assess(**options: Any) -> Any:
        fit = optfish.assess("kapenta", **options)
        return fit.intervals, fit.trajectory, fit.verdict

    for name, call, target, repeats in (
        ("`assess` kapenta with intervals and verdict", assess, "0.5 s", 21),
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
        (
            "Ten times the horizon",
            *(lambda h=h: optfish.compare("nile-perch", horizon=h, switches=False) for h in (30, 300)),
            "15",
        ),
        (
            "Ten times the draws (100 to 1,000)",
            *(lambda n=n: optfish.compare(kapenta, risk=0.1, draws=n, switches=False) for n in (100, 1000)),
            "12",
        ),
    ):
        short, long = seconds(small, large, repeats=1 if "draws" in name else 3)
        yield name, f"{long / short:.1f} x ({short:.2f} s to {long:.1f} s)", f"{target} x"


def process(*arguments: str, tree: Path = ROOT) -> tuple[float, float]:
    """A whole command's time, and the peak in MB of its memory and its workers' together."""
    start, peak, quiet = time.perf_counter(), 0, subprocess.DEVNULL
    running = psutil.Popen([sys.executable, "-m", "optfish", *arguments], cwd=tree, stdout=quiet, stderr=quiet)
    while True:
        try:
            status = running.wait(0.05)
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


def release() -> Iterator[Row]:
    """Whole commands, taking turns with the release's. Each is the median of its runs."""
    with checkout(LAST_RELEASE) as earlier:
        for tree in (earlier, ROOT):
            for folder in ("optfish", "formulations", "solvers"):
                compileall.compile_dir(tree / folder, quiet=1)  # as an installation does
        loop = "evaluate kapenta --margin 0 --rules gradual"
        for name, arguments, runs, target in (
            ("advise kapenta", ["advise", "kapenta"], 9, "1.1 x, 500 MB"),
            ("advise kapenta --report", ["advise", "kapenta", "--report", str(earlier / "a.html")], 7, "0.85 x"),
            (loop, loop.split(), 1, "0.9 x"),
            ("advise kapenta --risk 0.1", ["advise", "kapenta", "--risk", "0.1"], 3, "0.7 x"),
            ("batch, 394 real stocks", ["batch", str(EUROPE)], 3 * EUROPE.exists(), "1.4 x"),
        ):
            if found := [[process(*arguments, tree=tree) for tree in (ROOT, earlier)] for _ in range(runs)]:
                (now, memory), (then, before) = np.median(found, axis=0)
                both = f"{now:.1f} s, {memory:.0f} MB against {then:.1f} s, {before:.0f} MB"
                yield f"`{name}`", f"{now / then:.2f} x ({both})", target


def memory() -> Iterator[Row]:
    for futures in (6, 24):
        peak = process("evaluate", "kapenta", "--rules", "gradual", "--replicates", str(futures))[1]
        yield f"`optfish evaluate`, {futures} futures of 20 years", f"{peak:.0f} MB", "flat"
    stocks = pd.read_csv(EUROPE).iloc[:, :4]
    with tempfile.TemporaryDirectory() as folder:
        for count in (1, 4):
            copies = pd.concat([stocks.assign(Stock=stocks.Stock + f"_{copy}") for copy in range(count)])
            copies.to_csv(path := Path(folder) / "copies.csv", index=False)
            peak = process("batch", str(path))[1]
            yield f"`optfish batch`, {copies.Stock.nunique():,} stocks", f"{peak:.0f} MB", "flat"


PARTS = {part.__name__: part for part in (release, solves, calls, scaling, processes, memory)}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or PARTS:
        print_table(chosen, pd.DataFrame(PARTS[chosen](), columns=["What", "Measured", "Target"]).set_index("What"))
