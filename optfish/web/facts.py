"""What the controls need to know of a fishery: its units, its fleets, and which questions apply to it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from optfish.web.study import Scenario


@dataclass(frozen=True)
class Facts:
    """`fleets` has each planned fleet's unit of effort. `first_years` has each assessed stock's first year of data.

    The stock "" is the scenario's own. `plans` is false where catch is all that the data have.
    """

    name: str = ""
    catch_unit: str = ""
    effort_unit: str = ""
    money_unit: str = ""
    first_years: Mapping[str, int] = field(default_factory=dict)
    plans: bool = False
    has_effort: bool = False
    fleets_in_data: tuple[str, ...] = ()
    fleets: Mapping[str, str] = field(default_factory=dict)
    # Once there is advice: in words, the catch and each fleet's effort and licences today; and the takings of a unit
    # of effort, as a round number. The fleet "" is the whole.
    recent_catch: str = ""
    efforts: Mapping[str, str] = field(default_factory=dict)
    licences: Mapping[str, str] = field(default_factory=dict)
    takings: Mapping[str, float] = field(default_factory=dict)


def facts_of(scenario: Scenario, readings: Mapping[str, Any], result: Any) -> Facts:
    """`result` is any advice or comparison of this fishery, or None."""
    series = {name: reading.series for name, reading in readings.items()}
    informative = {name: own for name, own in series.items() if own.effort is not None or own.indices}
    first = next(iter(series.values()), None)
    in_data = {fleet.name: fleet.effort_unit for own in series.values() for fleet in own.fleets}
    if not all((fleet.effort > 0).any() for own in series.values() for fleet in own.fleets):
        in_data = {}  # a fleet with no effort cannot be planned for
    fleets = in_data if scenario.get("by_fleet") or scenario.get("stocks") else {}
    if "by_fleet" not in scenario and not fleets:
        fleets = {name: own.get("effort_unit", "") for name, own in scenario.get("fleets", {}).items() if own}
    described = first
    if comparison := getattr(result, "comparison", None):
        described = comparison.fishery
        if fleets or hasattr(result, "by_stock"):
            fleets = {name: fleet.effort_unit for name, fleet in described.fleets.items()}
    units = {kind: scenario.get(f"{kind}_unit", "") for kind in ("catch", "effort", "money")}
    units |= {kind: unit for kind, unit in vars(described.units).items() if not units[kind]} if described else {}
    if units["money"].endswith("of catch"):  # money is counted in fish until there is a price
        units["money"] = ""
    return Facts(
        name=scenario.get("name") or (described.name if described else ""),
        catch_unit=units["catch"],
        effort_unit=units["effort"],
        money_unit=units["money"],
        first_years={name: int(own.years[0]) for name, own in informative.items()},
        plans=bool(informative or comparison or scenario.keys() & {"parameters", "base_year", "stocks"}),
        has_effort=first is None or first.effort is not None,
        fleets_in_data=tuple(in_data),
        fleets=fleets,
        **(_of_today(result, named=bool(fleets)) if hasattr(result, "catch_options") else {}),
    )


def _of_today(advice: Any, named: bool) -> dict[str, Any]:
    from optfish.model.formatting import rounded  # which needs pandas, as the server's own process does not

    found: dict[str, Any] = {"recent_catch": rounded(sum(own.recent_catch for own in advice.of_stocks.values()))}
    if advice.comparison is None:
        return found
    today = advice.today if named else advice.today.set_axis([""])
    if advice.counts_effort:
        found["efforts"] = today.effort.map(rounded).to_dict()
        found["licences"] = today.licences.map(rounded).to_dict() if today.licences.notna().all() else {}
    takings = (today.revenue.fillna(today.catch) / today.effort).to_dict()
    takings = {name: float(f"{value:.1g}") for name, value in takings.items() if 0 < value < math.inf}
    return found | {"takings": {"": max(takings.values(), default=0.0)} | takings}
