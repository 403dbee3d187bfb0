"""Terms with their constant parts worked out, by the rules of Pyomo's NL writer.

Fixed variables and parameters are constants. So are 0 * x, 0 / x and x ** 0; x ** 1 is x; and an Expr_if with a
constant condition is the branch that it chooses. Left in, these give derivatives such as 0 * inf.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .operations import ON_NUMBERS, Step, Steps

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Table(NamedTuple):
    """Terms of one shape, a row for each: its place among all terms, its variables' columns and its data."""

    steps: Steps
    positions: Integers
    columns: Integers
    data: Floats

    def where(self, chosen: Flags) -> "Table":
        return (
            self if chosen.all() else Table(self.steps, self.positions[chosen], self.columns[chosen], self.data[chosen])
        )


class _Mixed(Exception):
    """The terms of a table do not all fold alike. Its argument says which go one way."""


def fold(table: Table, x: Floats, free: Flags) -> Iterator[Table]:
    """The same terms over the `free` variables alone. A constant term has no columns, and its value as its data."""
    pending = [table] if len(table.positions) else []
    while pending:
        table = pending.pop()
        try:
            with np.errstate(all="ignore"):
                sources = _simplify(table, x, free)
        except _Mixed as mixed:
            pending += [table.where(mixed.args[0]), table.where(~mixed.args[0])]
        else:
            yield _rewrite(table, sources)


def _simplify(table: Table, x: Floats, free: Flags) -> list[Any]:
    """For each step, its values if it is constant; otherwise the number of the step that it equals, mostly its own."""
    sources: list[Any] = []
    for step, (operation, arguments) in enumerate(table.steps):
        source: Any = step
        if operation == "data":
            source = table.data[:, arguments[0]]
        elif operation == "variable":
            columns = table.columns[:, arguments[0]]
            source = step if _agreed(free[columns]) else x[columns]
        else:
            operands = [sources[argument] for argument in arguments]
            known = [type(operand) is not int for operand in operands]
            if all(known):
                source = ON_NUMBERS[operation](*operands).astype(float)
            elif (operation == "product" and known[1]) or (operation in ("product", "division") and known[0]):
                factor = operands[known[1]]
                source = factor if _agreed(factor == 0) else step
            elif operation == "power" and known[1]:
                base, exponent = operands
                source = exponent + 1 if _agreed(exponent == 0) else base if _agreed(exponent == 1) else step
            elif operation == "Expr_if" and known[0]:
                source = operands[1 if _agreed(operands[0] != 0) else 2]
        sources.append(source)
    return sources


def _agreed(flags: Flags) -> bool:
    count = np.count_nonzero(flags)
    if 0 < count < len(flags):
        raise _Mixed(flags)
    return bool(count)


def _rewrite(table: Table, sources: list[Any]) -> Table:
    """The steps that the result still needs, with each constant that they take as data."""
    steps: list[Step] = []
    slots: list[int] = []
    data: list[Floats] = []
    step_of: dict[int, int] = {}

    def keep(source: Any) -> int:
        if type(source) is not int:
            steps.append(("data", (len(data),)))
            data.append(source)
            return len(steps) - 1
        if source not in step_of:
            operation, arguments = table.steps[source]
            if operation == "variable":
                steps.append((operation, (len(slots),)))
                slots.append(arguments[0])
            else:
                steps.append((operation, tuple(map(keep, [sources[argument] for argument in arguments]))))
            step_of[source] = len(steps) - 1
        return step_of[source]

    keep(sources[-1])
    values = np.array(data).reshape(len(data), len(table.positions)).T
    return Table(tuple(steps), table.positions, table.columns[:, slots], values)
