"""Pyomo expressions as weighted sums of terms, grouped by shape.

A model indexed by year repeats a few shapes many times. Differentiating each shape once, and not each term, keeps
compilation short and linear in the size of the model.
"""

from dataclasses import dataclass, field
from typing import Any

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.expr import numeric_expr as nodes

from .errors import UnsupportedModelError

# One step of a shape: an operation and the earlier steps that it takes, or a leaf and its slot.
Step = tuple[str, tuple[int, ...]]

SMOOTH_FUNCTIONS = frozenset(
    ["exp", "log", "log10", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan"]
    + ["sinh", "cosh", "tanh", "asinh", "acosh", "atanh"]
)
_OPERATIONS = (
    (nodes.SumExpression, "sum"),
    (nodes.ProductExpression, "product"),
    (nodes.DivisionExpression, "division"),
    (nodes.PowExpression, "power"),
    (nodes.NegationExpression, "negation"),
    (nodes.UnaryFunctionExpression, "function"),
)
# Shared sub-expressions can double the number of paths at every level, so sums are opened only this deep.
_MAX_SPLIT_DEPTH = 8
_kinds: dict[type, str] = dict.fromkeys(native_numeric_types, "number")


@dataclass
class Group:
    """Terms of one shape: for each, its place among all terms, its variables' columns and its data."""

    positions: list[int] = field(default_factory=list)
    columns: list[list[int]] = field(default_factory=list)
    data: list[list[Any]] = field(default_factory=list)


class Terms:
    """Rows of a model, each a weighted sum of distinct terms."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.column_of: dict[int, int] = {}
        self.groups: dict[tuple[Step, ...], Group] = {}
        self.weights: list[tuple[int, int, float]] = []  # row, term, weight
        self.named: dict[int, tuple[Any, Any]] = {}  # each named expression met, with its content at the time
        self.row_count = 0
        self._position_of: dict[int, tuple[int, Any]] = {}  # holds each term too, so that its id stays its own

    @property
    def term_count(self) -> int:
        return len(self._position_of)

    def add_row(self, expression: Any, owner: Any) -> None:
        pending = [(expression, 1.0, 0)]
        while pending:
            node, weight, depth = pending.pop()
            kind = _kinds.get(type(node)) or _classify(node)
            if kind == "named":
                pending.append((self._content(node), weight, depth))
            elif kind == "negation":
                pending.append((node.args[0], -weight, depth))
            elif kind == "sum" and depth < _MAX_SPLIT_DEPTH:
                pending.extend([(argument, weight, depth + 1) for argument in node.args])
            elif kind == "product" and type(node.args[0]) in native_numeric_types:
                pending.append((node.args[1], weight * node.args[0], depth))
            elif kind == "division" and type(node.args[1]) in native_numeric_types:
                pending.append((node.args[0], weight / node.args[1], depth))
            else:
                known = self._position_of.get(id(node))
                self.weights.append((self.row_count, known[0] if known else self._add_term(node, owner), weight))
        self.row_count += 1

    def _content(self, named: Any) -> Any:
        content = named.arg(0)
        if content is None:
            raise UnsupportedModelError(f"The expression {named.name} is empty.")
        self.named[id(named)] = (named, content)
        return content

    def _add_term(self, term: Any, owner: Any) -> int:
        steps: list[Step] = []
        step_of: dict[int, int] = {}
        columns: list[int] = []
        data: list[Any] = []

        def visit(node: Any) -> int:
            kind = _kinds.get(type(node)) or _classify(node)
            if kind != "number" and id(node) in step_of:
                return step_of[id(node)]
            if kind == "named":
                return visit(self._content(node))
            if kind == "variable":
                steps.append(("variable", (len(columns),)))
                columns.append(self._column(node))
            elif kind in ("number", "parameter") or not _is_smooth(node, kind, owner):
                steps.append(("data", (len(data),)))
                data.append(node)
            else:
                arguments = tuple([visit(argument) for argument in node.args])
                steps.append((node.getname() if kind == "function" else kind, arguments))
            step_of[id(node)] = len(steps) - 1
            return len(steps) - 1

        try:
            visit(term)
        except RecursionError:
            raise UnsupportedModelError(
                f"{owner.name} is nested too deeply. Give its intermediate results variables of their own."
            ) from None
        position = self.term_count
        self._position_of[id(term)] = (position, term)
        group = self.groups.get(shape := tuple(steps)) or self.groups.setdefault(shape, Group())
        group.positions.append(position)
        group.columns.append(columns)
        group.data.append(data)
        return position

    def _column(self, variable: Any) -> int:
        if id(variable) not in self.column_of:
            self.column_of[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self.column_of[id(variable)]


def _is_smooth(node: Any, kind: str, owner: Any) -> bool:
    """False for an operation on parameters alone that has no derivative: Pyomo evaluates that before each solve."""
    if kind != "other" and (kind != "function" or node.getname() in SMOOTH_FUNCTIONS):
        return True
    if node.is_potentially_variable():
        raise UnsupportedModelError(
            f"{owner.name} uses {node.getname()}, which is not a smooth function. IPOPT needs two derivatives."
        )
    return False


def _classify(node: Any) -> str:
    if type(node) in native_numeric_types or not hasattr(node, "is_expression_type"):
        kind = "number"
    elif node.is_named_expression_type():
        kind = "named"
    elif node.is_expression_type():
        kind = next((name for parent, name in _OPERATIONS if isinstance(node, parent)), "other")
    else:
        kind = "variable" if node.is_variable_type() else "parameter"
    _kinds[type(node)] = kind
    return kind
