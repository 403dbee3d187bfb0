"""The rent that a fishery earned in each past year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from optfish.economics.costs import stated_cost
from optfish.economics.settings import MoneySettings
from optfish.formulations.market import Market
from optfish.model.errors import InputError
from optfish.model.formatting import amount, bullets, with_units, year_ranges
from optfish.model.series import Series, Units
from optfish.output.result import Result, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def yearly_rents(series: Series, money: pd.DataFrame, settings: MoneySettings, notes: Sequence[str]) -> "Rents":
    """`money` has any `price` and `cost` by year, which take the place of those in `settings`."""
    if series.effort is None:
        raise InputError("Rents need an effort column.")
    table = series.to_frame()[["catch", "effort"]].join(money)
    assumptions = [note for note in (*notes, series.columns_used, *series.doubts, *series.notes) if note]
    constants = {"price": settings.price and (settings.price, "as given"), "cost": stated_cost(settings)}
    for name, constant in constants.items():
        if name in table:
            continue
        if not constant:
            raise InputError(f"Rents need a {name}: give `{name}_column` or `{name}`.")
        table[name] = constant[0]
        assumptions.append(f"The {name} is {amount(constant[0], series.units.money)} in every year, {constant[1]}.")
    market = Market([table.price], [table.cost])
    table = table[["catch", "effort", "price", "cost"]].assign(
        revenue=market.revenue(0, table.catch), rent=market.profit(0, table.catch, table.effort)
    )
    if settings.fixed_cost is not None:
        table["profit"] = table.rent - settings.fixed_cost
    if settings.effort_per_vessel:
        table["vessels"] = table.effort / settings.effort_per_vessel
    return Rents(table, series.name, series.units, assumptions)


@dataclass(frozen=True, eq=False, repr=False)
class Rents(Result):
    table: pd.DataFrame
    name: str
    units: Units
    assumptions: list[str]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"rents": self.table}

    def plot(self) -> "Figure":
        from optfish.economics.plots import plot_rents

        return plot_rents(self)

    def _sections(self) -> list[Section]:
        losses = year_ranges(self.table.index[self.table.rent < 0])
        summary = f"rent was negative in {losses}" if losses else "rent was never negative"
        return [
            f"{self.name or 'Fishery'}: {summary}.",
            with_units(self.table, self.units),
            bullets("Assumptions", self.assumptions),
        ]

    def _record(self) -> Mapping[str, Any]:
        return {"rents": self.table, "units": vars(self.units), "assumptions": self.assumptions}
