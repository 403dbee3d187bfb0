"""What one year's advice hands to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optfish.model.errors import InputError
from optfish.model.stored import stored
from optfish.plans.context import PlanContext
from optfish.plans.plan import Plan

_AT_TARGET = 0.999
_HANDED_ON = ("data_year", "rebuilt_by", "promised_by", "foreseen", "f_msy", "pace")


@stored
@dataclass(frozen=True)
class Standing:
    """What one year's advice hands to the next. `planned` is the quota that it foresaw for the year after its own.

    The fields after that are as in `Renewal`.
    """

    year: int
    quota: float
    effort: float | None = None
    b_over_bmsy: float | None = None
    f_over_fmsy: float | None = None
    msy: float | None = None
    verdict: str | None = None
    planned: float | None = None
    data_year: int | None = None
    rebuilt_by: int | None = None
    promised_by: int | None = None
    foreseen: float | None = None
    f_msy: float | None = None
    pace: float | None = None


@stored
@dataclass(frozen=True, eq=False)
class Renewal:
    """An advice's place in the run of years. `monitoring` says that its quota is only there to bring news.

    A stock below its target is to be `rebuilt_by` the start of one year, and was first `promised_by` another. `status`
    is B/Bmsy at the start of the year of advice, and `foreseen` that at its end. `pace` is the guard's.

    `settings` are its options, and `changes` says in sentences which were kept or changed. Where some changed,
    `on_old_settings` is what the new data alone would have given, and `split` what each did to the quota.
    """

    monitoring: bool = False
    data_year: int | None = None
    rebuilt_by: int | None = None
    promised_by: int | None = None
    status: float | None = None
    foreseen: float | None = None
    f_msy: float | None = None
    at_target: bool | None = None
    pace: float | None = None
    alarms: tuple[str, ...] = ()
    settings: Mapping[str, Any] | None = None
    changes: tuple[str, ...] = ()
    settings_changed: bool = False
    on_old_settings: Standing | None = None
    split: Mapping[str, float] | None = None

    @property
    def handed_on(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _HANDED_ON}

    @property
    def record(self) -> dict[str, Any]:
        shown = {name: getattr(self, name) for name in ("monitoring", "rebuilt_by", "promised_by")}
        return shown | {"change_from": self.split}


def rebuilt_by(plan: Plan) -> int | None:
    """The year from whose start a plan keeps its one stock at the target.

    None if it is there now, never gets there, or is too little known for a promise.
    """
    stock = plan.context.stock
    short = plan.outcome.biomass < _AT_TARGET * stock.settings.rebuild_target * stock.fishery.stock.b_msy
    rebuilds = stock.fishery.reliable and short[0] and not short[-1]
    return stock.fishery.year + int(np.flatnonzero(short)[-1]) + 1 if rebuilds else None


def is_monitoring(plan: Plan) -> bool:
    """Whether the first year's fishing of its one stock is no more than what keeps the news coming."""
    guard, effort = plan.context.guard, float(plan.outcome.effort[0])
    if not (guard and guard.effort_ceiling is not None and 0 < effort < 1.005 * guard.monitoring):
        return False
    return bool(effort > 0.995 * guard.monitoring or guard.effort_ceiling[0] < 1.005 * guard.monitoring)


def outlook(plan: Plan, previous: Standing | None) -> Renewal:
    """What a plan for one stock foresees."""
    stock, year = plan.context.stock, rebuilt_by(plan)
    status, foreseen = (plan.outcome.biomass[:2] / stock.fishery.stock.b_msy).tolist()
    at_target = status >= _AT_TARGET * stock.settings.rebuild_target if stock.fishery.reliable else None
    promised = None if at_target else (previous and (previous.promised_by or previous.rebuilt_by)) or year
    data_year, f_msy = int(stock.assessment.year) if stock.assessment else None, float(stock.fishery.stock.f_msy)
    pace = stock.guard.pace if stock.guard and year else None
    return Renewal(is_monitoring(plan), data_year, year, promised, status, foreseen, f_msy, at_target, pace)


def check_year(previous: Standing, year: int) -> None:
    if previous.year >= year:
        raise InputError(f"`previous` is the advice for {previous.year}, which is not before this one, for {year}.")


def renewed(context: PlanContext, previous: Mapping[str, Standing], controls: Mapping[str, str]) -> PlanContext:
    """With each fleet's limits on change starting from its last advice, whatever it then did."""
    system, fleets = context.system, dict(context.fleets)
    for name, last in previous.items():
        fleet = fleets[name]
        main = list(system.stocks.values())[system.main_stocks[fleet.place]]
        if controls[name] == "effort" and last.effort is not None:
            effort = last.effort
        elif fleet.present_effort and fleet.present_catch:
            effort = fleet.present_effort * (last.quota / fleet.present_catch) ** (1 / main.effort_elasticity)
        else:
            stocks = [(system.stocks[key], power) for key, power in fleet.fleet.power.items()]
            rate = sum(each.stock.harvest(power, each.biomass) for each, power in stocks)
            effort = (last.quota / rate) ** (1 / main.effort_elasticity)
        cap = fleet.settings.max_effort or max(fleet.effort_cap, min(effort, fleet.msy_effort))
        fleets[name] = replace(fleet, advised_effort=float(effort), effort_cap=cap)
    return replace(context, fleets=fleets)
