"""The rent that a fishery earned in each past year."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from optfish.api.study import Source, open_study
from optfish.economics.costs import money_series, stated_cost
from optfish.formulations.market import Market
from optfish.model.errors import InputError
from optfish.model.formatting import amount, bullets, with_units, year_ranges
from optfish.model.series import Units
from optfish.output.result import Result, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def rents(source: Source, **options: Any) -> "Rents":
    """Yearly revenue, cost and rent from series of catch, effort, price and cost. Options: docs/options.md."""
    study = open_study(source, "rents", options)
    series, money = study.series, money_series(study)
    if series.effort is None:
        raise InputError("Rents need an effort column.")
    table = series.to_frame()[["catch", "effort"]].join(money)
    assumptions = [*study.notes]
    if "deflator_column" in study.options:
        assumptions.append("The price and cost columns are in the money of the deflator's last year.")
    constants = {
        "price": (study.get("price"), "as given") if "price" in study.options else None,
        "cost": stated_cost(study),
    }
    for name, constant in constants.items():
        if name in table:
            study.refuse([name, *(["budget"] if name == "cost" else [])], f"`{name}_column` gives it by year")
        elif constant is None:
            raise InputError(f"Rents need a {name}: give `{name}_column` or `{name}`.")
        else:
            table[name] = constant[0]
            assumptions.append(f"The {name} is {amount(constant[0], series.units.money)} in every year, {constant[1]}.")
    market = Market([table.price], [table.cost])
    table = table[["catch", "effort", "price", "cost"]].assign(
        revenue=market.revenue(0, table.catch), rent=market.profit(0, table.catch, table.effort)
    )
    if "fixed_cost" in study.options:
        table["profit"] = table.rent - study.get("fixed_cost")
    if "effort_per_vessel" in study.options:
        table["vessels"] = table.effort / study.get("effort_per_vessel")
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
