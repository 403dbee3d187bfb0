"""How to read a table, and what its columns are."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from optfish.model import values as v
from optfish.model.settings import Settings, option

_TOPIC = "Reading the data"
_INDEX = v.table({"kind": v.choice("cpue", "survey", "biomass"), "timing": v.real(0, 1), "weight": v.NON_NEGATIVE})


class FileSettings(Settings, topic=_TOPIC):
    sheet: str | None = option("the sheet of a workbook")
    encoding: str | None = option("the file's text encoding, such as cp1252")
    decimal: str | None = option("the decimal mark, . or , where the file leaves it in doubt")


class YearColumn(Settings, topic=_TOPIC):
    year_column: str | None = option("the header of the year column")


class CatchColumn(Settings, topic=_TOPIC):
    catch_column: str | None = option("the header of the catch column")


class EffortColumn(Settings, topic=_TOPIC):
    effort_column: str | None = option("the header of the effort column; empty for none")


class SeriesSettings(YearColumn, CatchColumn, EffortColumn, topic=_TOPIC):
    index_columns: Sequence[str] | None = option("the headers of the abundance indices", v.listed(v.TEXT, empty=True))
    indices: Mapping[str, Mapping[str, Any]] = option(
        "kind, timing and weight of each index, by its header", v.table({}, other=_INDEX), {}
    )
    standard_errors: Literal["absolute", "log"] | None = option(
        "what the columns of standard errors are of, where their numbers leave it in doubt"
    )
    fleet_column: str | None = option("the header of the column that names each row's fleet; empty for none")
    stock_column: str | None = option("the header of the stock column in a file of many stocks")
    stock: str | None = option("the stock to take from a file of many")
    leave_out: Sequence[str] | None = option(
        "columns to leave out, by their headers, and rows, by their labels", v.listed(v.TEXT, empty=True)
    )
    add_to_catch: Sequence[str] | None = option(
        "columns and labels of rows that are a part of the catch, whatever they look like", v.listed(v.TEXT, empty=True)
    )


class UnreportedSettings(Settings, topic="Assessment"):
    unreported: float | Sequence[float] | Mapping[int, float] | Mapping[str, float] | None = option(
        "catch that the records miss, as a share of what they hold: one number, or by year",
        v.by_year(v.real(0, 20, hint=" (0.5 is half as much again as the records hold)")),
    )


class NameSettings(Settings, topic=_TOPIC):
    name: str | None = option("the stock's name")


class LabelSettings(NameSettings, topic=_TOPIC):
    catch_unit: str | None = option("label for catch and biomass (default: from the header)")
    effort_unit: str | None = option("label for effort (default: from the header)")
    money_unit: str | None = option("label for money")
