"""The options of plans, in the groups that commands take them in."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, get_args

from optfish.model import values as v
from optfish.model.settings import Settings, option
from optfish.model.shared_settings import MAX_HORIZON, SolvingSettings

PlanName = Literal["status_quo", "closure", "gradual", "optimal"]
PLANS = get_args(PlanName)
Yearly = float | Sequence[float] | Mapping[int, float] | Mapping[str, float]
_FLOOR = v.by_year(v.NON_NEGATIVE)
_RISK = "Risk and paths of your own"


class PlanChoice(Settings, topic="Plans"):
    plan: PlanName = option("the plan to follow", default="gradual")


class CutSettings(Settings, topic="Plans"):
    max_cut: float = option("the gradual plan's largest yearly cut in effort", v.FRACTION, 0.1)


class StartSettings(Settings, topic="Plans"):
    start_from: Literal["fitted", "recorded"] = option(
        "present effort: what the fit says that the last catch took, or as it was recorded", default="fitted"
    )
    gradual_rises: bool = option("the gradual plan limits rises in effort as it does cuts", default=True)


class ClosureSettings(Settings, topic="Plans"):
    closure_years: int | None = option("the closure's length (default: the best)", v.whole(1, MAX_HORIZON))


class ChangeSettings(Settings, topic="The costs of change"):
    buyback_cost: float = option("cost of retiring one unit of effort", v.NON_NEGATIVE, 0.0)
    idle_cost: float = option(
        "yearly cost of a unit of effort that the fleet could make but does not", v.NON_NEGATIVE, 0.0
    )
    entry_cost: float = option("cost of adding the capacity for one unit of effort", v.NON_NEGATIVE, 0.0)
    attrition: float = option("share of the fleet's capacity that wears out or leaves each year", v.FRACTION, 0.1)
    compliance: float = option("share of an ordered change in effort that the fleet makes", v.FRACTION, 1.0)
    jobs_per_effort: float | None = option("the jobs that a unit of effort gives", v.POSITIVE)


class PathSettings(SolvingSettings, StartSettings, ChangeSettings, topic="Plans"):
    last_advice: float | None = option(
        "the effort advised last year; cuts start from it if effort overshot it", v.NON_NEGATIVE
    )
    horizon: int = option(
        "years planned before the steady state; more by default if rebuilding needs them", v.whole(1, MAX_HORIZON), 30
    )
    start_year: int | None = option("first year of advice; forecast catches carry the stock to it", v.YEAR)
    interim_catch: Sequence[float] | float | None = option(
        "the catch in the year between the data and the advice, or in each such year", v.one_or_more(v.NON_NEGATIVE)
    )
    objective: Literal["present-value", "total-catch", "rebuild-time", "surplus"] = option(
        "what plans optimise; surplus counts buyers' gains with the fleets' profit", default="present-value"
    )
    max_rise: float | None = option("largest yearly rise in effort, as a share of the year before's", v.real(0, 100))
    max_catch_change: float | None = option(
        "largest yearly change in catch, as a share of the year before's", v.FRACTION
    )
    min_catch: Yearly | None = option("floor on catch", _FLOOR)
    max_catch: Yearly | None = option("ceiling on catch", v.by_year(v.POSITIVE))
    min_effort: Yearly | None = option("floor on effort", _FLOOR)
    max_effort: float | None = option(
        "cap on effort (default: the larger of present and optimal steady effort)", v.POSITIVE
    )
    min_profit: Yearly | None = option("floor on yearly profit", v.by_year(v.NUMBER))
    min_jobs: Yearly | None = option("floor on jobs, with `jobs_per_effort` or each fleet's `jobs`", _FLOOR)
    min_biomass: Yearly | None = option("floor on biomass, from the end of the first year", _FLOOR)
    rebuild_year: int | None = option("the year from whose start the stock must be at its target", v.YEAR)
    rebuild_target: float = option("that target, as a multiple of Bmsy", v.real(0, 10, above=True), 1.0)
    demand_slope: float = option(
        "per cent by which price falls as catch rises by 1 % of the present catch", v.real(0, 1), 0.0
    )
    prices: Yearly | None = option("price by year; the last is held", v.by_year(v.POSITIVE))
    costs: Yearly | None = option("cost per unit of effort by year; the last is held", _FLOOR)
    constraints: Mapping[str, Callable[[Any], Any]] | None = option(
        "in Python, your own by name: each a function of the Pyomo model that gives a relation, or several",
        v.table({}, other=v.FUNCTION),
    )


class RiskSettings(Settings, topic=_RISK):
    risk: float | None = option(
        "largest yearly chance of being below the limit", v.real(0.01, 0.5, hint=" (0.05 is 5 %)")
    )
    risk_limit: float = option("that limit, as a multiple of Bmsy", v.real(0, 2, above=True), 0.5)


class PlanSettings(PlanChoice, CutSettings, ClosureSettings, PathSettings, RiskSettings, topic=_RISK):
    risk_year: int | None = option("the year from which that risk holds (default: the earliest possible)", v.YEAR)
    draws: int = option("draws that the risk-limited plan is optimised on", v.whole(10, 1000), 100)
    revised: bool = option(
        "in the possible futures, a manager revises each plan as news of the stock arrives", default=True
    )
    effort_path: Sequence[float] | None = option(
        "your own effort by year, to compare; the last is held", v.listed(v.NON_NEGATIVE)
    )
    quota_path: Sequence[float] | None = option(
        "your own quota by year, to compare; the last is held", v.listed(v.NON_NEGATIVE)
    )


class SwitchSettings(Settings, topic="The costs of change"):
    switches: bool = option(
        "find the costs, compliance and discount rate at which the better plan changes", default=True
    )


class FrontierSettings(Settings, topic="Frontier, closed loop and batch"):
    points: int = option("cut limits to try, from closure to no cut", v.whole(2, 200), 20)
