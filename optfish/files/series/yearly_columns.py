"""Any columns of a table by year, where its rows are dated, monthly, by gear or from several files."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from optfish.files.layout.grid import Grid
from optfish.files.series.counted_once import count_once
from optfish.files.series.coverage import check_periods
from optfish.files.series.records import Records
from optfish.files.series.remarks import Remarks
from optfish.files.series.row_units import catch_unit
from optfish.files.words import vocabulary as v
from optfish.files.words.headers import words
from optfish.files.words.meanings import DENOMINATOR, usual_role
from optfish.model.errors import InputError
from optfish.model.series import Floats


def yearly_columns(table: Grid, columns: Sequence[str], year_column: str | None) -> pd.DataFrame:
    """Catch and effort are summed. A price is averaged by catch, a cost by effort, and any other rate plainly."""
    headers = [table.require(column) for column in columns]
    records = Records(table, headers, year_column and table.require(year_column), None, Remarks(), signed=True)
    roles = {header: table.kinds.get(header) or usual_role(header) for header in headers}
    catches, efforts = ([h for h in headers if roles[h] in own] for own in (["catch"], ["effort", "count"]))
    count_once(records, Remarks(), catches, efforts)
    if records.problems:
        raise InputError(*records.problems)
    frame = pd.DataFrame(
        {column: _by_year(records, header) for column, header in zip(columns, headers, strict=True)},
        index=pd.Index(records.years, name="year"),
    )
    # Of joined files, only the years of these columns count.
    return frame.loc[frame.first_valid_index() : frame.last_valid_index()] if table.is_rearranged else frame


def _by_year(records: Records, header: str) -> Floats:
    said, role = set(words(header)), records.table.kinds.get(header) or usual_role(header)
    if header not in records.repeated:
        return records.total(header)
    if role in ("catch", "effort", "count"):
        catch_unit(records, header, Remarks())
        if records.divisions.period is not None:
            check_periods(records, header, records.divisions.period, Remarks())
        return records.total(header)
    if role or said & (v.PRICE | v.COST | v.INDEX | {"deflator", "cpi"}) or DENOMINATOR.search(header):
        basis = ("catch",) if said & v.PRICE else ("effort", "count")
        weights = [records.table.checked_numbers(h)[0] for h in records.table.columns if usual_role(h) in basis]
        return records.mean(header, weights=np.abs(weights[0]) if len(weights) == 1 else None)
    raise InputError(
        f"{records.table.name} has several rows of {header!r} for each year, and the header does not say whether they "
        "add up or are averaged. Give one row for each year, or put 'catch' or 'price' in the header if it is one."
    )
