"""Pyomo expressions as weighted sums of terms, grouped by shape.

A model indexed by year repeats a few shapes many times. Differentiating each shape once, and not each term, keeps
compilation short and linear in the size of the model.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.expr import identify_variables, relational_expr
from pyomo.core.expr import numeric_expr as nodes

from .errors import UnsupportedModelError
from .operations import ON_NUMBERS, VARIABLE, Step, Steps

_OPERATIONS = (
    (nodes.SumExpression, "sum"),
    (nodes.ProductExpression, "product"),
    (nodes.DivisionExpression, "division"),
    (nodes.PowExpression, "power"),
    (nodes.NegationExpression, "negation"),
    (nodes.UnaryFunctionExpression, "function"),
    (nodes.MaxExpression, "max"),
    (nodes.MinExpression, "min"),
    (nodes.Expr_ifExpression, "Expr_if"),
    (relational_expr.EqualityExpression, "=="),
    ((relational_expr.InequalityExpression, relational_expr.RangedExpression), "inequality"),
)
_QUICK_POWERS = {2: "square", 0.5: "sqrt"}
# Shared sub-expressions can double the number of paths at every level, so sums are opened only this deep.
_MAX_SPLIT_DEPTH = 8
_kinds: dict[type, str] = dict.fromkeys(native_numeric_types, "number")


@dataclass
class Group:
    """Terms of one shape: their places among all terms, then each one's columns and data in turn."""

    positions: list[int] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)
    data: list[Any] = field(default_factory=list)


class Terms:
    """Rows of a model, each a constant plus a weighted sum of distinct terms."""

    def __init__(self, row_count: int) -> None:
        self.variables: list[Any] = []
        self.column_of: dict[int, int] = {}
        self.groups: dict[Steps, Group] = defaultdict(Group)
        self.constants = [0.0] * row_count
        self.weights: list[float] = []  # each row, term and weight in turn
        self.named: dict[int, tuple[Any, Any]] = {}  # each named expression met, with its content at the time
        self.terms: list[Any] = []  # held so that each one's id stays its own
        self._position_of: dict[int, int] = {}

    def add(self, row: int, expression: Any, owner: Any) -> None:
        pending = [(expression, 1.0, 0)]
        while pending:
            node, weight, depth = pending.pop()
            kind = _kinds.get(type(node)) or _classify(node)
            while kind == "product" and type((operands := node.args)[0]) in native_numeric_types:
                weight, node = weight * operands[0], operands[1]
                kind = _kinds.get(type(node)) or _classify(node)
            if (position := self._position_of.get(id(node))) is not None:
                self.weights += (row, position, weight)
            elif kind == "sum" and depth < _MAX_SPLIT_DEPTH:
                pending += [(argument, weight, depth + 1) for argument in node.args]
            elif kind == "number":
                self.constants[row] += weight * node
            elif kind == "named":
                pending.append((self._content(node), weight, depth))
            elif kind == "negation":
                pending.append((node.args[0], -weight, depth))
            elif kind == "division" and type(node.args[1]) in native_numeric_types and node.args[1]:
                pending.append((node.args[0], weight / node.args[1], depth))
            else:
                self.weights += (row, self._add_term(node, kind, owner), weight)

    def _content(self, named: Any) -> Any:
        content = named.arg(0)
        if content is None:
            raise UnsupportedModelError(f"The expression {named.name} is empty.")
        self.named[id(named)] = (named, content)
        return content

    def _add_term(self, term: Any, kind: str, owner: Any) -> int:
        steps: list[Step] = []
        columns: list[int] = []
        data: list[Any] = []
        try:
            self._visit(term, steps, {}, columns, data)
        except RecursionError:
            raise UnsupportedModelError(
                f"{owner.name} is nested too deeply. Give its intermediate results variables of their own."
            ) from None
        except NotImplementedError as error:
            raise UnsupportedModelError(f"{owner.name} uses {error}, which has no derivatives here.") from None
        position = self._position_of[id(term)] = len(self.terms)
        self.terms.append(term)
        group = self.groups[VARIABLE if kind == "variable" else tuple(steps)]
        group.positions.append(position)
        group.columns += columns
        group.data += data
        return position

    def _visit(self, node: Any, steps: list[Step], step_of: dict[int, int], columns: list[int], data: list[Any]) -> int:
        """The step that gives `node`, once it and all that it needs are among `steps`."""
        kind, key = _kinds.get(type(node)) or _classify(node), id(node)
        if kind != "number" and key in step_of:
            return step_of[key]
        if kind == "named":
            return self._visit(self._content(node), steps, step_of, columns, data)
        if kind == "function":
            kind = node.getname() if node.getname() in ON_NUMBERS else "other"
        if kind == "variable":
            steps.append(("variable", (len(columns),)))
            columns.append(self.column_of.setdefault(key, len(self.variables)))
            if columns[-1] == len(self.variables):
                self.variables.append(node)
        elif kind in ("number", "parameter", "other"):
            if kind == "other" and any(True for _ in identify_variables(node)):
                raise NotImplementedError(node.getname())
            steps.append(("data", (len(data),)))
            data.append(node)
        else:
            operands = node.args
            if kind == "power" and type(operands[1]) in native_numeric_types and operands[1] in _QUICK_POWERS:
                kind, operands = _QUICK_POWERS[operands[1]], operands[:1]
            elif kind == "inequality":
                kind = " ".join("<" if end else "<=" for end in ([node.strict] if len(operands) == 2 else node.strict))
            arguments = []
            for operand in operands:
                arguments.append(self._visit(operand, steps, step_of, columns, data))
            steps.append((kind, tuple(arguments)))
        step = step_of[key] = len(steps) - 1
        return step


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
