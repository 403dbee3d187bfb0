"""`read`: a table as it was understood, before anything is fitted to it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.api.command import command
from optfish.api.options import Reading
from optfish.api.study import MONEY_COLUMNS, Study
from optfish.files.formats.aspic import AspicRun
from optfish.files.messages import listed
from optfish.files.series.reader import read_with_account
from optfish.files.settings import SeriesSettings
from optfish.model.formatting import bullets, labelled
from optfish.model.series import Series
from optfish.output.result import Result, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class TableReading(Result):
    """`columns` and `left_out` are plain data. Each set of options in them goes on top of those that were given."""

    series: Series
    columns: list[dict[str, Any]]
    left_out: list[dict[str, Any]]

    @property
    def table(self) -> pd.DataFrame:
        series = self.series
        cvs = [("catch", series.catch_cv), ("catch rate", series.effort_cv), *((i.name, i.cv) for i in series.indices)]
        more = {f"CV of {name}": cv for name, cv in cvs if cv is not None}
        for fleet in series.fleets:
            more |= {f"catch of {fleet.name}": fleet.catch, f"effort of {fleet.name}": fleet.effort}
        return series.to_frame().assign(**more)

    def tables(self) -> dict[str, pd.DataFrame]:
        rows = [{"row": row, "reason": entry["reason"]} for entry in self.left_out for row in entry["rows"]]
        return {
            "years": self.table,
            "columns": pd.DataFrame(self.columns, columns=["column", "role", "use", "option"]).set_index("column"),
            "left_out": pd.DataFrame(rows, columns=["row", "reason"]).set_index("row"),
        }

    def plot(self) -> "Figure":
        from optfish.output import style

        series = self.series
        panels = 1 + (series.effort is not None) + bool(series.indices)
        figure, axes = style.new_figure(panels, title=f"{series.name or 'The data'}, as read")
        axes[0].bar(series.years, series.catch, color=style.COLOURS[0])
        style.label_axes(axes[0], "Year", style.quantity_label("catch", series.units))
        if series.effort is not None:
            axes[1].plot(series.years, series.effort, marker="o", markersize=3, **style.line_style(0))
            style.label_axes(axes[1], "Year", style.quantity_label("effort", series.units))
        for place, index in enumerate(series.indices):
            values = index.values / (np.nanmean(index.values) or 1)
            axes[-1].plot(series.years, values, label=style.literal(index.name), **style.marker_style(place))
        if series.indices:
            style.label_axes(axes[-1], "Year", "Index over its mean")
            style.legend_below(figure, axes[-1:])
        for panel in axes:
            panel.set_xlim(series.years[0] - 0.7, series.years[-1] + 0.7)
            style.from_zero(panel)
        return figure

    def _sections(self) -> list[Section]:
        series, units = self.series, self.series.units
        headers = {"catch": labelled("catch", units.catch), "effort": labelled("effort", units.effort)}
        return [
            f"{series.name or 'The table'}: {series.years[0]} to {series.years[-1]}. {series.last_catch_sentence}",
            bullets("Warnings", series.doubts),
            self.table.rename(columns=headers),
            bullets("Columns", map(_column_line, self.columns)),
            bullets("Rows left out", map(_rows_line, self.left_out)),
            bullets("Notes", [note for note in series.notes if not self._is_shown(note)]),
        ]

    def _is_shown(self, note: str) -> bool:
        """Whether the lists of columns and rows say it already."""
        return bool(self.columns) and "Left out" in note and not note.startswith(("Left out '", "Read"))

    def _record(self) -> Mapping[str, Any]:
        series = self.series
        return {
            "name": series.name,
            "units": vars(series.units),
            "years": self.table,
            "last_catch": series.last_catch_sentence,
            "indices": [{"name": index.name, "kind": index.kind, "timing": index.timing} for index in series.indices],
            "month_shares": series.month_shares,
            "columns": self.columns,
            "left_out": self.left_out,
            "warnings": series.doubts,
            "notes": series.notes,
        }


@command(Reading)
def read(study: Study) -> TableReading:
    """Show the yearly table as it was understood, and what became of each column and each row that was left out."""
    series, columns = study.series, study.settings(SeriesSettings)
    if study.assessment or study.kept_series or not study.data or isinstance(study.data.source, AspicRun | Series):
        return TableReading(series, [], [])
    uses = {header: use for use in (*MONEY_COLUMNS, "environment") if (header := study.options.get(f"{use}_column"))}
    options = columns.replace(indices=None).given
    if columns.indices.get("effort", {}).get("weight") == 0:
        options["effort_column"] = ""
    described = [name for name in columns.indices if name != "effort" and study.table.find(name)]
    account = read_with_account(study.table, **options, more_indices=described, other_uses=uses)[1]
    return TableReading(series, account.columns(), account.rows())


def _column_line(entry: Mapping[str, Any]) -> str:
    if entry["role"] != "left out":
        change = "`leave_out` drops it" if entry["option"] == "leave_out" else f"`{entry['option']}` changes this"
        change = "`leave_out` drops it" if entry["role"] == "part of the catch" else change
        return f"{entry['column']!r}: {entry['use']}. {change}."
    options = [f"`{option}`" for option in filter(None, [entry["option"]])]
    options = options or [f"`{[*choice][-1]}`" for role, choice in entry["choices"].items() if role != "catch"]
    change = f" To use it: {', '.join(options)}." if options else ""
    return f"{entry['column']!r}: left out, as {entry['use']}.{change}"


def _rows_line(entry: Mapping[str, Any]) -> str:
    change = "".join(f" `{option}` with {names[-1]!r} counts them." for option, names in entry["options"].items())
    rows = listed(entry["rows"])
    return f"{rows[:1].upper()}{rows[1:]}: {entry['reason']}.{change}"
