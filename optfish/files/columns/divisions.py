"""How a year's rows are told apart: by month or another period, by fleet, and by site or the like."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optfish.files.columns.dates import month_number
from optfish.files.columns.year_columns import Dating
from optfish.files.formats.cells import Cell, as_text, coded, is_label, looks_numeric
from optfish.files.layout.footer_rows import TOTAL
from optfish.files.layout.grid import Grid
from optfish.files.words import vocabulary as v
from optfish.files.words.dividers import divides_rows, fleet_rank, is_period_header
from optfish.files.words.headers import key, words
from optfish.files.words.meanings import meaning, usual_role

WHOLE = v.TOTAL | v.YEAR | {"annual", "annuel", "anual", "tous", "todos", "todas", "semua"}
NAMING = frozenset({"name", "names", "id", "code", "type", "nom", "nombre", "nome", "nama"})


@dataclass(frozen=True)
class Division:
    """`codes` gives each row's place in `labels`, or -1 where it has no label or is one of the `totals`.

    `written` gives its place in `names`, which has the totals too, and '' for no label.
    """

    column: str
    codes: NDArray[np.int64]
    labels: list[str]
    totals: NDArray[np.bool_]
    written: NDArray[np.int64]
    names: list[str]


@dataclass(frozen=True)
class Divisions:
    """`period` is one of the `periods` and `fleet` one of the `groups`. `daily` rows are single landings.

    `surveys` are the headers of the groups that name indices, and so divide no catch.
    """

    periods: list[Division]
    groups: list[Division]
    period: Division | None
    fleet: Division | None
    daily: bool
    surveys: list[str]

    @property
    def every(self) -> list[Division]:
        return self.periods + self.groups

    @property
    def columns(self) -> list[str]:
        return [division.column for division in self.every if len(division.labels) > 1]

    def any(self) -> bool:
        return bool(self.columns)


def find_divisions(table: Grid, datings: dict[str, Dating], taken: Collection[str], fleet: str | None) -> Divisions:
    periods = [divide(column, dating.parts) for column, dating in datings.items() if dating.parts.any()]
    groups = []
    for column in table.columns:
        if column not in taken and column != table.stock_column:
            cells = table.written(column)
            if column != fleet and is_period_header(column):
                periods.append(divide(column, cells))
            elif column == fleet or divides_rows(column, cells) or names_indices(column, cells):
                groups.append(divide(column, cells))
    surveys = [group.column for group in groups if names_indices(group.column, table.written(group.column))]
    ranks = {g.column: len(v.FLEET_KINDS) if g.column in surveys else fleet_rank(g.column) for g in groups}
    if fleet is None:
        ranked = [g.column for g in groups if ranks[g.column] is not None and len(g.labels) > 1]
        fleet = min(ranked, key=lambda column: ranks[column] or 0, default=None)
    by_month = sorted((p for p in periods if len(p.labels) > 1), key=lambda p: (len(p.labels) > 12, -len(p.labels)))
    return Divisions(
        periods,
        groups,
        next(iter(by_month), None),
        next((group for group in groups if group.column == fleet), None),
        any(dating.daily for dating in datings.values()) or any(map(_is_day, periods)),
        surveys,
    )


def divide(column: str, cells: Collection[Cell]) -> Division:
    """Labels are the same whatever their case, and a month whether it is named or numbered."""
    codes, distinct = coded(cells)
    monthly, texts = bool(v.MONTH.intersection(words(column))), list(map(as_text, distinct))
    totals = list(map(_says_total, texts))
    names = [str(monthly and month_number(text) or " ".join(words(text.casefold())) or text) for text in texts]
    labels: dict[str, str] = {}
    for name, text, total in zip(names, texts, totals, strict=True):
        if name and not total:
            labels.setdefault(name, text)
    places = {name: place for place, name in enumerate(labels)}
    own = np.array([places.get(name, -1) for name in names], dtype=np.int64)
    every: dict[str, tuple[int, str]] = {}
    written = np.array([every.setdefault(n, (len(every), text))[0] for n, text in zip(names, texts, strict=True)])
    spelt = [text for _, text in every.values()]
    return Division(column, own[codes], list(labels.values()), np.array(totals)[codes], written[codes], spelt)


def _says_total(text: str) -> bool:
    said = words(text)
    return bool(TOTAL.match(text) or key(text) in WHOLE or said[:1] == ("all",)) and not v.REST.intersection(said)


def names_indices(column: str, cells: list[Cell]) -> bool:
    """'Survey' or 'Survey name' above the surveys' names."""
    if meaning(column).role != "index" or not (usual_role(column) or NAMING.intersection(words(column))):
        return False
    return any(map(is_label, set(cells))) and not any(map(looks_numeric, set(cells)))


def _is_day(period: Division) -> bool:
    return key(period.column) in ("day", "jour", "dia") and len(period.labels) > 1
