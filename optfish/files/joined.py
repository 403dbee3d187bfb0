"""Several files or sheets as one table: their rows one below another, under shared columns of year and stock."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

from optfish.files import vocabulary as v
from optfish.files.cells import Cell, is_label, looks_numeric, to_year
from optfish.files.dividers import divides_rows, is_stock_header, is_time_header
from optfish.files.headers import is_year_header, key, words
from optfish.files.layout import Layout, place
from optfish.files.meanings import is_survey, meaning, usual_role
from optfish.files.messages import listed, quoted_list
from optfish.files.notation import Notation
from optfish.model.errors import InputError

# What a file's or sheet's name says of the columns that only name a fleet. The first that fits is taken.
TITLES = {
    "CV": v.STATISTICS["cv"],
    "SE": v.STATISTICS["se"],
    "CPUE": v.CATCH_RATE,
    "survey": v.SURVEY,
    "index": v.INDEX | v.ABUNDANCE,
    "catch": v.CATCH,
    "effort": v.EFFORT,
}


class Overlap(InputError):
    """Two parts give a catch or an effort for the same year."""


def has_years(part: Layout) -> bool:
    return any(map(is_time_header, part.columns))


def join(parts: dict[str, Layout], titles: list[str]) -> Layout:
    """`parts` are keyed by the name that messages use, and `titles` are their files' stems or their sheets' names."""
    shared: dict[str, str] = {}
    taken: dict[str, dict[str, set[object]]] = {}
    renamed = {}
    for (name, part), title in zip(parts.items(), _distinctive(titles), strict=True):
        renamed[name] = _renamed(name, part, title, shared, taken)
    _check_stocks(renamed, shared.get("stock"))
    headers = dict.fromkeys(header for part in renamed.values() for header in part.columns)
    joined = Layout({header: [] for header in headers}, [], [f"Joined {listed(parts)} on year."])
    uses = Counter(header for part in renamed.values() for header in part.columns)
    for name, part in renamed.items():
        for header, cells in joined.columns.items():
            own = part.columns.get(header, [None] * len(part.row_numbers))
            mixed = uses[header] > 1 and header in part.columns and usual_role(header)
            cells += [_settled(cell, part.notations[header]) for cell in own] if mixed else own
        joined.row_numbers.extend(f"{place(row)} of {name}" for row in part.row_numbers)
        joined.notes.extend(f"{name}: {note}" for note in part.notes)
        joined.faults.update({f"{place(row)} of {name}": fault for row, fault in part.faults.items()})
        joined.notations.update({h: n for h, n in part.notations.items() if joined.notations.get(h, n).settled})
        joined.kinds.update(part.kinds)
    return joined


def _distinctive(titles: list[str]) -> list[tuple[str, str]]:
    """Each title with the kind that it names. A word in every title, as 'SE' in catch_SE and cpue_SE, names none."""
    said = [set(words(title)) for title in titles]
    common = set.intersection(*said)
    kinds = [next((kind for kind, signs in TITLES.items() if (own - common) & signs), "") for own in said]
    return list(zip(titles, kinds, strict=True))


def _renamed(
    name: str, part: Layout, titled: tuple[str, str], shared: dict[str, str], taken: dict[str, dict[str, set[object]]]
) -> Layout:
    """`shared` holds the header that stands for each column of several parts, and `taken` the years that it has."""
    title, kind = titled
    year = next(filter(is_year_header, part.columns), None)
    stock = next((h for h, cells in part.columns.items() if is_stock_header(h) and any(map(is_label, cells))), None)
    roles = {usual_role(header) for header in part.columns}
    names, kinds = {}, {}
    for header, cells in part.columns.items():
        if header in (year, stock):
            names[header] = shared.setdefault("year" if header == year else "stock", header)
            continue
        new, found = header, meaning(header)
        figures = any(map(looks_numeric, cells)) and not is_time_header(header) and not divides_rows(header, cells)
        bare = figures and (found.role is None and not found.about or key(header) in ("value", "values"))
        if kind in ("CV", "SE") and (bare or usual_role(header)) and "catch" not in roles:
            new = f"{header} ({kind})"
        elif bare and kind and not roles & {"catch", "effort", "index"}:
            new = f"{kind} {header}" if key(header) in shared else header
            kinds[new] = kind
        if figures and year and (usual_role(new) or new in kinds or meaning(new).about in v.STATISTICS):
            years = {to_year(when) for when, cell in zip(part.columns[year], cells, strict=True) if cell is not None}
            own: set[object] = {(which, y) for which in set(part.columns[stock] if stock else [None]) for y in years}
            earlier = taken.setdefault(key(new), {})
            if usual_role(new) not in ("catch", "effort", "count") and any(own & other for other in earlier.values()):
                new = f"{new} {title}"
                kinds |= (
                    {}
                    if meaning(new).about in v.STATISTICS
                    else {new: "survey" if is_survey(header) else kind or "index"}
                )
            elif clash := [other for other, theirs in earlier.items() if own & theirs]:
                raise Overlap(
                    f"{clash[0]} and {name} both have {header!r} for the same years. Give one of them or, if they are "
                    f"fleets to add up, put each fleet's name in its header, as in '{header} {title}'."
                )
            earlier[name] = own
        names[header] = shared.setdefault(key(new), new) if shared.get(key(new)) not in names.values() else new
    return replace(
        part,
        columns={names[header]: cells for header, cells in part.columns.items()},
        notations={names[header]: notation for header, notation in part.notations.items()},
        kinds=kinds,
    )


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
