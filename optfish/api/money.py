"""Prices and costs from columns of the data."""

import pandas as pd

from optfish.api.study import Study
from optfish.model.errors import InputError


def money_series(study: Study) -> pd.DataFrame:
    """Yearly `price` and `cost`, where the data have them, in the last year's money if there is a deflator."""
    named = {name: study.options.get(f"{name}_column") for name in ("price", "cost", "deflator")}
    headers = {name: study.table.require(header) for name, header in named.items() if header}
    if not headers:
        return pd.DataFrame()
    if list(headers) == ["deflator"]:
        raise InputError("`deflator_column` needs a `price_column` or `cost_column` to deflate.")
    table = study.stock_table.by_year(list(dict.fromkeys(headers.values())), study.options.get("year_column"))
    money = pd.DataFrame({name: table[header] for name, header in headers.items()})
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
