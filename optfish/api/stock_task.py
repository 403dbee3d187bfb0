"""What a worker does with one stock of a batch."""

from collections.abc import Mapping
from typing import Any

from optfish.api.advising import advise_study
from optfish.api.assessing import assess_study
from optfish.api.study import Study
from optfish.assessment.result import HEADLINE
from optfish.files.table import Table
from optfish.model.errors import InputError
from optfish.output.result import plain
from optfish.solvers import NoSolutionError

ASSESSMENT_COLUMNS = [
    *HEADLINE,
    "objective",
    "verdict",
    "warnings",
    *(f"{name}_{end}" for name in HEADLINE for end in ("low", "high")),
    "backend",
]
ADVICE_COLUMNS = ["year", "quota", "effort", "plan", "catch_change", "reason_for_quota"]


def stock_row(options: Mapping[str, Any], named: tuple[str, Table]) -> dict[str, Any]:
    study = Study(named[1], options, may_use_workers=False)
    try:
        advice = advise_study(study) if options.get("advise") else None
        assessment = advice.assessment if advice else assess_study(study)
    except InputError as error:
        return {"status": "refused", "reason": " ".join(error.problems)}
    except NoSolutionError as error:
        return {"status": "failed", "reason": str(error)}
    row: dict[str, Any] = {"status": "ok", "reason": ""}
    if assessment:
        row |= {name: getattr(assessment, name) for name in (*HEADLINE, "objective", "verdict")}
        row["backend"] = assessment.fit.solver["backend"]
        for name in {*HEADLINE} & {*assessment.intervals}:
            row[f"{name}_low"], row[f"{name}_high"] = assessment.intervals[name]
    if advice:
        row |= {name: getattr(advice, name.removesuffix("_for_quota")) for name in ADVICE_COLUMNS}
    row["warnings"] = " | ".join(warning for result in (assessment, advice) if result for warning in result.warnings)
    return plain(row)
