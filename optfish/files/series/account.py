"""How a table was read, as plain data: what became of each column and of each row that was left out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from optfish.files.columns.roles import Roles, holds_numbers
from optfish.files.formats.cells import is_missing
from optfish.files.layout.footer_rows import RowsLeftOut
from optfish.files.layout.grid import Grid
from optfish.files.layout.named_columns import place
from optfish.files.series.records import Records
from optfish.files.series.remarks import Remarks
from optfish.files.words.dividers import is_time_header
from optfish.files.words.meanings import usual_role

OPTION_OF_ROLE = {
    "year": "year_column",
    "catch": "catch_column",
    "part of the catch": "add_to_catch",
    "effort": "effort_column",
    "index": "index_columns",
    "fleet": "fleet_column",
    "stock": "stock_column",
    "left out": "leave_out",
}
LISTS = ("add_to_catch", "index_columns", "leave_out")


@dataclass(frozen=True)
class Account:
    """`table` still has the columns that an option left out, and `options` are those that were given."""

    table: Grid
    records: Records
    roles: Roles
    remarks: Remarks
    options: Mapping[str, Any]

    def columns(self) -> list[dict[str, Any]]:
        """`choices` has, for each other role that the column could take, the options to change."""
        entries = []
        for header in self.table.columns:
            role, use = self._role(header)
            others = [other for other in self._possible(header) if other != role]
            choices = {other: self._options_for(header, other) for other in others}
            option = OPTION_OF_ROLE.get(role, "leave_out")
            if role == "left out":
                listed = header in (self.options.get("leave_out") or ())
                option = option if listed else "add_to_catch" if header in self.roles.reasons else ""
            entries.append({"column": header, "role": role, "use": use, "option": option, "choices": choices})
        return entries

    def rows(self) -> list[dict[str, Any]]:
        """`options` would bring the rows back, and is empty where only a change to the file would."""
        entries: list[dict[str, Any]] = [
            {"rows": note.rows, "reason": note.reason, "options": {}}
            for note in self.table.notes
            if isinstance(note, RowsLeftOut)
        ]
        for table, rows, reason, options in self.remarks.left_out:
            if len(rows):
                places = list(map(place, table.cells.index[rows].tolist()))
                entries.append({"rows": places, "reason": reason, "options": extended(self.options, options)})
        return entries

    def _role(self, header: str) -> tuple[str, str]:
        roles, remarks, records = self.roles, self.remarks, self.records
        use = remarks.uses.get(header, "")
        if header == self.table.stock_column:
            return "stock", "the stock's name"
        for formula, role in ((roles.catch, "part of the catch"), (roles.effort, "effort")):
            terms = formula.replace("*", "+").split("+") if formula and formula not in self.table.columns else []
            if header in [self.table.find(term.strip()) for term in terms]:
                return role, f"a term of {formula!r}"
        if use:
            found = {
                "year": header in records.year_columns.values(),
                "catch": header == roles.catch,
                "part of the catch": header in roles.catches or header in roles.totals,
                "effort": header in roles.efforts,
                "index": header in roles.indices,
                "fleet": use == "fleets",
                "uncertainty": header in records.values,
            }
            return next((role for role, fits in found.items() if fits), "other"), use
        if records.repeated and header in records.divisions.columns:
            fleet = records.divisions.fleet
            return "fleet" if fleet and header == fleet.column else "other", "tells a year's rows apart"
        if header in remarks.reasons:
            return "left out", remarks.reasons[header]
        if self._is_empty(header):
            return "left out", "it is empty"
        if usual_role(header) == "count":
            return "left out", "a count stands for effort only where there is no other effort and no index"
        return "left out", "its header names no catch, effort or index"

    def _is_empty(self, header: str) -> bool:
        return all(map(is_missing, self.table.written(header)))

    def _possible(self, header: str) -> list[str]:
        if header in self.records.year_columns.values() or self._is_empty(header):
            return []
        if is_time_header(header):
            return ["year", "left out"]
        if holds_numbers(self.table, header):
            return ["catch", "part of the catch", "effort", "index", "left out"]
        return ["fleet", "stock", "left out"]

    def _options_for(self, header: str, role: str) -> dict[str, Any]:
        """None restores an option's default."""
        changes: dict[str, Any] = {}
        for option, given in self.options.items():
            names = given if option in LISTS and given else [given] if option.endswith("_column") and given else []
            if len(rest := [name for name in names if self.table.find(name) != header]) < len(names):
                changes[option] = rest if option in LISTS else None
        option = OPTION_OF_ROLE[role]
        if option not in LISTS:
            return changes | {option: header}
        now = self.roles.indices if option == "index_columns" else changes.get(option, self.options.get(option) or [])
        return changes | {option: [*(name for name in now if name != header), header]}


def extended(given: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes, with each list of names holding those that were given too."""
    return {
        option: list(dict.fromkeys([*(given.get(option) or ()), *value])) if option in LISTS and value else value
        for option, value in changes.items()
    }
