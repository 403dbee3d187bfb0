"""From a proposal, as it was written, to each fleet's quota or effort."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optfish.advice.proposal_settings import LEVERS
from optfish.model.errors import InputError
from optfish.model.series import Floats, Series
from optfish.model.values import suggestion
from optfish.plans.context import PlanContext
from optfish.simulation.policy import Policy

HALF = 0.5  # the displacement that is shown beside the one given


def closed_share(months: float | list[int], series: Series | None) -> float:
    """Of a year's effort. A count names no months, so it stands for average ones."""
    if not isinstance(months, list):
        return months / 12
    shares = series.month_shares if series else None
    return len(months) / 12 if shares is None else min(float(shares[np.subtract(months, 1)].sum()), 1.0)


def left_open(asked: Mapping[str, Any], series: Series | None) -> float:
    """The share of today's effort that a closed season leaves."""
    months = asked["closed_months"]
    if (len(months) if isinstance(months, list) else months) == 12:
        return 0.0  # there is no open month to move to
    return 1 - closed_share(months, series) * (1 - asked.get("displacement", 0.0))


def complied(today: Any, ordered: Any, compliance: Any) -> Any:
    return ordered + (1 - compliance) * (today - ordered)


def half_displaced(asked: Mapping[str, Any]) -> dict[str, Any] | None:
    """The same closed season with half of its effort moved to the open months; None where that is nothing new."""
    fleets = asked.get("fleets", {})
    seasons = [asked | own for own in fleets.values() or [{}] if "closed_months" in asked | own]
    if all(own.get("displacement") == HALF for own in seasons):
        return None
    moved = {"displacement": HALF}
    return {**asked, **moved} | ({"fleets": {name: {**own, **moved} for name, own in fleets.items()}} if fleets else {})


@dataclass(frozen=True, eq=False)
class Levers:
    """`today` is by fleet, and `per_vessel` the effort of each one's licence, or NaN."""

    context: PlanContext
    today: pd.DataFrame
    per_vessel: Floats

    def policy(self, name: str, asked: Mapping[str, Any]) -> Policy:
        """One year's, to be kept. A fleet that the proposal leaves out keeps today's effort."""
        fleets, title = list(self.context.fleets), f"proposals.{name}"
        values, by_quota = self._efforts.copy(), np.zeros(len(fleets), bool)
        parts = [(list(range(len(fleets))), asked, title)]
        if asked.get("fleets"):
            shared = {key: asked[key] for key in ("compliance", "displacement") if key in asked}
            parts = [
                ([self._place(title, fleet)], {**shared, **own}, f"{title}.fleets.{fleet}")
                for fleet, own in asked["fleets"].items()
            ]
        for places, own, where in parts:
            (lever,) = own.keys() & LEVERS
            now = (self._catches if lever == "quota" else self._efforts)[places]
            ordered = self._ordered(lever, own, places, f"`{where}.{lever}`")
            values[places], by_quota[places] = (
                complied(now, ordered, own.get("compliance", self._compliance[places])),
                lever == "quota",
            )
        return Policy(values[None, :], tuple(by_quota.tolist()))

    def followed(self, path: Policy) -> Policy:
        """A path of the user's own, as far as the fleets comply with it."""
        by_quota = np.broadcast_to(path.is_quota, len(self._efforts))
        now, ordered = np.where(by_quota, self._catches, self._efforts), path.values.reshape(len(path.values), -1)
        return Policy(complied(now, ordered, self._compliance), tuple(by_quota.tolist()))

    @cached_property
    def _catches(self) -> Floats:
        return np.asarray(self.today.catch)

    @cached_property
    def _efforts(self) -> Floats:
        return np.asarray(self.today.effort)

    @cached_property
    def _compliance(self) -> Floats:
        return np.array([fleet.settings.compliance for fleet in self.context.fleets.values()])

    def _place(self, title: str, fleet: str) -> int:
        if not self.context.named:
            raise InputError(
                f"`{title}.fleets` does not apply: this advice takes the fleets as one. Give `fleets` or `by_fleet`, "
                "and no `rule`."
            )
        names = list(self.context.fleets)
        if found := [place for place, name in enumerate(names) if name.casefold() == fleet.casefold()]:
            return names.index(fleet) if fleet in names else found[0]
        hint = suggestion(fleet, names) or f" They are {', '.join(names)}."
        raise InputError(f"`{title}.fleets` names {fleet!r}, which is not one of the fleets.{hint}")

    def _ordered(self, lever: str, asked: Mapping[str, Any], places: list[int], title: str) -> Floats:
        """A figure for several fleets is split among them as it is today."""
        system, efforts = self.context.system, self._efforts[places]
        if lever == "closed_months":
            return efforts * [left_open(asked, self._series(place)) for place in places]
        usual = efforts if efforts.any() else system.msy_efforts[places]
        if lever == "quota":
            catches = self._catches[places]
            catches = catches if catches.any() else usual * system.catch_rates.sum(axis=0)[places]
            return np.asarray(asked[lever] * catches / catches.sum())
        if not self.context.named and (series := self._series(0)) and series.effort is None:
            raise InputError(
                f"{title} does not apply: no column of the data is read as effort. Name one with `effort_column`, or "
                "propose a `quota` or `closed_months`."
            )
        names = [list(system.fleets)[place] for place in places]
        if lever == "effort":
            if len({system.fleets[name].effort_unit for name in names}) > 1 or len(system.stocks) > 1 < len(names):
                raise InputError(
                    f"{title} does not apply: these fleets' efforts do not add up. Give each its own, in `fleets`."
                )
            return np.asarray(asked[lever] * usual / usual.sum())
        if (unknown := np.isnan(self.per_vessel[places])).any():
            whose = f"fleets.{names[unknown.argmax()]}." * self.context.named
            raise InputError(f"{title} needs `{whose}effort_per_vessel`, the effort that one licence makes in a year.")
        return np.asarray(asked[lever] * usual / (usual / self.per_vessel[places]).sum())

    def _series(self, place: int) -> Series | None:
        """The data of the fleet's main stock."""
        fit = list(self.context.stocks.values())[self.context.system.main_stocks[place]].assessment
        return fit.series if fit else None
