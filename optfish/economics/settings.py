"""The options that describe a fishery and its money."""

from collections.abc import Mapping, Sequence
from typing import Any

from optfish.files.settings import EffortColumn, YearColumn
from optfish.model import values as v
from optfish.model.settings import Settings, option
from optfish.model.shared_settings import EnvironmentColumn, Function

_UNASSESSED = "A fishery without an assessment"
_PARAMETERS = dict.fromkeys(["r", "k", "msy", "b_msy", "q", "biomass"], v.POSITIVE) | {
    "effort": v.NON_NEGATIVE,
    "year": v.YEAR,
    "diversity_index": v.real(0, 1, above=True),
    "environment": v.by_year(v.NUMBER),
    "environment_effect": v.NUMBER,
}
STOCK_PARAMETERS = v.table(_PARAMETERS)  # where fleets have the catchability
_FACTS = dict.fromkeys(["msy", "virgin_biomass", "catch", "effort", "price"], v.POSITIVE) | {"profit": v.NUMBER}
_MORE_FACTS = {
    "biomass_growth": v.NUMBER,
    "fixed_cost_share": v.FRACTION,
    "root": v.choice("lower", "upper"),
    "year": v.YEAR,
}
_RANGED = ("r", "k", "q", "biomass", "price", "cost", "msy", "virgin_biomass", "catch", "effort", "profit")


class MoneySettings(Settings, topic="Economics"):
    price: float | Function | None = option(
        "price per unit of catch (default 1: money is counted in catch); in Python, also f(catch, year)",
        v.or_function(v.POSITIVE),
    )
    cost: float | Function | None = option(
        "cost per unit of effort (default: none, and plans value the catch); in Python, also f(effort, year)",
        v.or_function(v.NON_NEGATIVE),
    )
    fixed_cost: float | None = option("yearly cost that effort does not change (default 0)", v.NON_NEGATIVE)
    budget: Mapping[str, Any] | None = option(
        "one vessel's itemised costs: days_fished, and tables daily and yearly",
        v.table({"days_fished": v.real(0, 366, above=True), "daily": v.AMOUNTS, "yearly": v.AMOUNTS}),
    )
    effort_per_vessel: float | None = option("the effort that one boat or net makes in a year", v.POSITIVE)


class EconomicSettings(MoneySettings, topic="Economics"):
    vessel_name: str = option("what to call those, such as nets", default="boats")
    margin: float | None = option(
        "recent profit as a share of revenue, in place of a cost; 0 is break-even", v.real(-1, 1)
    )
    cost_exponent: float | None = option(
        "the power of effort that its total cost follows; `cost` is a unit's at present effort (default 1)",
        v.real(1, 5),
    )
    discount_rate: float | None = option("yearly discount rate (default 0.05)", v.RATE)


class FleetSettings(EconomicSettings, topic="Economics"):
    price: Any = option(
        "its own price, for all its catch or by stock",
        v.Kind(lambda x: (v.table({}, other=v.POSITIVE) if isinstance(x, Mapping) else v.POSITIVE).check(x), "number"),
    )
    effort: float | None = option("the fleet's present effort", v.NON_NEGATIVE)
    catchability: Mapping[str, float] | None = option("its q for each stock that it catches", v.AMOUNTS)
    fishing_power: float | None = option("in place of that, its q as a multiple of the one stock's own", v.POSITIVE)
    jobs: float | None = option("the jobs that a unit of its effort gives", v.NON_NEGATIVE)
    effort_unit: str | None = option("label for its effort")
    ranges: Mapping[str, Sequence[float]] | None = option(
        "uncertainty in its cost, as cost = [low, high]", v.table({"cost": v.interval(v.NON_NEGATIVE)})
    )


class HoldingSettings(Settings, topic="Economics"):
    hold_years: int | None = option(
        "value each point over years 1 to N (default: from year 0, for ever)", v.whole(1, 1000)
    )


class ParameterSettings(Settings, topic=_UNASSESSED):
    parameters: Mapping[str, Any] | None = option(
        "a stock by its parameters: r, k, q, biomass, effort, year", v.table(_PARAMETERS, ["q"])
    )


class BaseYearSettings(Settings, topic=_UNASSESSED):
    base_year: Mapping[str, Any] | None = option(
        "one year's facts to calibrate from", v.table(_FACTS | _MORE_FACTS, list(_FACTS))
    )


class RangeSettings(Settings, topic=_UNASSESSED):
    ranges: Mapping[str, Sequence[float] | float] | None = option(
        "uncertainty in given or base-year inputs, as NAME = [low, high], and process_sd",
        v.table(dict.fromkeys(_RANGED, v.interval(v.NUMBER)) | {"process_sd": v.real(0, 1)}),
    )


class DiversitySettings(YearColumn, EffortColumn, EnvironmentColumn, topic=_UNASSESSED):
    species_columns: Sequence[str] = option(
        "the headers of catch by species, for the diversity model", v.listed(v.TEXT), ()
    )
    species_price_columns: Sequence[str] = option(
        "their prices in the same order, which weight the index", v.listed(v.TEXT), ()
    )
