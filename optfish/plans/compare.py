"""The four plans side by side, with the user's own, the risk-limited one, and the best with no losers."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from optfish.economics.reference_points import point_table, steady_warnings
from optfish.model.errors import InputError
from optfish.model.system import within
from optfish.plans.comparison import SAME_FOR_A_FLEET, Comparison
from optfish.plans.context import PlanContext, within_horizon
from optfish.plans.futures import split_futures
from optfish.plans.mixed.comparison import MixedComparison
from optfish.plans.mixed.plan import plan_of
from optfish.plans.plan import Plan
from optfish.plans.problem import PlanProblem
from optfish.plans.risk import MAX_DRAW_YEARS, risk_limited_plan
from optfish.plans.weak_stock import weak_stock
from optfish.simulation.policy import Policy

_PATHS = ("effort_path", "quota_path")


def check_risk(context: PlanContext) -> None:
    settings = context.settings
    if settings.risk and all(each.ensemble is None for each in context.system.stocks.values()):
        raise InputError("`risk` needs uncertainty, and this fishery has none. Give `ranges` for its inputs.")
    if settings.risk and len(context.years) * settings.draws * len(context.stocks) > MAX_DRAW_YEARS:
        raise InputError(f"`draws` times `horizon` may be at most {MAX_DRAW_YEARS // len(context.stocks):,}.")
    if settings.risk and settings.plan == "status_quo":
        raise InputError("The status quo is not optimised, so `risk` cannot limit it.")


def compare_plans(context: PlanContext, enforced: str = "", by_quota: Collection[str] = ()) -> Comparison:
    """In the plan that is `enforced`, the fleets `by_quota` are held to its catches in the futures."""
    context = context.with_floors()
    check_risk(context)
    settings, plans = (
        context.settings,
        {name: make_plan(context, name) for name in ("status_quo", "closure", "gradual")},
    )
    plans["optimal"] = (problem := PlanProblem(context, "optimal")).solve()
    if len(context.fleets) > 1 and (fair := _without_losers(problem, plans["optimal"], plans["status_quo"])):
        plans["no_losers"] = fair
    plans |= {name: simulated_plan(name, context, policy) for name, policy in _own_paths(context).items()}
    followed = "gradual" if settings.plan == "status_quo" else settings.plan
    weak, limited = weak_stock(plans[followed]) if len(context.stocks) > 1 else None, None
    if context.is_uncertain:
        seen, fresh = split_futures(context)
        if settings.risk:
            limited = risk_limited_plan(context, settings.plan, seen, plans[settings.plan])
            plans["risk_limited"] = limited.plan
        plans = {name: plan.replayed(fresh, by_quota if name == enforced else ()) for name, plan in plans.items()}
    if context.named:
        return MixedComparison(plans, context, limited, weak_stock=weak)
    steady = (
        ()
        if context.values_catch
        else steady_warnings(context.fishery, point_table(context.fishery, settings.dynamics))
    )
    return Comparison(plans, context, limited, on_steady_states=list(steady))


def make_plan(context: PlanContext, name: str) -> Plan:
    if name != "status_quo":
        return PlanProblem(context, name).solve()
    return simulated_plan(name, context, _policy(np.tile(context.system.by_fleet("effort"), (len(context.years), 1))))


def simulated_plan(name: str, context: PlanContext, policy: Policy) -> Plan:
    return plan_of(name, context, policy, context.simulate(policy))


def _policy(values: np.ndarray, is_quota: bool | tuple[bool, ...] = False) -> Policy:
    """A stock that is never fished is left alone after the horizon too."""
    return Policy(values if values.shape[1] > 1 else values[:, 0], is_quota, bool(values.any()))


def _own_paths(context: PlanContext) -> dict[str, Policy]:
    """The whole fishery's are split as its present catch or effort is. A fleet with no path keeps its effort."""
    system, horizon, policies = context.system, len(context.years), {}

    def padded(option: str, given: object) -> np.ndarray:
        values = within_horizon(option, given, horizon)
        return np.pad(values, (0, horizon - len(values)), "edge")

    if path := context.settings.effort_path:
        if len(context.stocks) > 1 < len(context.fleets):
            raise InputError("These fleets' efforts do not add up. Give each its own, as `fleets.NAME.effort_path`.")
        efforts = system.by_fleet("effort") if system.by_fleet("effort").any() else system.msy_efforts
        policies["effort_path"] = _policy(np.outer(padded("effort_path", path), efforts / efforts.sum()))
    if path := context.settings.quota_path:
        catches = system.present_catches.sum(axis=0) if context.present_catch else system.usual_shares.sum(axis=0)
        policies["quota_path"] = _policy(np.outer(padded("quota_path", path), catches / catches.sum()), True)
    own = {name: [key for key in _PATHS if key in each.settings.given] for name, each in context.fleets.items()}
    if context.named and any(own.values()):
        if policies or max(map(len, own.values())) > 1:
            raise InputError("Give `effort_path` and `quota_path` for the whole fishery, or one of them for a fleet.")
        values = np.tile(system.by_fleet("effort"), (horizon, 1))
        for name, each in context.fleets.items():
            with within("fleets", name):
                for option in own[name]:
                    values[:, each.place] = padded(option, each.settings.given[option])
        by_quota = tuple("quota_path" in options for options in own.values())
        policies[_PATHS[any(by_quota)]] = _policy(values, by_quota)
    return policies


def _without_losers(problem: PlanProblem, optimal: Plan, status_quo: Plan) -> Plan | None:
    # The model and the simulation differ in their last digits, so the floors are set a little high.
    room = SAME_FOR_A_FLEET * np.array([fleet.scales.profit for fleet in problem.context.fleets.values()])
    if (optimal.values >= status_quo.values - room).all():
        return replace(optimal, name="no_losers")
    return problem.solve_with_floors("no_losers", (status_quo.values + room).to_dict(), status_quo.effort)
