"""The columns that say whose a row is and when: its stock, date, month, gear or landing site."""

from collections.abc import Sequence

from optfish.files.formats.cells import Cell, is_label
from optfish.files.words import vocabulary as v
from optfish.files.words.headers import is_year_header, means, split_unit, words
from optfish.files.words.meanings import MEASURES

# In order of preference: a file with both names its stocks under the first.
STOCK_NAMES = (
    *("stock", "stock id", "stock code", "stock name", "fish stock", "species", "species name", "species code"),
    *(
        "species alpha 3 code",
        "asfis species",
        "asfis species name",
        "asfis species name en",
        "espece",
        "especes",
        "especie",
        "especies",
    ),
    *("spesies", "jenis ikan", "fishery"),
)
LABELLING = (
    v.PLAIN | v.CATCH | {"name", "code", "id", "type", "group", "fao", "major", "iso", "un", "nom", "nama", "jenis"}
)


def is_stock_header(header: str) -> bool:
    return any(means(header, name) for name in STOCK_NAMES)


def is_time_header(header: str) -> bool:
    """Whether the column may hold years or dates: 'Year', 'Landing date', 'Survey year', 'timeI'."""
    said = _said(header)
    timing = v.YEAR | v.DATE | v.MONTH | {"quarter"}
    rest = said - timing - LABELLING - MEASURES - {"c", "e", "i", "trip", "decimal", "fiscal", "financial"}
    # 'Data' is a date in Portuguese, but not in 'Catch data'.
    return is_year_header(header) or (bool(said & timing - {"data"} or said == {"data"}) and not rest)


def is_period_header(header: str) -> bool:
    return _is_only(header, v.PERIOD)


def is_unit_header(header: str) -> bool:
    return _is_only(header, v.UNIT, v.EFFORT)


def fleet_rank(header: str) -> int | None:
    """How readily a column is taken for the fleets, from 0 for one headed 'fleet'."""
    return next((rank for rank, kind in enumerate(v.FLEET_KINDS) if _is_only(header, kind, v.CRAFT)), None)


def divides_rows(header: str, cells: Sequence[Cell]) -> bool:
    """Whether the column names parts of the fishery whose catches add up."""
    if fleet_rank(header) is not None or is_period_header(header):
        return True
    if _said(header) & (v.CRAFT | v.OPERATIONS) and not _said(header) & {"id", "code", "name"}:
        # Numbers under 'Boats' count them.
        return _is_only(header, v.SUBDIVISION) and any(map(is_label, set(cells)))
    return _is_only(header, v.SUBDIVISION)


def _said(header: str) -> set[str]:
    return {word for word in words(split_unit(header)[0] or header) if not word.isdecimal()}


def _is_only(header: str, kind: frozenset[str], also: frozenset[str] = frozenset()) -> bool:
    said = _said(header)
    return bool(said & kind) and said <= kind | LABELLING | also and not (said & v.CATCH and said & {"flag"})
