"""Prices and costs from columns of the data, in the units of the catch and the effort."""

import pandas as pd

from optfish.api.reading import money_conversions
from optfish.api.study import Study
from optfish.model.errors import InputError


def money_series(study: Study) -> pd.DataFrame:
    """Yearly `price` and `cost`, where the data have them, in the last year's money if there is a deflator."""
    if not (headers := study.money_headers):
        return pd.DataFrame()
    if list(headers) == ["deflator"]:
        raise InputError("`deflator_column` needs a `price_column` or `cost_column` to deflate.")
    table = study.stock_table.by_year(list(dict.fromkeys(headers.values())), study.options.get("year_column"))
    scales = money_conversions(headers, study.units)[0]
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
