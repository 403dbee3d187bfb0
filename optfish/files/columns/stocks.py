"""Long tables that hold many stocks, one below another."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

from optfish.files.formats.cells import as_text, is_label
from optfish.files.layout.grid import Grid
from optfish.files.messages import quoted_list
from optfish.files.questions import Question, one_of
from optfish.files.words.dividers import STOCK_NAMES
from optfish.files.words.headers import means
from optfish.model.errors import InputError

AnyGrid = TypeVar("AnyGrid", bound=Grid)


def stock_tables(table: AnyGrid, stock_column: str | None = None) -> Iterator[tuple[str, AnyGrid]]:
    """Each stock's name and rows, in order of first appearance. Cells are checked only when a stock is read."""
    column = _required_stock_column(table, stock_column)
    groups = _positions_by_stock(table, column)
    return ((stock, _stock_table(table, column, stock, positions)) for stock, positions in groups.items())


def count_stocks(table: Grid, stock_column: str | None = None) -> int:
    return len(_positions_by_stock(table, _required_stock_column(table, stock_column)))


def one_stock(table: Grid, stock_column: str | None, stock: str | None, fleet_column: str | None = None) -> Grid:
    """The rows of `stock`, which may be left out where the table holds only one."""
    found = _find_stock_column(table, stock_column)
    if stock is None and (found is None or (not stock_column and fleet_column and found == table.find(fleet_column))):
        return table
    column = _required_stock_column(table, stock_column)
    groups = _positions_by_stock(table, column)
    if stock is None:
        if len(groups) > 1:
            raise Question(
                f"{table.name} holds {len(groups):,} stocks in column {column!r}: {quoted_list(groups)}. "
                "Choose one with `stock`, or assess them all with `optfish batch`. "
                "If the same fleets fish them, `by_fleet` plans them together.",
                question="Which stock?",
                answers=[
                    *one_of("stock", groups),
                    *([] if stock_column else [("All, as one stock", {"fleet_column": column})]),
                ],
            )
        # A single name, written once at the top, leaves no doubt about the rows below it.
        return replace(table, title=next(iter(groups)), stock_column=column)
    wanted = str(stock).strip()
    matches = [wanted] if wanted in groups else [name for name in groups if name.casefold() == wanted.casefold()]
    if len(matches) != 1:
        problem = f"{table.name} has no stock {stock!r}. `stock` can be {quoted_list(matches or groups)}."
        raise Question(problem, question="Which stock?", answers=one_of("stock", matches or groups))
    return _stock_table(table, column, matches[0], groups[matches[0]])


def _find_stock_column(table: Grid, stock_column: str | None) -> str | None:
    if (named := stock_column or table.stock_column) is not None:
        return table.require(named)
    columns = table.columns
    usual = (column for name in STOCK_NAMES for column in columns if means(column, name))
    return next((column for column in usual if _holds_names(table, column)), None)


def _holds_names(table: Grid, column: str) -> bool:
    """'Stock' can also head the stock's size, whose numbers seldom repeat as codes do."""
    cells = [cell for cell in table.written(column) if cell is not None]
    return bool(cells) and (any(map(is_label, set(cells))) or len(set(cells)) <= len(cells) / 2)


def _required_stock_column(table: Grid, stock_column: str | None) -> str:
    if (column := _find_stock_column(table, stock_column)) is None:
        raise InputError(
            f"{table.name} has no column 'stock'. Its columns are {quoted_list(table.columns)}; "
            "name the one with the stocks as `stock_column`."
        )
    return column


def _positions_by_stock(table: Grid, column: str) -> dict[str, list[int]]:
    """A row without a name goes with the stock above it, so that this stock is refused and not read a year short."""
    names = [as_text(cell) for cell in table.written(column)]
    current = next(filter(None, names), None)
    if current is None:
        raise InputError(f"{table.name} names no stock in column {column!r}.")
    groups = defaultdict(list)
    for position, name in enumerate(names):
        current = name or current
        groups[current].append(position)
    return groups


def _stock_table(table: AnyGrid, column: str, stock: str, positions: list[int]) -> AnyGrid:
    part = table.take(positions)
    unnamed = {
        row: f"names no stock in column {column!r}. Write the stock on every row"
        for row, cell in zip(part.cells.index.tolist(), part.written(column), strict=True)
        if cell is None
    }
    return replace(part, title=stock, stock_column=column, faults={**part.faults, **unnamed})
