"""Stock assessment, rebuilding plans and quota advice from catch and effort data."""

import os as _os
from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "0.1.0"

# In a checkout, solvers/, formulations/ and data/ lie beside this package; the wheel has them inside it.
if not _os.path.isdir(_os.path.join(__path__[0], "solvers")):
    __path__.append(_os.path.dirname(__path__[0]))

__all__ = [
    "Fishery",
    "InputError",
    "NoSolutionError",
    "acceptable_catch",
    "advise",
    "assess",
    "batch",
    "cohort",
    "compare",
    "diagnose",
    "diversity",
    "evaluate",
    "forecast",
    "formulate_assessment",
    "formulate_plan",
    "frontier",
    "preference",
    "reference_points",
    "rents",
    "sensitivity",
]

if _TYPE_CHECKING:
    from optfish.advice.acceptable_catch import acceptable_catch
    from optfish.advice.advise import advise
    from optfish.api.batch import batch
    from optfish.api.links import cohort, forecast, preference
    from optfish.assessment.assess import assess, formulate_assessment
    from optfish.assessment.diagnose import diagnose
    from optfish.economics.diversity import diversity
    from optfish.economics.reference_points import reference_points
    from optfish.economics.rents import rents
    from optfish.economics.sensitivity import sensitivity
    from optfish.evaluation.evaluate import evaluate
    from optfish.model.errors import InputError
    from optfish.model.fishery import Fishery
    from optfish.plans.compare import compare, formulate_plan
    from optfish.plans.frontier import frontier
    from optfish.solvers import NoSolutionError
else:
    # Each is imported on first use, which keeps `import optfish` and `optfish --help` quick.
    _MODULES = {
        "advice.acceptable_catch": ["acceptable_catch"],
        "advice.advise": ["advise"],
        "assessment.assess": ["assess", "formulate_assessment"],
        "assessment.diagnose": ["diagnose"],
        "economics.diversity": ["diversity"],
        "model.fishery": ["Fishery"],
        "economics.reference_points": ["reference_points"],
        "economics.rents": ["rents"],
        "economics.sensitivity": ["sensitivity"],
        "model.errors": ["InputError"],
        "evaluation.evaluate": ["evaluate"],
        "api.batch": ["batch"],
        "plans.compare": ["compare", "formulate_plan"],
        "plans.frontier": ["frontier"],
        "api.links": ["cohort", "forecast", "preference"],
        "solvers": ["NoSolutionError"],
    }

    def __getattr__(name: str) -> object:
        if name == "solvers":
            return _import_module("optfish.solvers")
        for module, names in _MODULES.items():
            if name in names:
                return getattr(_import_module(f"optfish.{module}"), name)
        raise AttributeError(f"module 'optfish' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "solvers"]
