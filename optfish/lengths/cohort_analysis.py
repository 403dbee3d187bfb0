"""Length-cohort analysis: the steady population that yields a given catch by length, from the longest class down.

Zhang & Megrey (2010) take each class's catch at one instant and let weight grow exponentially. Here the same balance
is solved without either approximation, so that wide classes and a plus group need no special care.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from optfish.lengths.length_classes import LengthClasses
from optfish.lengths.life_history import LifeHistory
from optfish.model.errors import InputError
from optfish.model.series import Floats

_MOST_LOG_SURVIVAL = 500.0  # exp() of more would overflow.


@dataclass(frozen=True, eq=False)
class Population:
    """By class: fishing mortality, and the biomass in the water on average. Their product is the catch in weight."""

    f: Floats
    biomass: Floats


def reconstruct(classes: LengthClasses, life: LifeHistory, terminal_f: float, plus_group: bool) -> Population:
    lower, upper = classes.edges[:-1], classes.edges[1:].copy()
    if plus_group:
        upper[-1] = life.l_infinity
    if life.natural_mortality * life.years_between(lower[0], lower[-1]) > 100:
        raise InputError(
            f"With `natural_mortality` {life.natural_mortality:g} and `growth_k` {life.growth_k:g}, no fish would live "
            "to reach the longest class. Check that both are per year."
        )
    f, biomass = np.zeros(len(lower)), np.zeros(len(lower))
    f[-1] = terminal_f
    _, years, weight = life.passage(lower[-1], upper[-1], terminal_f)
    entering = float(classes.catch[-1] / (terminal_f * years * (1.0 if classes.in_numbers else weight)))
    biomass[-1] = entering * years * weight
    for i in reversed(range(len(lower) - 1)):
        f[i] = _solve_f(life, lower[i], upper[i], classes.catch[i] / entering, classes.in_numbers)
        survival, years, weight = life.passage(lower[i], upper[i], f[i])
        entering /= float(survival)
        biomass[i] = entering * years * weight
    return Population(f, biomass)


def _solve_f(life: LifeHistory, lower: float, upper: float, catch_per_survivor: float, in_numbers: bool) -> float:
    if catch_per_survivor == 0:
        return 0.0

    def excess(log_f: float) -> float:
        f = np.exp(log_f)
        survival, years, weight = life.passage(lower, upper, f)
        return float(np.log(f * years * (1.0 if in_numbers else weight) / catch_per_survivor) - np.log(survival))

    # In logarithms the root is found to the same relative accuracy however lightly the class is fished.
    highest = np.log(_MOST_LOG_SURVIVAL / life.years_between(lower, upper))
    return float(np.exp(brentq(excess, -300.0, highest, xtol=1e-12)))
