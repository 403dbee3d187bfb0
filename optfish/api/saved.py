"""Opening a saved result."""

import os
from importlib import import_module
from typing import Any

from optfish.model.stored import class_of
from optfish.output.archive import read_saved

# The tags that each module registers, so that opening a file imports only what it holds. A test keeps this complete.
_TAGS = {
    "advice.acceptable_catch": ["acceptable-catch"],
    "advice.base": ["any-advice"],
    "advice.mixed_result": ["mixed-advice"],
    "advice.proposals": ["proposal"],
    "advice.question": ["question"],
    "advice.result": ["advice"],
    "advice.rule.choice": ["rule-choice"],
    "advice.rule.following": ["ruled-advice"],
    "advice.rule.limits": ["remit"],
    "advice.rule.result": ["rule"],
    "advice.rule.terms": ["terms"],
    "advice.shares": ["shares"],
    "advice.standing": ["renewal", "standing"],
    "api.advising": ["advice-origin"],
    "api.batch": ["batch"],
    "api.origin": ["study-origin"],
    "api.reading": ["data"],
    "api.ruling": ["rule-origin"],
    "api.study": ["study"],
    "api.table_reading": ["table-reading"],
    "assessment.diagnose": ["diagnosis"],
    "assessment.fit": ["estimates", "fit"],
    "assessment.result": ["assessment", "driver", "observations", "stock-data"],
    "assessment.retrospective": ["retrospective"],
    "economics.diversity": ["diversity"],
    "economics.diversity_fit": ["diversity-fit"],
    "economics.mixed_points": ["mixed-points"],
    "economics.reference_points": ["reference-points"],
    "economics.rents": ["rents"],
    "economics.sensitivity": ["sensitivity"],
    "evaluation.result": ["evaluation"],
    "forecasting.result": ["forecast", "holdout", "ljung-box"],
    "lengths.life_history": ["life-history"],
    "lengths.result": ["cohort"],
    "model.findings": ["finding"],
    "model.fishery": ["fishery"],
    "model.own": ["own"],
    "model.parts": ["curve", "pooled-cost", "power-cost"],
    "model.series": ["abundance-index", "fleet-series", "series", "units"],
    "model.stored": ["unsaved-part"],
    "model.system": ["fleet", "stock", "system"],
    "plans.burden": ["burden"],
    "plans.comparison": ["comparison", "risk-limited", "weak-stock"],
    "plans.context": ["discounting", "fleet-context", "market", "plan-context", "stock-context"],
    "plans.decision": ["decision", "switch"],
    "plans.forecasts": ["forecast-doubt"],
    "plans.frontier": ["frontier"],
    "plans.guard": ["guard", "quota-limit", "ramp"],
    "plans.mixed.comparison": ["mixed-comparison"],
    "plans.mixed.plan": ["mixed-plan"],
    "plans.plan": ["plan"],
    "plans.replay": ["replay"],
    "plans.upgrades": ["comparison-1", "frontier-1", "mixed-plan-1", "plan-1"],
    "simulation.policy": ["policy"],
    "simulation.trajectory": ["fleet-path", "stock-path", "trajectory"],
    "time_preference.fishers": ["fishers"],
    "time_preference.logit_checks": ["chi-square"],
    "time_preference.result": ["preference"],
}
MODULE_OF = {tag: f"optfish.{module}" for module, tags in _TAGS.items() for tag in tags}
OF_SETTINGS = "optfish.api.options"  # which imports every class of settings


def load(path: str | os.PathLike[str]) -> Any:
    """The result that `save` or `--save` wrote to `path`. It prints, plots and serves as a source as it did then."""
    return read_saved(path, _class_of)


def _class_of(tag: str) -> type | None:
    import_module(MODULE_OF.get(tag, OF_SETTINGS))
    return class_of(tag)
