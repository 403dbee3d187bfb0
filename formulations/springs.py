"""Springs that draw a fitted stock toward a chosen status, Fmsy or MSY.

Each takes stiffness * (ln z - anchor)^2 from the objective, which multiplies the density by a normal curve in ln z.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyomo.core import Block, Constraint, Objective, Param, Var, value

from .biomass_dynamic import StockData, log_quantity

LANDMARKS = ("status", "f_msy", "msy")
SLACK = 1e-30  # a stiffness of 0 would drop the spring, and using it would then compile the model anew


@contextmanager
def springs(model: Any, data: StockData) -> Iterator[Any]:
    """A block with each `landmark`, as a logarithm, and its `stiffness` and `anchor`. The model is left as it was."""
    model.springs = block = Block(concrete=True)
    block.landmark = Var(LANDMARKS, initialize=0.0)
    block.stiffness = Param(LANDMARKS, initialize=SLACK, mutable=True)
    block.anchor = Param(LANDMARKS, initialize=0.0, mutable=True)
    block.quantities = {name: log_quantity(model, data, name) for name in LANDMARKS}
    block.quantities["msy"] -= math.log(data.catch_scale)  # free of units, as every variable is
    block.definition = Constraint(LANDMARKS, rule=lambda _, name: block.landmark[name] == block.quantities[name])
    strain = sum(block.stiffness[name] * (block.landmark[name] - block.anchor[name]) ** 2 for name in LANDMARKS)
    objectives = [(objective, objective.expr) for objective in model.component_data_objects(Objective, active=True)]
    for objective, expression in objectives:
        objective.expr = expression + int(objective.sense) * strain
    try:
        yield block
    finally:
        for objective, expression in objectives:
            objective.expr = expression
        model.del_component(block)


def set_landmarks(block: Any) -> None:
    """To what the model's present values make them."""
    for name, quantity in block.quantities.items():
        block.landmark[name].set_value(value(quantity, exception=False) or 0.0)
