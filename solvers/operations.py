"""The operations of which a term is made, on numbers and on CasADi's symbols."""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import casadi as ca
import numpy as np

# One step of a shape: an operation and the earlier steps that it takes, or a leaf and its slot.
Step = tuple[str, tuple[int, ...]]
Steps = tuple[Step, ...]
VARIABLE: Steps = (("variable", (0,)),)

_FUNCTIONS = ["exp", "log", "log10", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"]
_INVERSES = ["sin", "cos", "tan", "sinh", "cosh", "tanh"]
_COMPARISONS = {"<": operator.lt, "<=": operator.le, "==": operator.eq}
_ON_EITHER: dict[str, Callable[..., Any]] = {
    "sum": lambda *addends: sum(addends),
    "product": operator.mul,
    "division": operator.truediv,
    "power": operator.pow,
    "square": lambda base: base * base,
    "negation": operator.neg,
    **_COMPARISONS,
    **{
        f"{left} {right}": lambda a, b, c, below=below, above=above: below(a, b) * above(b, c)
        for left, below in _COMPARISONS.items()
        for right, above in _COMPARISONS.items()
    },
}


def _table(library: Any, inverse: str, choose: Callable[..., Any]) -> dict[str, Callable[..., Any]]:
    return {
        **_ON_EITHER,
        **{name: getattr(library, name) for name in (*_FUNCTIONS, "floor", "ceil")},
        **{f"a{name}": getattr(library, inverse + name) for name in _INVERSES},
        "abs": library.fabs,
        "max": lambda *values: reduce(library.fmax, values),
        "min": lambda *values: reduce(library.fmin, values),
        "Expr_if": choose,
    }


ON_NUMBERS, ON_SYMBOLS = _table(np, "arc", np.where), _table(ca, "a", ca.if_else)
# The others serve only where their arguments are constant.
SMOOTH = frozenset(
    ["variable", "data", "sum", "product", "division", "power", "square", "negation"]
    + [*_FUNCTIONS, *(f"a{name}" for name in _INVERSES)]
)
