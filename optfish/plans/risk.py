"""The risk-limited plan: one effort path for many futures."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from optfish.formatting import percent
from optfish.formulations.risk import limit_risk, tail_shortfall
from optfish.plans import conflicts
from optfish.plans.futures import Futures
from optfish.plans.plan import Plan
from optfish.plans.problem import PlanProblem
from optfish.plans.rules import checked_year, hold_from
from optfish.plans.setting import Setting
from optfish.plans.simulation import Policy, simulate
from optfish.series import Floats
from optfish.solvers import InfeasibleError

DEFAULT_DRAWS = 100
_ROOM = 0.005  # a deadline must be met by this much, which leaves the solver an interior
_COLLOCATION_POINTS = 2  # its error is far below that of sampling


def risk_limited_plan(setting: Setting, base: Plan, pool: Futures) -> tuple[Plan, int]:
    """The plan with `base`'s rules and the risk limit, and the year from which the limit holds."""
    level, years = setting.options["risk"], setting.years
    futures = _stratified(setting, base._policy, pool, setting.options.get("draws", DEFAULT_DRAWS))
    problem = PlanProblem(setting, base.name, futures, replace(setting.frame, points=_COLLOCATION_POINTS))
    stock, checked = futures.stock, [year + 1 for year in years]
    limits = np.broadcast_to(setting.risk_limit * stock.b_msy / stock.k, len(futures.draws))
    block = limit_risk(problem.model, level, limits.tolist(), checked)
    problem._rules["risk"] = level

    # Less effort always leaves more fish, so the lowest path shows the earliest year that any path can meet.
    safest = simulate(setting, Policy(problem._lowest_effort()), futures).biomass[1:] / (limits * stock.k)
    failing = [year for year, status in zip(checked, safest, strict=True) if _shortfall(1 - status, level) > -_ROOM]
    earliest = max(failing, default=years[0]) + 1
    stated = checked_year(setting.options, "risk_year", checked)
    if earliest > checked[-1]:
        raise InfeasibleError(
            f"No {base.name} plan holds the risk to {percent(level)} by {checked[-1]}: on the lowest effort allowed, "
            f"{percent(np.mean(safest[-1] < 1))} of futures are then below the limit, and the worst {percent(level)} "
            f"average {np.sort(safest[-1])[: max(1, round(level * len(limits)))].mean():.2f} of it. Raise `risk`, "
            "`max_cut` or `horizon`, or lower `risk_limit`."
        )
    if stated and stated < earliest:
        raise conflicts.ConflictError(
            f"`risk` = {level:g} cannot be met from `risk_year` = {stated} by a {base.name} plan, even on the lowest "
            f"effort allowed. The earliest is `risk_year` = {earliest}.",
            {"risk_year": earliest},
        )
    hold_from(block, stated or earliest)
    try:
        return problem.solve(), block.first_year
    except conflicts.ConflictError as error:
        if stated or "risk_year" not in error.nearest:
            raise
        hold_from(block, int(error.nearest["risk_year"]))  # the floors delay what the lowest effort could do
        return problem.solve(), block.first_year


def _stratified(setting: Setting, policy: Policy, pool: Futures, count: int) -> Futures:
    """Evenly spaced futures from worst to best, so that a small sample has its fair share of bad ones."""
    status = simulate(setting, policy, pool).biomass[1:] / pool.stock.b_msy
    order, count = np.argsort(np.log(status).mean(axis=0)), min(count, len(pool.draws))
    return pool.take(order[((np.arange(count) + 0.5) * len(order) / count).astype(int)])


def _shortfall(shortfalls: Floats, level: float) -> float:
    bounds = (shortfalls.min() - 1, shortfalls.max() + 1)
    values = shortfalls.tolist()
    return float(minimize_scalar(lambda t: tail_shortfall(values, t, level), bounds=bounds, method="bounded").fun)
