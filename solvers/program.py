"""A Pyomo model's terms, read once, and the problem that they make with the model's numbers at each solve."""

from dataclasses import dataclass
from operator import is_
from typing import Any

import numpy as np
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import Constraint, LogicalConstraint, Objective, SOSConstraint, value

from .backends import Numbers
from .derivatives import Structure, slopes
from .errors import InfeasibleError, UnsupportedModelError
from .folding import Flags, Floats, Integers, Table, fold
from .operations import SMOOTH, Steps
from .terms import Group, Terms

_TOLERANCE = 1e-8  # by which a constant may pass its bound, as in Pyomo's NL writer; relative to a bound above 1
_NO_BOUND = 1e19  # IPOPT's infinity


@dataclass(frozen=True)
class Problem(Numbers):
    """What IPOPT is given, and how that stands to the model."""

    structure: Structure
    constraints: Integers  # those of the model that are not constant
    free: Flags  # for each of the model's variables
    tables: list[Table]  # before folding


class Program:
    """Its rows are the objective, then the constraints' bodies, then their lower bounds, then their upper bounds."""

    def __init__(self, model: Any) -> None:
        self.objective, self.constraints = _active_rows(model)
        self.sign = 1.0 if self.objective is None else float(self.objective.sense)
        self._expressions = [constraint.expr for constraint in self.constraints]
        self.row_of = {id(constraint): row for row, constraint in enumerate(self.constraints)}

        count = len(self.constraints)
        terms = Terms(1 + 3 * count)
        terms.add(0, 0 if self.objective is None else self.objective, self.objective)
        for row, constraint in enumerate(self.constraints, 1):
            lower, body, upper = _checked(constraint.to_bounded_expression)
            terms.add(row, body, constraint)
            for place, bound, unbounded in ((row + count, lower, -np.inf), (row + 2 * count, upper, np.inf)):
                if bound is None or type(bound) in native_numeric_types:
                    terms.constants[place] = unbounded if bound is None else bound
                else:
                    terms.add(place, bound, constraint)
        self.variables, self.column_of, self._named = terms.variables, terms.column_of, list(terms.named.values())
        self._constants, self._term_count = np.array(terms.constants, dtype=float), len(terms.terms)
        rows, positions, weights = np.array(terms.weights, dtype=float).reshape(-1, 3).T
        keys, places = np.unique((rows * self._term_count + positions).astype(np.int64), return_inverse=True)
        weights = np.bincount(places, np.where(rows, weights, self.sign * weights))
        self._constants[0] *= self.sign
        self._rows, self._terms = np.divmod(keys[weights != 0], max(self._term_count, 1))
        self._weights = weights[weights != 0]
        weighted = np.bincount(self._terms, minlength=self._term_count) > 0
        self._groups = [_LiveTable(*group, weighted) for group in terms.groups.items()]

    def describes(self, model: Any) -> bool:
        """False once a constraint, the objective or a named expression has been added, replaced or switched off."""
        objective, constraints = _active_rows(model)
        return (
            objective is self.objective
            and (objective is None or objective.sense == self.sign)
            and len(constraints) == len(self.constraints)
            and all(map(is_, constraints, self.constraints))
            and all(map(is_, [constraint.expr for constraint in constraints], self._expressions))
            and all(named.arg(0) is content for named, content in self._named)
        )

    def read(self, start: Floats | None = None) -> Problem:
        """Given a `start`, it reads only the parameters: the bounds and fixed values are those last read."""
        if start is None:
            start, *self._bounds = _read_variables(self.variables)
        lower, upper = self._bounds
        start, free = np.clip(start, lower, upper), lower < upper
        held = np.where(free, np.nan, start).tobytes()
        read = [group.read(start, free, held) for group in self._groups]
        tables = [whole for whole, _ in read]
        folded, count, number, term_values = [], 0, np.full(self._term_count, -1), np.zeros(self._term_count)
        for table in (part for _, parts in read for part in parts):
            if table.columns.size:
                self._require_smooth(table)
                number[table.positions] = count + np.arange(len(table.positions))
                count += len(table.positions)
                folded.append(table)
            else:
                term_values[table.positions] = table.data[:, 0]
        moving = number[self._terms] >= 0
        constants = self._constants + np.bincount(
            self._rows, self._weights * term_values[self._terms], minlength=len(self._constants)
        )
        constraints, row_lower, row_upper = self._moving_constraints(constants, self._rows[moving])
        rows = np.append(0, constraints + 1)

        # A variable that folding has left out of every row stays where it is.
        used = np.zeros_like(free)
        for table in folded:
            used[table.columns] = True
        # IPOPT ignores the objective unless variables outnumber equalities, even if those repeat one another.
        spare = np.ones(max(0, 1 + int(np.sum(row_lower == row_upper) - used.sum())))
        structure = Structure(
            len(free) + len(spare),
            len(rows),
            tuple((table.steps, len(table.positions), table.columns.tobytes()) for table in folded),
            np.searchsorted(rows, self._rows[moving]).astype(np.int64).tobytes(),
            number[self._terms[moving]].astype(np.int64).tobytes(),
        )
        data = np.concatenate([constants[rows], self._weights[moving], *(table.data.ravel() for table in folded)])
        lower, upper = np.append(np.where(used, lower, start), -spare), np.append(np.where(used, upper, start), spare)
        start = np.append(start, 0 * spare)
        return Problem(start, data, lower, upper, row_lower, row_upper, structure, constraints, free, tables)

    def slope(self, problem: Problem, x: Floats, multipliers: Floats, column: int) -> float:
        """The Lagrangian's derivative by one variable, which may be fixed."""
        factors = np.concatenate([[1], multipliers, np.maximum(-multipliers, 0), np.minimum(-multipliers, 0)])
        weights = np.bincount(self._terms, self._weights * factors[self._rows], minlength=self._term_count)
        free, total = problem.free | (np.arange(len(problem.free)) == column), 0.0
        for whole in problem.tables:
            chosen = (whole.columns == column).any(axis=1) & (weights[whole.positions] != 0)
            for table in fold(whole.where(chosen), x, free):
                if (own := table.columns == column).any():
                    total += (weights[table.positions, None] * slopes(table, x))[own].sum()
        return total

    def _moving_constraints(self, constants: Floats, moving_rows: Integers) -> tuple[Integers, Floats, Floats]:
        """The constraints that hold a free variable, with their bounds. The others must be met as they stand."""
        body, lower, upper = constants[1:].reshape(3, -1)
        moving, *bounds_move = (np.bincount(moving_rows, minlength=len(constants))[1:] > 0).reshape(3, -1)
        if (ranged := np.logical_or(*bounds_move)).any():
            raise UnsupportedModelError(
                f"The ranged constraint {self.constraints[ranged.argmax()].name} has a variable bound. Write it as two."
            )
        lower, upper = _checked_bounds(self.constraints, lower, upper, body, ~moving)
        return np.flatnonzero(moving), lower[moving], upper[moving]

    def _require_smooth(self, table: Table) -> None:
        if kinks := [operation for operation, _ in table.steps if operation not in SMOOTH]:
            owner = [self.objective, *self.constraints * 3][self._rows[self._terms == table.positions[0]][0]]
            raise UnsupportedModelError(
                f"{owner.name} uses {kinks[-1]}, which is not a smooth function. IPOPT needs two derivatives."
            )


