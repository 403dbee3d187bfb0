"""The four plans side by side, with the user's own, the risk-limited one, and the best with no losers."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from optfish.economics.reference_points import point_table, steady_warnings
from optfish.formulations.system import Futures
from optfish.model.errors import InputError
from optfish.model.system import within
from optfish.plans.burden import burden_of
from optfish.plans.comparison import Comparison
from optfish.plans.conclusion import rounded_down
from optfish.plans.contest import Contest, cost_of_floors
from optfish.plans.context import PlanContext, within_horizon
from optfish.plans.decision import Decision
from optfish.plans.futures import possible_futures, split_futures
from optfish.plans.mixed.comparison import MixedComparison
from optfish.plans.mixed.plan import plan_of
from optfish.plans.plan import Plan
from optfish.plans.problem import PlanProblem
from optfish.plans.replay import present_value, summarise
from optfish.plans.revision import follow
from optfish.plans.risk import MAX_DRAW_YEARS, risk_limited_plan
from optfish.plans.rules import exemptions
from optfish.plans.status_quo import held_efforts
from optfish.plans.transfers import SAME_FOR_A_FLEET
from optfish.plans.weak_stock import weak_stock
from optfish.simulation.policy import Policy
from optfish.simulation.trajectory import Trajectory

_PATHS = ("effort_path", "quota_path")
_SOMEONE_LOSES = "No plan within the safeguards and constraints leaves every fleet as well off as the status quo."


def check_risk(context: PlanContext) -> None:
    settings = context.settings
    if settings.risk and all(each.ensemble is None for each in context.system.stocks.values()):
        raise InputError("`risk` needs uncertainty, and this fishery has none. Give `ranges` for its inputs.")
    if settings.risk and len(context.years) * settings.draws * len(context.stocks) > MAX_DRAW_YEARS:
        raise InputError(f"`draws` times `horizon` may be at most {MAX_DRAW_YEARS // len(context.stocks):,}.")
    if settings.risk and settings.plan == "status_quo":
        raise InputError("The status quo is not optimised, so `risk` cannot limit it.")


def compare_plans(context: PlanContext, enforced: str = "", by_quota: Collection[str] = ()) -> Comparison:
    """Where a plan is advised, and so `enforced`, the fleets `by_quota` are held to catches in every optimised plan."""
    context = context.with_floors()
    check_risk(context)
    settings = context.settings
    contest = Contest(context, settings.plan if enforced else "")
    plans = {"status_quo": make_plan(context, "status_quo"), **contest.solved()}
    if len(context.fleets) > 1 and (fair := _without_losers(contest, plans["status_quo"])):
        plans["no_losers"] = fair
    elif len(context.fleets) > 1 and enforced:
        plans["no_losers"] = replace(plans["optimal"], name="no_losers", impossible=_SOMEONE_LOSES)
    plans |= {name: simulated_plan(name, context, policy) for name, policy in _own_paths(context).items()}
    followed = "gradual" if settings.plan == "status_quo" else settings.plan
    weak = weak_stock(plans[followed]) if len(context.stocks) > 1 else None
    limited, paths = None, dict[str, Trajectory]()
    if settings.risk:
        seen, fresh = split_futures(context)
        fresh = possible_futures(context) if settings.revised else fresh
        limited = risk_limited_plan(context, settings.plan, seen, plans[settings.plan])
        plans["risk_limited"] = limited.plan
        unrevised = {name: plans[name].replayed(fresh).replay for name in (limited.base, "risk_limited")}
        limited = replace(limited, unrevised=unrevised)
    if context.is_uncertain:
        plans, paths = _judged(plans, enforced, by_quota)
    plans = {name: replace(plan, burden=burden_of(plan, plans["status_quo"])) for name, plan in plans.items()}
    found: dict[str, Any] = {"decision": _decision(plans, paths), "by_quota": tuple(by_quota) if enforced else None}
    if context.named:
        return MixedComparison(plans, context, limited, weak_stock=weak, **found)
    steady = (
        ()
        if context.values_catch
        else steady_warnings(context.fishery, point_table(context.fishery, settings.dynamics))
    )
    return Comparison(plans, context, limited, on_steady_states=list(steady), **found)


def advised_name(context: PlanContext) -> str:
    return "risk_limited" if context.settings.risk else context.settings.plan


def advised_plan(context: PlanContext) -> Plan:
    """The path that `compare_plans` gives the advised plan, without what stands beside it or judges it."""
    context, name = context.with_floors(), context.settings.plan
    check_risk(context)
    # These two may take a rival's path, and the others owe nothing to the rest.
    plan = Contest(context, name).solved()[name] if name in ("closure", "optimal") else make_plan(context, name)
    return risk_limited_plan(context, name, split_futures(context)[0], plan).plan if context.settings.risk else plan


def in_futures(plan: Plan, futures: Futures, by_quota: Collection[str] = ()) -> Trajectory:
    """The status quo and the user's own paths are followed as they stand."""
    if plan.name == "quota_path":
        return plan.context.simulate(plan.policy, futures, most=plan.most_after)
    optimised = plan.name not in ("status_quo", "effort_path")
    return follow(plan, futures, by_quota if optimised else (), optimised and plan.context.settings.revised)


