"""Last year's advice, and what has changed since."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from optfish.model.errors import InputError
from optfish.model.formatting import change_in_words, rounded
from optfish.model.series import Units
from optfish.model.stored import stored
from optfish.plans.context import PlanContext

_MOVED = 0.05


@stored
@dataclass(frozen=True)
class Standing:
    """What one year's advice hands to the next. `planned` is the quota that it foresaw for the year after its own."""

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


@stored
@dataclass(frozen=True, eq=False)
class Renewal:
    """An advice's place in the run of years.

    `monitoring` says that its quota is only there to bring news. The stock is expected to be `rebuilt_by` the start of
    a year, and was first `promised_by` another. `changes` and `alarms` are sentences, and `settings` its options.
    """

    monitoring: bool = False
    data_year: int | None = None
    rebuilt_by: int | None = None
    promised_by: int | None = None
    changes: tuple[str, ...] = ()
    alarms: tuple[str, ...] = ()
    settings: Mapping[str, Any] | None = None
    split: Mapping[str, float] | None = None

    @property
    def handed_on(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("data_year", "rebuilt_by", "promised_by")}

    @property
    def record(self) -> dict[str, Any]:
        shown = {name: getattr(self, name) for name in ("monitoring", "rebuilt_by", "promised_by")}
        return shown | {"change_from": self.split}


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


def changes(
    before: Standing, now: Standing, landed: float | None, units: Units, renewal: Renewal | None = None
) -> list[str]:
    """The quota's change, and each thing that may lie behind it. `landed` is the catch in the year of `before`."""

    def moved(old: float | None, new: float | None) -> bool:
        return old is not None and new is not None and abs(new - old) > _MOVED * old

    quota = f"The quota is {change_in_words(now.quota, before.quota)} the {rounded(before.quota, units.catch)} advised"
    if before.planned is not None and now.year == before.year + 1:
        foreseen = f"that advice foresaw {rounded(before.planned, units.catch)} for {now.year}"
        quota += f"; {foreseen}" if moved(before.planned, now.quota) else ", as that advice foresaw"
    lines = [f"{quota}."]
    if landed is not None and moved(before.quota, landed):
        lines.append(
            f"The catch, {rounded(landed, units.catch)}, was {change_in_words(landed, before.quota)} that quota."
        )
    for name, label in (("b_over_bmsy", "B/Bmsy"), ("f_over_fmsy", "F/Fmsy")):
        if moved(old := getattr(before, name), new := getattr(now, name)):
            lines.append(f"With the new data, {label} went from {old:.2f} to {new:.2f}.")
    if before.msy and now.msy and moved(before.msy, now.msy):
        lines.append(f"MSY is now put at {rounded(now.msy, units.catch)}, not {rounded(before.msy, units.catch)}.")
    if before.verdict and now.verdict and before.verdict != now.verdict:
        lines.append(f"The verdict went from {before.verdict} to {now.verdict}.")
    return [*lines, *(renewal.changes if renewal else ())]