class _LiveTable:
    """The `weighted` terms of a group, whose data may include mutable parameters."""

    def __init__(self, steps: Steps, group: Group, weighted: Flags) -> None:
        count, self._kept = len(group.positions), weighted[group.positions]
        self._mutable = {place: item for place, item in enumerate(group.data) if type(item) not in native_numeric_types}
        data = np.array([item if type(item) in native_numeric_types else 0 for item in group.data], dtype=float)
        columns = np.array(group.columns, dtype=np.int64).reshape(count, -1)
        self._table = Table(steps, np.array(group.positions), columns, data.reshape(count, -1))
        self._distinct = {id(item): item for item in self._mutable.values()}
        self._read_at: tuple[list[float], bytes] | None = None

    def read(self, x: Floats, free: Flags, held: bytes) -> tuple[Table, list[Table]]:
        """Whole, and folded. That is done again only when a parameter changes, or the variables that are `held`."""
        values = {key: value(item) for key, item in self._distinct.items()}
        if (state := (list(values.values()), held)) != self._read_at:
            data = self._table.data.copy()
            data.flat[list(self._mutable)] = [values[id(item)] for item in self._mutable.values()]
            whole = self._table._replace(data=data).where(self._kept)
            self._read, self._read_at = (whole, list(fold(whole, x, free))), state
        return self._read


