"""The rent that a fishery earned in each past year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from optfish.economics.costs import stated_cost
from optfish.economics.settings import FleetSettings, MoneySettings
from optfish.formulations.market import Market
from optfish.model.errors import InputError
from optfish.model.formatting import amount, bullets, with_units, year_ranges
from optfish.model.parts import own
from optfish.model.series import Series, Units
from optfish.model.system import within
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
        if callable(constant[0]):
            curve, amounts = own(name, constant[0]), table["catch" if name == "price" else "effort"]
            table[name] = [curve(x, year) for year, x in amounts.items()]
            assumptions.append(f"The {name} follows your function.")
            continue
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


def fleet_rents(
    stocks: Mapping[str, tuple[Series, pd.DataFrame, MoneySettings]],
    stated: Mapping[str, FleetSettings],
    usual: FleetSettings,
    fixed_cost: float | None,
    notes: Sequence[str],
) -> "Rents":
    """From each stock's series, money by year and settings. A fleet that is not `stated` has the `usual` settings."""
    sales: dict[str, list[pd.DataFrame]] = {}
    spelling, assumptions = {name.casefold(): name for name in stated}, [*notes]
    for stock, (series, money, settings) in stocks.items():
        if not series.fleets:
            raise InputError(f"Rents by fleet need each fleet's catch and effort, and the data of {stock} have none.")
        for fleet in series.fleets:
            name = spelling.get(fleet.name.casefold(), fleet.name)
            terms = stated.get(name, usual)
            price = terms.price.get(stock) if isinstance(terms.price, Mapping) else terms.price
            if not price and callable(settings.price):  # it goes by all the fleets' catch
                money = yearly_rents(
                    replace(series, effort=0 * series.catch), money, settings.replace(cost=0), ()
                ).table[["price"]]
            part = replace(series, catch=fleet.catch, effort=fleet.effort)
            given = MoneySettings.pick(terms.given | {"price": price or settings.price})
            with within("fleets", name):
                found = yearly_rents(part, money.drop(columns="price", errors="ignore") if price else money, given, ())
            sales.setdefault(name, []).append(found.table)
            assumptions += [
                f"{name}: " * text.startswith(("The price", "The cost")) + text for text in found.assumptions
            ]
    if missing := sorted(stated.keys() - sales):
        raise InputError(f"`fleets` names {missing[0]!r}, but the data's fleets are {', '.join(sales)}.")
    tables = {}
    for name, parts in sales.items():
        years = pd.concat(parts).groupby("year")  # its stocks share one effort
        table = years.max().assign(**years[["catch", "revenue"]].sum(min_count=1))
        table = table.assign(price=table.revenue / table.catch, rent=table.revenue - table.cost * table.effort)
        tables[name] = table.assign(profit=table.rent - (stated.get(name, usual).fixed_cost or 0.0))
    fleets = pd.concat(tables, names=["fleet"])
    total = fleets.groupby("year")[["catch", "revenue", "rent", "profit"]].agg(lambda column: column.sum(min_count=1))
    total["profit"] -= fixed_cost or 0.0
    return Rents(total, series.name, series.units, list(dict.fromkeys(assumptions)), fleets)


@dataclass(frozen=True, eq=False, repr=False)
class Rents(Result):
    """Where fleets have names, `table` has their totals, and `fleets` a row for each fleet and year."""

    table: pd.DataFrame
    name: str
    units: Units
    assumptions: list[str]
    fleets: pd.DataFrame | None = None

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"rents": self.table} | ({} if self.fleets is None else {"fleets": self.fleets})

    def plot(self) -> "Figure":
        from optfish.economics.plots import plot_rents

        return plot_rents(self)

    def _sections(self) -> list[Section]:
        losses = year_ranges(self.table.index[self.table.rent < 0])
        summary = f"rent was negative in {losses}" if losses else "rent was never negative"
        return [
            f"{self.name or 'Fishery'}: {summary}.",
            with_units(self.table, self.units),
            ""
            if self.fleets is None
            else with_units(self.fleets.rent.unstack("fleet").add_suffix("_rent"), self.units),
            bullets("Assumptions", self.assumptions),
        ]

    def _record(self) -> Mapping[str, Any]:
        return self.tables() | {"units": vars(self.units), "assumptions": self.assumptions}
