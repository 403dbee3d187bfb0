"""A user's function as a part of the model.

It is run once for each year, on placeholders. What it did to them is then done to numbers, arrays and Pyomo expressions
alike, so the function need only work on one kind.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from types import SimpleNamespace
from typing import Any

import numpy as np
from pyomo.core import Var, expr

from optfish.formulations.algebra import FUNCTIONS, NotSmoothError, Quantity, as_function
from optfish.model.errors import InputError
from optfish.model.stored import UnsavedPart, stored

_OF_A_STOCK = ("r", "k", "shape")
_ARGUMENTS = {"growth": "biomass, stock, year", "price": "catch, year", "cost": "effort, year"}
_OPERATORS: dict[str, Any] = {
    **{name: getattr(expr, name) for name in FUNCTIONS},
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "negative": operator.neg,
    "positive": operator.pos,
    "square": lambda x: x**2,
    "log1p": lambda x: expr.log(1 + x),
    "expm1": lambda x: expr.exp(x) - 1,
    "absolute": abs,
}
USE = (
    "Use arithmetic, and `exp`, `log`, `sqrt` or `tanh` from NumPy or from Pyomo. `math`, `if`, `min`, `max` and `abs` "
    "can take the year, but no variable; a smooth step such as x / (x + a) can stand for a threshold."
)


@stored
@dataclass(frozen=True, eq=False)
class Own:
    """`part` is growth, price or cost."""

    part: str
    function: Callable[..., Any]

    def __call__(self, amount: Quantity, *rest: Any) -> Quantity:
        *stock, year = rest
        if year not in self._by_year:
            self._by_year[year] = self._traced(year)
        return self._by_year[year](amount, *(getattr(each, name) for each in stock for name in _OF_A_STOCK))

    def __reduce__(self) -> tuple[Any, ...]:
        return Own, (self.part, self.function)

    def __str__(self) -> str:
        return "your own"

    @cached_property
    def _by_year(self) -> dict[int, Callable[..., Quantity]]:
        return {}

    def _traced(self, year: int) -> Callable[..., Quantity]:
        if isinstance(self.function, UnsavedPart):
            UnsavedPart(self.part, self.function.function)()
        holder = Var(range(1 + len(_OF_A_STOCK) * (self.part == "growth")))
        holder.construct()
        places, faults = list(holder.values()), []
        for amount, *others in (places, map(_ForNumPy, places)):
            stock = [SimpleNamespace(**dict(zip(_OF_A_STOCK, others, strict=True)))] if others else []
            try:
                found = self.function(amount, *stock, year)
                break
            except Exception as error:  # whatever a user's code raises
                faults.append(error)
        else:
            fault = faults[0]
            on_variable = "Pyomo" in str(fault)
            said = "it takes a variable for a plain number" if on_variable else f"{type(fault).__name__}: {fault}"
            raise InputError(
                f"Your `{self.part}` function failed for the year {year} ({said}). "
                f"It is called as f({_ARGUMENTS[self.part]}). {USE}"
            ) from fault
        found = _plain(found)
        if isinstance(found, bool) or not (isinstance(found, Real) or getattr(found, "is_numeric_type", bool)()):
            raise InputError(
                f"Your `{self.part}` function must return one number, not {type(found).__name__}: "
                + ("the rate of growth in biomass." if others else f"the {self.part} of one unit.")
            )
        try:
            return as_function(found, places)
        except NotSmoothError as error:
            raise InputError(f"Your `{self.part}` function is not smooth: it uses `{error}`. {USE}") from None


class _ForNumPy(np.lib.mixins.NDArrayOperatorsMixin):
    """A Pyomo expression that NumPy's functions accept."""

    def __init__(self, expression: Any) -> None:
        self.expression = expression

    def __array_ufunc__(self, function: Any, _: str, *inputs: Any, **__: Any) -> "_ForNumPy":
        return _ForNumPy(_OPERATORS[function.__name__](*map(_plain, inputs)))

    def __bool__(self) -> bool:
        raise TypeError("a variable is neither true nor false")


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray) and not value.ndim:
        return value.item()
    return value.expression if isinstance(value, _ForNumPy) else value