def _read_variables(variables: list[Any]) -> tuple[Floats, Floats, Floats]:
    """The variables' starting values, lower bounds and upper bounds. A fixed one has its value for all three."""
    numbers: list[float | None] = []
    continuous = None  # the last domain found to be so; most variables share one
    for variable in variables:
        present, fixed = variable.value, variable.fixed
        if fixed and (present is None or not np.isfinite(present)):
            raise UnsupportedModelError(f"{variable.name} is fixed but has no value.")
        if not fixed and variable.domain is not continuous:
            if not variable.is_continuous():
                raise UnsupportedModelError(
                    f"{variable.name} is an integer variable. IPOPT takes continuous ones only."
                )
            continuous = variable.domain
        low, high = _checked(getattr, variable, "bounds")
        numbers += (present, fixed, -np.inf if low is None else low, np.inf if high is None else high)
    start, held, lower, upper = np.array(numbers, dtype=float).reshape(-1, 4).T
    lower, upper = np.where(held, start, _checked_bounds(variables, lower, upper, start, held > 0))
    return np.nan_to_num(start), lower, upper


def _checked_bounds(
    owners: list[Any], lower: Floats, upper: Floats, values: Floats, constant: Flags
) -> tuple[Floats, Floats]:
    """The bounds as IPOPT reads them. They must be in order, and hold those of `values` that are `constant`."""
    if (invalid := ~((lower < np.inf) & (upper > -np.inf))).any():
        raise UnsupportedModelError(f"{owners[invalid.argmax()].name} has a bound that is not a finite number.")
    if (lower > upper).any():
        raise InfeasibleError(f"The lower bound of {owners[np.argmax(lower > upper)].name} exceeds its upper.")
    below, above = _TOLERANCE * np.maximum(1, np.abs([lower, upper]))
    if (unmet := constant & ~((lower - below <= values) & (values <= upper + above))).any():
        place = unmet.argmax()
        raise InfeasibleError(
            f"{owners[place].name} is fixed at {values[place]:.9g}, outside its bounds of {lower[place]:.9g} and "
            f"{upper[place]:.9g}."
        )
    vast = (lower < upper) & (np.array([-lower, upper]) >= _NO_BOUND)
    return np.where(vast[0], -np.inf, lower), np.where(vast[1], np.inf, upper)


def _checked(function: Any, *arguments: Any) -> Any:
    """Pyomo's own refusal of a bound, as our error."""
    try:
        return function(*arguments)
    except ValueError as error:
        raise UnsupportedModelError(str(error)) from None


def _active_rows(model: Any) -> tuple[Any, list[Any]]:
    rows: dict[type, dict[int, Any]] = {Objective: {}, Constraint: {}}  # by id, since a Reference repeats them
    for component in model.component_objects(active=True):
        if component.ctype in rows:
            rows[component.ctype] |= {id(row): row for row in component.values() if row.active}
        elif component.ctype in (LogicalConstraint, SOSConstraint) or component.ctype.__name__ in _DISCRETE:
            raise UnsupportedModelError(f"{component.name} is a {component.ctype.__name__}, which IPOPT cannot take.")
    objectives, constraints = (list(each.values()) for each in rows.values())
    if len(objectives) > 1:
        raise UnsupportedModelError(f"The model may have one active objective, and has {len(objectives)}.")
    if not objectives and not constraints:
        raise UnsupportedModelError("The model has no active objective or constraint.")
    return next(iter(objectives), None), constraints


# Named, not imported: these live in Pyomo extensions that are slow to load.
_DISCRETE = ("Disjunction", "Disjunct", "Complementarity", "DerivativeVar")
