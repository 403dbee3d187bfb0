"""Each fleet's effort and catchability, from its catch and effort in an assessed stock's data."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from optfish.assessment.result import Assessment
from optfish.model.fishery import Fishery
from optfish.model.formatting import number

YEARS_COMPARED = 5
_SAME_EFFORT = 0.02


@dataclass
class FleetRecord:
    """`power` is by stock, as in Fleet."""

    effort: float
    effort_unit: str
    power: dict[str, float] = field(default_factory=dict)


def fleet_records(
    stocks: Mapping[str, Fishery], assessments: Mapping[str, Assessment], named: Collection[str]
) -> tuple[dict[str, FleetRecord], list[str]]:
    """The fleets, and what is assumed of them. Together their last efforts are each stock's present effort.

    A fleet that has stopped while others fish on is left out, unless it is `named`.
    """
    work = {name: _work(stocks[name], each) for name, each in assessments.items() if each.series.fleets}
    wanted = {name.casefold() for name in named}
    recent = [done[done.sum(axis="columns") > 0].tail(YEARS_COMPARED).sum() for done in work.values()]
    active = {name for sums in recent for name, total in sums.items() if total > 0 or name.casefold() in wanted}
    efforts, units, notes = _efforts(assessments, work, active)
    records = {name: FleetRecord(float(effort.iloc[-1]), units[name]) for name, effort in efforts.items()}
    for stock, done in work.items():
        power = {}
        for name in filter(records.__contains__, done):
            both = pd.DataFrame({"work": done[name], "effort": efforts[name]}).dropna()
            if (both := both[both.effort > 0].tail(YEARS_COMPARED)).work.sum() > 0:
                power[name] = both.work.sum() / both.effort.sum()
        together = sum(power[name] * records[name].effort for name in power)
        scale = stocks[stock].effort / together if together and stocks[stock].effort else 1.0
        for name in power:
            records[name].power[stock] = float(scale * power[name])
    if work:
        notes.append(
            f"Catchabilities are in the ratio of the fleets' catch rates on the fitted stock in their last "
            f"{YEARS_COMPARED} years, and scaled so that their last efforts take the last catch."
        )
    if idle := [name for done in work.values() for name in done if name not in records or not records[name].power]:
        notes.append(
            f"Left out, for no catch in the last {YEARS_COMPARED} years of fishing: {', '.join(dict.fromkeys(idle))}."
        )
    return {name: record for name, record in records.items() if record.power}, notes


def _work(fishery: Fishery, assessment: Assessment) -> pd.DataFrame:
    """By year and fleet: its part of the effort that the year's catch takes from the fitted stock."""
    series, fitted = assessment.series, assessment.trajectory
    catches = pd.DataFrame({fleet.name: fleet.catch for fleet in series.fleets}, series.years).reindex(fitted.index)
    needed = fishery.stock.effort_for(fitted.catch, fitted.biomass)
    return catches.mul(needed / catches.sum(axis="columns").replace(0, np.inf), axis="index")


def _efforts(
    assessments: Mapping[str, Assessment], work: Mapping[str, pd.DataFrame], active: Collection[str]
) -> tuple[dict[str, pd.Series], dict[str, str], list[str]]:
    """Each active fleet's effort by year and its unit. Several stocks' data may each state it."""
    stated: dict[str, dict[str, pd.Series]] = {}
    inferred, units, notes = dict[str, pd.Series](), dict[str, str](), []
    for stock, done in work.items():
        series = assessments[stock].series
        for fleet in series.fleets:
            if fleet.name not in active or not done[fleet.name].sum() > 0:
                continue
            effort = pd.Series(fleet.effort, series.years).reindex(done.index)
            if (effort[done[fleet.name] > 0].tail(YEARS_COMPARED) > 0).any():
                stated.setdefault(fleet.name, {})[stock] = effort
                units.setdefault(fleet.name, fleet.effort_unit or series.units.effort)
            else:
                inferred.setdefault(fleet.name, done[fleet.name])
    efforts = {}
    for name, by_stock in stated.items():
        table = pd.DataFrame(by_stock)
        efforts[name] = table.max(axis="columns")
        if (table.min(axis="columns") < (1 - _SAME_EFFORT) * efforts[name]).tail(YEARS_COMPARED).any():
            notes.append(
                f"The stocks' data give {name} different efforts. It is taken to fish them all with the largest."
            )
    for name in [name for name in inferred if name not in stated]:
        efforts[name], units[name] = inferred[name], ""
        notes.append(
            f"The data have no recent effort for {name}, so its effort is what its catch takes from the stock."
        )
    for name, effort in efforts.items():
        if np.isnan(effort.iloc[-1]):
            year = effort.last_valid_index()
            efforts[name] = effort.loc[:year]
            notes.append(f"The effort of {name} is last given for {year}, as {number(effort[year])}. That is held.")
    return efforts, units, notes
