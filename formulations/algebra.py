"""Functions that take numbers, NumPy arrays and Pyomo expressions alike."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pyomo.core import expr as symbolic
from pyomo.core import value

Quantity = Any  # a number, a NumPy array or a Pyomo expression
FUNCTIONS = ("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_NUMBERS = (int, float)
_ARITHMETIC = (
    symbolic.SumExpression,
    symbolic.ProductExpression,
    symbolic.DivisionExpression,
    symbolic.PowExpression,
    symbolic.NegationExpression,
)


class NotSmoothError(ValueError):
    """Its text is the name of the operation."""


def exp(x: Quantity) -> Quantity:
    if type(x) is float and x < 700:  # NumPy is slow with one number
        return math.exp(x)
    return symbolic.exp(x) if _is_symbolic(x) else np.exp(x)


def log(x: Quantity) -> Quantity:
    return symbolic.log(x) if _is_symbolic(x) else np.log(x)


def positive_part(x: Quantity, rounding: float) -> Quantity:
    """max(x, 0) with its corner rounded; never below it, and above it by at most half of `rounding`."""
    return (x + (x**2 + rounding**2) ** 0.5) / 2


def larger(a: Quantity, b: Quantity, rounding: float) -> Quantity:
    """max(a, b) with its corner rounded; never above it, and all but exact a few `rounding`s from the corner."""
    return (a + b + (a - b) ** 2 / ((a - b) ** 2 + rounding**2) ** 0.5) / 2


def equals(x: Quantity, number: float) -> bool:
    """True only for a plain number, so that a special case never hides a variable."""
    return isinstance(x, _NUMBERS) and x == number


def as_function(node: Any, places: Sequence[Any]) -> Callable[..., Quantity]:
    """A Pyomo expression as a function of what stands in its `places`. Any other variable has its value at the call."""
    for position, place in enumerate(places):
        if node is place:
            return lambda *given: given[position]
    if not _is_symbolic(node):
        return lambda *given: node
    if node.is_variable_type():
        return lambda *given: node if any(map(_is_symbolic, given)) else node.value
    if node.is_named_expression_type():
        return as_function(node.expr, places)
    if not node.is_potentially_variable():
        return as_function(value(node), places)
    inner, name = [as_function(argument, places) for argument in node.args], node.getname()
    if isinstance(node, _ARITHMETIC):
        return lambda *given: node._apply_operation([each(*given) for each in inner])  # noqa: SLF001
    if name not in FUNCTIONS:
        raise NotSmoothError(name)
    return lambda *given: getattr(symbolic if _is_symbolic(x := inner[0](*given)) else np, name)(x)


def _is_symbolic(x: Quantity) -> bool:
    return hasattr(x, "is_expression_type")
