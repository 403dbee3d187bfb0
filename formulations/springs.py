"""Springs that draw a fitted stock toward a chosen status, Fmsy or MSY.

Each takes stiffness * (ln z - anchor)^2 from the objective, which multiplies the density by a normal curve in ln z.
A pull is a force that stays the same however far z moves.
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
    """A block with each `landmark`, as a logarithm, and its spring's terms. The model is left as it was."""
    model.springs = block = Block(concrete=True)
    block.landmark = Var(LANDMARKS, initialize=0.0)
    block.stiffness = Param(LANDMARKS, initialize=SLACK, mutable=True)
    block.anchor = Param(LANDMARKS, initialize=0.0, mutable=True)
    block.pull = Param(LANDMARKS, initialize=SLACK, mutable=True)
    block.quantities = {name: log_quantity(model, data, name) for name in LANDMARKS}
    block.quantities["msy"] -= math.log(data.catch_scale)  # free of units, as every variable is
    block.definition = Constraint(LANDMARKS, rule=lambda _, name: block.landmark[name] == block.quantities[name])
    strain = sum(
        block.stiffness[name] * (landmark - block.anchor[name]) ** 2 - block.pull[name] * landmark
        for name, landmark in block.landmark.items()
    )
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


def slacken(block: Any) -> None:
    for name in LANDMARKS:
        block.stiffness[name] = block.pull[name] = SLACK


def release(block: Any, name: str) -> None:
    """Swap a spring for the force that it now exerts: nothing moves, until new data move it."""
    block.pull[name] = value(2 * block.stiffness[name] * (block.anchor[name] - block.landmark[name])) or SLACK
    block.stiffness[name] = SLACK
