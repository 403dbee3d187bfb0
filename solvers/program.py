"""A Pyomo model's structure, compiled once, and its numbers, read afresh for every solve."""

from operator import is_
from typing import Any

import numpy as np
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import Constraint, LogicalConstraint, Objective, SOSConstraint, value
from scipy import sparse

from .backends import Floats, Numbers
from .derivatives import build_functions
from .errors import InfeasibleError, UnsupportedModelError
from .terms import Terms


class Program:
    def __init__(self, model: Any) -> None:
        self.objective, self.constraints = _active_rows(model)
        self.sign = float(self.objective.sense)
        self._expressions = [constraint.expr for constraint in self.constraints]
        self.row_of = {id(constraint): row for row, constraint in enumerate(self.constraints)}

        terms = Terms()
        terms.add_row(self.objective, self.objective)
        lowers, uppers = [], []
        for constraint in self.constraints:
            lower, body, upper = constraint.to_bounded_expression()
            terms.add_row(body, constraint)
            lowers.append(-np.inf if lower is None else lower)
            uppers.append(np.inf if upper is None else upper)
        if not terms.variables:
            raise UnsupportedModelError("The model has no variables.")
        self.variables, self.column_of, self._named = terms.variables, terms.column_of, list(terms.named.values())
        self.functions, data = build_functions(terms, self.sign)
        self._data, self._row_lower, self._row_upper = _Values(data), _Values(lowers), _Values(uppers)

    def describes(self, model: Any) -> bool:
        """False once a constraint, the objective or a named expression has been added, replaced or switched off."""
        objective, constraints = _active_rows(model)
        return (
            objective is self.objective
            and objective.sense == self.sign
            and len(constraints) == len(self.constraints)
            and all(map(is_, constraints, self.constraints))
            and all(map(is_, [constraint.expr for constraint in constraints], self._expressions))
            and all(named.arg(0) is content for named, content in self._named)
        )

    def read(self) -> Numbers:
        start, lower, upper = np.array(_read_variables(self.variables), dtype=float).reshape(-1, 3).T
        lower, upper = np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
        row_lower, row_upper = self._row_lower.read(), self._row_upper.read()
        for low, high, owners in ((lower, upper, self.variables), (row_lower, row_upper, self.constraints)):
            if (low > high).any():
                raise InfeasibleError(f"The lower bound of {owners[np.argmax(low > high)].name} exceeds its upper.")
        start = np.clip(np.nan_to_num(start), lower, upper)
        return Numbers(start, self._data.read(), lower, upper, row_lower, row_upper)

    def jacobian(self, x: Floats, data: Floats) -> sparse.csc_array:
        return sparse.csc_array(self.functions.jacobian(x, data).sparse())


class _Values:
    """A list of numbers and of expressions in mutable parameters."""

    def __init__(self, items: list[Any]) -> None:
        self._mutable = [(place, item) for place, item in enumerate(items) if type(item) not in native_numeric_types]
        self._constants = np.array([item if type(item) in native_numeric_types else 0 for item in items], dtype=float)

    def read(self) -> Floats:
        values = self._constants.copy()
        for place, item in self._mutable:
            if not item.is_fixed():
                raise UnsupportedModelError(f"A ranged constraint has the variable bound {item}. Write it as two.")
            values[place] = value(item)
        return values


def _read_variables(variables: list[Any]) -> list[float | None]:
    """Each variable's value, lower bound and upper bound, in one flat list."""
    numbers: list[float | None] = []
    continuous = None  # the last domain found to be so; most variables share one
    for variable in variables:
        present = variable.value
        if variable.fixed:
            if present is None:
                raise UnsupportedModelError(f"{variable.name} is fixed but has no value.")
            numbers += (present, present, present)
            continue
        if variable.domain is not continuous:
            if not variable.is_continuous():
                raise UnsupportedModelError(
                    f"{variable.name} is an integer variable. IPOPT takes continuous ones only."
                )
            continuous = variable.domain
        numbers += (present, *variable.bounds)
    return numbers


def _active_rows(model: Any) -> tuple[Any, list[Any]]:
    for component in model.component_objects(active=True):
        if component.ctype in (LogicalConstraint, SOSConstraint) or component.ctype.__name__ in _DISCRETE:
            raise UnsupportedModelError(f"{component.name} is a {component.ctype.__name__}, which IPOPT cannot take.")
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) != 1:
        raise UnsupportedModelError(f"The model needs exactly one active objective, and has {len(objectives)}.")
    return objectives[0], list(model.component_data_objects(Constraint, active=True))


# Named, not imported: these live in Pyomo extensions that are slow to load.
_DISCRETE = ("Disjunction", "Disjunct", "Complementarity", "DerivativeVar")
