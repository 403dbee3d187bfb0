"""Several files or sheets as one table: their rows one below another, under shared columns of year and stock."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import repeat

from optfish.files.formats.cells import Cell, is_label, looks_numeric, to_year
from optfish.files.formats.notation import Notation
from optfish.files.layout.footer_rows import RowsLeftOut
from optfish.files.layout.named_columns import Layout, place
from optfish.files.messages import listed, quoted_list
from optfish.files.words import vocabulary as v
from optfish.files.words.dividers import is_stock_header, is_time_header
from optfish.files.words.headers import is_year_header, key, words
from optfish.files.words.meanings import is_survey, meaning, usual_role
from optfish.files.words.parts import likeness, sorts_rows
from optfish.model.errors import InputError

STATISTIC_TITLES = {"CV": v.STATISTICS["cv"], "SE": v.STATISTICS["se"]}


class Overlap(InputError):
    """Two parts give a catch or an effort for the same year."""


def has_years(part: Layout) -> bool:
    return any(map(is_time_header, part.columns))


def join(parts: dict[str, Layout], titles: list[str]) -> Layout:
    """`parts` are keyed by the name that messages use, and `titles` are their files' stems or their sheets' names."""
    naming = _Headers()
    renamed = {
        name: naming.renamed(name, part, title, kind)
        for (name, part), title, kind in zip(parts.items(), titles, _kinds(titles), strict=True)
    }
    _check_stocks(renamed, naming.shared.get("stock"))
    headers = dict.fromkeys(header for part in renamed.values() for header in part.columns)
    joined = Layout({header: [] for header in headers}, [], [f"Joined {listed(parts)} on year."])
    uses = Counter(header for part in renamed.values() for header in part.columns)
    for name, part in renamed.items():
        for header, cells in joined.columns.items():
            own = part.columns.get(header, [None] * len(part.row_numbers))
            mixed = uses[header] > 1 and header in part.columns and usual_role(header)
            cells += [_settled(cell, part.notations[header]) for cell in own] if mixed else own
        joined.row_numbers.extend(f"{place(row)} of {name}" for row in part.row_numbers)
        joined.notes.extend(
            note.within(name) if isinstance(note, RowsLeftOut) else f"{name}: {note}" for note in part.notes
        )
        joined.faults.update({f"{place(row)} of {name}": fault for row, fault in part.faults.items()})
        joined.notations.update({h: n for h, n in part.notations.items() if joined.notations.get(h, n).settled})
        joined.kinds.update(part.kinds)
    return joined


def _kinds(titles: list[str]) -> list[str]:
    """The kind that each title names. A word in every title, as 'SE' in catch_SE and cpue_SE, names none."""
    said = [set(words(title)) for title in titles]
    common = set.intersection(*said)
    return [
        next((kind for kind, signs in (STATISTIC_TITLES | v.TITLES).items() if (own - common) & signs), "")
        for own in said
    ]


class _Headers:
    """Names for the parts' columns: one for what they share, and different ones for what must stay apart."""

    def __init__(self) -> None:
        self.shared: dict[str, str] = {}
        self.covered: dict[str, dict[str, set[object]]] = {}

    def renamed(self, name: str, part: Layout, title: str, kind: str) -> Layout:
        year = next(filter(is_year_header, part.columns), None)
        stock = next((h for h, cells in part.columns.items() if is_stock_header(h) and any(map(is_label, cells))), None)
        names: dict[str, str] = {}
        kinds: dict[str, str] = {}
        for header, cells in part.columns.items():
            new, own_kind = self._with_kind(header, part, kind)
            if year and (own_kind or usual_role(new) or meaning(new).about in v.STATISTICS):
                rows = zip(part.columns[stock] if stock else repeat(None), part.columns[year], cells, strict=False)
                years: set[object] = {(which, to_year(when)) for which, when, cell in rows if looks_numeric(cell)}
                if other := self._overlapping(new, name, years):
                    if (own_kind or usual_role(new)) in ("catch", "effort", "count"):
                        raise Overlap(
                            f"{other} and {name} both have {header!r} for the same years. Give one of them or, if they "
                            f"are fleets to add up, put each fleet's name in its header, as in '{header} {title}'."
                        )
                    own_kind = own_kind or (("survey" if is_survey(new) else "index") if usual_role(new) else "")
                    new = f"{new} {title}"
            usual = self.shared.setdefault({year: "year", stock: "stock"}.get(header, key(new)), new)
            names[header] = new if usual in names.values() else usual
            kinds |= {names[header]: own_kind} if own_kind else {}
        return replace(
            part,
            columns={names[header]: cells for header, cells in part.columns.items()},
            notations={names[header]: notation for header, notation in part.notations.items()},
            kinds=kinds,
        )

    def _with_kind(self, header: str, part: Layout, kind: str) -> tuple[str, str]:
        """A column that only names a fleet holds what its file's name says, unless the file's other headers say it."""
        cells, said = part.columns[header], meaning(header)
        if not kind or not any(map(looks_numeric, cells)) or is_time_header(header) or sorts_rows(header, cells):
            return header, ""
        roles = {usual_role(other) for other in part.columns}
        bare = key(header) in v.VALUE or not (said.role or said.about or v.COUNTED.intersection(words(header)))
        bare = bare or (said.role != "catch" and likeness(header, cells, part.columns) in ("known", "unknown"))
        if kind in STATISTIC_TITLES:
            return f"{header} ({kind})" if (bare or said.understood) and "catch" not in roles else header, ""
        if {"a", "b"} <= {*map(key, part.columns)}:
            roles = {usual_role(other) for other in part.columns if len(other) > 1}
            bare = bare or len(header) == 1
        if not bare or roles & {"catch", "effort", "index"}:
            return header, ""
        return f"{kind} {header}" if key(header) in self.shared else header, kind

    def _overlapping(self, header: str, name: str, years: set[object]) -> str | None:
        """An earlier part that has this column for any of the same stocks and years."""
        earlier = self.covered.setdefault(key(header), {})
        other = next((other for other, theirs in earlier.items() if other != name and years & theirs), None)
        earlier[name] = years
        return other


def _check_stocks(parts: dict[str, Layout], column: str | None) -> None:
    stocks = {cell for part in parts.values() for cell in part.columns.get(column or "", ()) if cell is not None}
    if len(stocks) > 1 and (lacking := [name for name, part in parts.items() if column not in part.columns]):
        raise InputError(
            f"The data hold several stocks, but {quoted_list(lacking)} does not say which its rows belong to. "
            f"Add a column {column!r} to it."
        )


def _settled(cell: Cell, notation: Notation) -> Cell:
    """Files that share a column may differ in their decimal marks."""
    with suppress(ValueError):
        return notation.number(cell) if looks_numeric(cell) else cell
    return cell
