"""The same data under other models and other supports."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optfish.assessment.posterior_fit import entropy_fit
from optfish.assessment.result import LABELS, Assessment
from optfish.assessment.retrospective import STATUS, refit
from optfish.assessment.settings import ELASTICITIES, REGRESSION_GROWTH, FitSettings
from optfish.assessment.supports import choose_supports
from optfish.model.errors import InputError
from optfish.model.findings import Finding
from optfish.solvers import NoSolutionError

COMPARED = ("msy", *STATUS)
_MIN_DISAGREEMENT = 1.25  # 0.98 against 1.02 is no disagreement


def alternatives(assessment: Assessment, only: str | None = None) -> pd.DataFrame:
    """A row for this fit, and one for each change of growth form, elasticities or method."""
    rows = {"this fit": _row(assessment)}
    for name, changes in _variants(assessment.settings):
        if only not in (None, name):
            continue
        try:
            rows[name] = _row(refit(assessment, **changes))
        except InputError:
            continue  # the variant cannot take these data
        except NoSolutionError:
            rows[name] = {"verdict": "no solution"}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")


def disagreement(assessment: Assessment, table: pd.DataFrame) -> Iterator[Finding]:
    """Regressions are shown but have no say: they are too often wrong."""
    credible = table[table.verdict.isin(["ok", "caution"]) & ~table.index.isin(REGRESSION_GROWTH)]
    clauses = []
    for name in STATUS:
        own, others = getattr(assessment, name), credible[name]
        apart = (others > own * _MIN_DISAGREEMENT) | (others < own / _MIN_DISAGREEMENT)
        if len(opposed := others[apart & ((others > 1) != (own > 1))]):
            listed = ", ".join(f"{value:.2f} with {model}" for model, value in opposed.items())
            clauses.append(f"{LABELS[name]} is {own:.2f} here, but {listed}")
    if clauses:
        next_step = "Run `compare` under each, and prefer a plan that does well under all."
        yield Finding("disagreement", f"Models disagree on status: {'; '.join(clauses)}.", next_step)


def with_elasticity_check(assessment: Assessment) -> Assessment:
    """The one refit that advice pays for, where the intervals do not span it: it often reverses the status."""
    checked = any(finding.check == "disagreement" for finding in assessment.findings)
    if assessment.method != "entropy" or assessment.settings.is_calibrated or checked:
        return assessment
    return assessment.with_findings(disagreement(assessment, alternatives(assessment, only="free elasticities")))


def support_sensitivity(assessment: Assessment) -> pd.DataFrame:
    """The relative change in each result when one prior's support moves down by a standard deviation."""
    rows = {}
    if assessment.method == "entropy":
        data, settings = assessment.data, assessment.settings
        supports = choose_supports(data, settings)
        for name in [name for name in ("r", "msy", "k", "initial_depletion") if name in supports]:
            support = supports[name]
            moved = replace(support, low=support.low - support.sd, high=support.high - support.sd)
            try:
                other = replace(assessment, fit=entropy_fit(data, settings, {**supports, name: moved}).solve())
            except NoSolutionError:
                rows[name] = [np.nan] * len(COMPARED)
                continue
            rows[name] = [getattr(other, key) / (getattr(assessment, key) or np.nan) - 1 for key in COMPARED]
    return pd.DataFrame(list(rows.values()), index=pd.Index(rows, name="support"), columns=COMPARED, dtype=float)


def _row(assessment: Assessment) -> dict[str, Any]:
    return {name: getattr(assessment, name) for name in COMPARED} | {"verdict": assessment.verdict}


def _unset(settings: FitSettings, *names: str) -> dict[str, Any]:
    """The changes that forget whatever the user said of these."""
    tables = {table: getattr(settings, table).items() for table in ("supports", "priors")}
    return dict.fromkeys(names) | {table: {n: x for n, x in said if n not in names} for table, said in tables.items()}


def _variants(settings: FitSettings) -> Iterator[tuple[str, dict[str, Any]]]:
    plain = dict.fromkeys(FitSettings.options) | {
        n: getattr(settings, n) for n in ("effort_creep", "seed", "calibrated")
    }
    if settings.method in ("entropy", "likelihood"):
        for growth in ("logistic", "fox", "pella-tomlinson"):
            if growth != settings.growth_form:
                yield f"{growth} growth", {"growth": growth} | _unset(settings, "shape")
        structure = settings.structure
        if None in (structure.effort_elasticity, structure.stock_elasticity):
            proportional = {"free_elasticities": False, "stock_elasticity": 1.0}
            yield "fixed elasticities", _unset(settings, *ELASTICITIES) | proportional
        else:
            yield "free elasticities", dict.fromkeys(ELASTICITIES) | {"free_elasticities": True}
        shared = ["growth", "depensation", "shape", "dynamics", "initial_depletion", "fixed", "bounds", "max_f"]
        shared += ["backend"]
        other = plain | {name: getattr(settings, name) for name in shared}
        if settings.shape:
            other["growth"] = settings.growth_form
    else:
        other = plain
    for method in ("entropy", "likelihood", *REGRESSION_GROWTH):
        if method != settings.method:
            yield method, (plain if method in REGRESSION_GROWTH else other) | {"method": method}
