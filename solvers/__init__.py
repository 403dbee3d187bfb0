"""Any smooth Pyomo model to IPOPT and back, with exact sparse first and second derivatives."""

from .compiled import CompiledModel, Solution, solve
from .errors import InfeasibleError, NoSolutionError, NotConvergedError, UnboundedError, UnsupportedModelError

__all__ = [
    "CompiledModel",
    "InfeasibleError",
    "NoSolutionError",
    "NotConvergedError",
    "Solution",
    "UnboundedError",
    "UnsupportedModelError",
    "solve",
]
