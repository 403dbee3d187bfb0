"""Pyomo expressions, evaluated at many points at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.core import value
from scipy import sparse

from .folding import Floats
from .operations import ON_NUMBERS
from .terms import Terms


class ArrayFunction:
    """From a row of `variables` for each point to a row of `expressions`. Other variables keep their values."""

    def __init__(self, expressions: Sequence[Any], variables: Sequence[Any]) -> None:
        terms = Terms(len(expressions))
        for row, expression in enumerate(expressions):
            terms.add(row, expression, expression)
        column_of = {id(variable): column for column, variable in enumerate(variables)}
        self._columns = np.array([column_of.get(id(variable), -1) for variable in terms.variables], dtype=int)
        self._standing = np.array([variable.value for variable in terms.variables], dtype=float)
        rows, positions, weights = np.array(terms.weights, dtype=float).reshape(-1, 3).T
        places = (rows.astype(int), positions.astype(int))
        self._weights = sparse.csr_array((weights, places), shape=(len(expressions), len(terms.terms)))
        self._constants = np.array(terms.constants, dtype=float)
        self._groups = [
            (
                steps,
                group.positions,
                np.array(group.columns, dtype=int).reshape(len(group.positions), -1),
                np.array([value(item) for item in group.data], dtype=float).reshape(len(group.positions), -1),
            )
            for steps, group in terms.groups.items()
        ]

    def __call__(self, points: Floats) -> Floats:
        own = np.where(self._columns >= 0, points[:, self._columns], self._standing)
        terms = np.empty((len(points), self._weights.shape[1]))
        for steps, positions, columns, data in self._groups:
            results: list[Floats] = []
            for operation, arguments in steps:
                if operation == "variable":
                    results.append(own[:, columns[:, arguments[0]]])
                elif operation == "data":
                    results.append(data[:, arguments[0]])
                else:
                    with np.errstate(all="ignore"):
                        results.append(ON_NUMBERS[operation](*(results[argument] for argument in arguments)))
            terms[:, positions] = results[-1]
        return self._constants + (self._weights @ terms.T).T
