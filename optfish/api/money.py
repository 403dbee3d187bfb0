"""Prices and costs from columns of the data, in the units of the catch and the effort."""

from contextlib import suppress
from typing import TYPE_CHECKING

import pandas as pd

from optfish.api.reading import labelled_units
from optfish.files.settings import LabelSettings
from optfish.files.words.units import factor, split_rate
from optfish.model.errors import InputError
from optfish.model.formatting import number
from optfish.model.series import Units

if TYPE_CHECKING:
    from optfish.api.study import Study

MONEY_COLUMNS = ("price", "cost", "deflator")


def money_series(study: "Study") -> pd.DataFrame:
    """Yearly `price` and `cost`, where the data have them, in the last year's money if there is a deflator."""
    if not (headers := _headers(study)):
        return pd.DataFrame()
    if list(headers) == ["deflator"]:
        raise InputError("`deflator_column` needs a `price_column` or `cost_column` to deflate.")
    table = study.stock_table.by_year(list(dict.fromkeys(headers.values())), study.options.get("year_column"))
    scales = _conversions(study)[0]
    money = pd.DataFrame({name: table[header] * scales.get(name, 1.0) for name, header in headers.items()})
    for name, column in money.items():
        bad = column < 0 if name == "cost" else column <= 0
        if bad.any() or column.isna().all():
            where = f" in {column.index[bad][0]}" if bad.any() else ""
            raise InputError(f"Column {headers[name]!r} has no usable {name}{where}: it must be positive.")
    if "deflator" not in money:
        return money
    deflator = money.pop("deflator")
    if (lacking := deflator.isna() & money.notna().any(axis=1)).any():
        raise InputError(f"Column {headers['deflator']!r} has no value for {deflator.index[lacking][0]}.")
    return money.mul(deflator.dropna().iloc[-1] / deflator, axis=0)


def money_notes(study: "Study") -> list[str]:
    """What is converted or assumed about the columns' units. Any fault is left for `money_series` to report."""
    with suppress(InputError):
        return _conversions(study)[1]
    return []


def _headers(study: "Study") -> dict[str, str]:
    named = {name: study.options.get(f"{name}_column") for name in MONEY_COLUMNS}
    return {name: study.table.require(header) for name, header in named.items() if header}


def _conversions(study: "Study") -> tuple[dict[str, float], list[str]]:
    headers = {name: header for name, header in _headers(study).items() if name != "deflator"}
    if not headers:
        return {}, []
    try:
        units = study.series.units
    except InputError:  # A table of prices alone has no series.
        units = labelled_units(Units(), study.settings(LabelSettings))
    rates = {name: split_rate(header) for name, header in headers.items()}
    money = units.money or next((currency for currency, _ in rates.values() if currency), "")
    scales, notes = {}, []
    for name, (currency, per) in rates.items():
        header, (measure, unit) = headers[name], ("catch", units.catch) if name == "price" else ("effort", units.effort)
        if (in_money := factor(currency, money)) is None:
            raise InputError(f"{header!r} is in {currency}, but other money is in {money}. Give all in one currency.")
        if (in_units := factor(unit, per)) is None:
            raise InputError(
                f"{header!r} is a {name} per {per}, but the {measure} is in {unit}, and the one cannot be converted to "
                f"the other. Give the {name} per unit of {measure}, and say so in its header."
            )
        scales[name] = in_money * in_units
        if scales[name] != 1:
            target = " ".join(filter(None, [money and f"in {money}", f"per {unit or per or 'unit'}"]))
            notes.append(f"{header!r} is multiplied by {number(scales[name])} to give the {name} {target}.")
        elif per and not unit and name == "price":
            notes.append(f"{header!r} is per {per} and the catch states no unit. Give `catch_unit` if it is not {per}.")
    return scales, notes
