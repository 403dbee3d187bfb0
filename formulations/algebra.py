"""Functions that take numbers, NumPy arrays and Pyomo expressions alike."""

from typing import Any

import numpy as np
from pyomo.core import expr as symbolic

Quantity = Any  # a number, a NumPy array or a Pyomo expression


def exp(x: Quantity) -> Quantity:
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
    return isinstance(x, int | float) and x == number


def _is_symbolic(x: Quantity) -> bool:
    return hasattr(x, "is_expression_type")