def _judged(
    plans: dict[str, Plan], enforced: str, by_quota: Collection[str]
) -> tuple[dict[str, Plan], dict[str, Trajectory]]:
    """The plans with their ranges and chances, and the paths that closure and gradual take."""
    context, judged, paths = plans["gradual"].context, {}, dict[str, Trajectory]()
    futures = possible_futures(context) if context.settings.revised else split_futures(context)[1]
    for name, plan in plans.items():
        twin = next((x for x in ("closure", "optimal") if x in paths and _same_path(plans[x], plan)), None)
        path = paths[twin] if twin else in_futures(plan, futures, by_quota)
        judged[name] = plan.judged_on(path, futures, context.settings.revised and name not in ("status_quo", *_PATHS))
        if name == enforced and by_quota and not context.settings.revised:
            judged[name] = replace(judged[name], effort_replay=summarise(context, in_futures(plan, futures), futures))
        paths |= {name: path} if name in ("closure", "gradual", "optimal") else {}
    return judged, paths


def _same_path(plan: Plan, other: Plan) -> bool:
    alike = other.name in ("optimal", "no_losers") and (plan.name == "optimal" or not exemptions(plan.context))
    return alike and np.allclose(plan.ordered, other.ordered, rtol=1e-4, atol=0)


def _decision(plans: dict[str, Plan], paths: dict[str, Trajectory]) -> Decision:
    closure, gradual = plans["closure"], plans["gradual"]
    if paths:
        gains = present_value(closure.context, paths["closure"]) - present_value(closure.context, paths["gradual"])
        lowest = paths["gradual"].total("catch")[..., : gradual.path.horizon].min(axis=-1)
        kept = float(np.mean(lowest >= rounded_down(gradual.summary["worst_catch"])))
    else:
        gains, kept = np.array([closure.npv - gradual.npv]), None
    only = "closure" if gradual.impossible else "gradual" if closure.impossible else ""
    return Decision(np.atleast_1d(gains), max(abs(closure.npv), abs(gradual.npv)), kept, cost_of_floors(gradual), only)


def make_plan(context: PlanContext, name: str) -> Plan:
    """Its path alone, with no shadow prices."""
    if name != "status_quo":
        return PlanProblem(context, name, priced=False).solve()
    return simulated_plan(name, context, _policy(held_efforts(context)))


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


def _without_losers(contest: Contest, status_quo: Plan) -> Plan | None:
    """No fleet may be worse off than in the status quo, or than if it had left it."""
    context, optimal = contest.context, contest.plans["optimal"]
    if optimal.impossible:
        return None
    gone = simulated_plan("closed", context, _policy(0 * status_quo.effort))
    least = np.maximum(status_quo.values, gone.values.where(context.system.by_fleet("effort") > 0, -np.inf))
    least = least.where([each.settings.compliance == 1 for each in context.fleets.values()], status_quo.values)
    # The model and the simulation differ in their last digits, so the floors are set a little high.
    room = SAME_FOR_A_FLEET * np.array([fleet.scales.profit for fleet in context.fleets.values()])
    if (optimal.values >= least - room).all():
        return replace(optimal, name="no_losers")
    floors = least + room * (least > gone.values + room)
    return contest.problems["optimal"].solve_with_floors("no_losers", floors.to_dict(), status_quo.effort)
