"""What a result keeps of its study, so that it can be a source, be saved, and ask for work from the layers above it.

The imports inside methods are slow, and few calls need them.
"""

import os
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from optfish.api.options import ALL_OPTIONS
from optfish.api.study import Study
from optfish.files.writing import check_output
from optfish.model.fishery import Fishery
from optfish.model.stored import stored
from optfish.output.result import Result

_Result = TypeVar("_Result", bound=Result)


@stored
@dataclass(frozen=True, eq=False)
class StudyOrigin:
    study: Study

    def portable(self) -> "StudyOrigin":
        from optfish.api.reproduce import portable

        return replace(self, study=portable(self.study))

    def fishery_of(self, assessment: Any) -> Fishery:
        from optfish.api.resolve import resolve_fishery

        return resolve_fishery(self.study.changed(assessment=assessment))

    def quota_with(self, option: str, value: Any) -> float:
        raise TypeError("Only an advice's origin has a quota.")

    def write_report(self, advice: Any, path: str | os.PathLike[str]) -> None:
        check_output(path, extensions=(".html", ".htm", ".docx"))
        if os.fspath(path).lower().endswith(".docx"):
            from optfish.report.brief import write_brief

            return write_brief(advice, path)

        from optfish.api.reproduce import scenario_text
        from optfish.report.page import write_report

        own_draws = self.study.fishery is not None and self.study.fishery.ensemble is not None
        return write_report(advice, path, scenario_text(self.study), own_draws, ALL_OPTIONS.keys())

    def advise(self) -> Any:
        raise TypeError("Only a rule's origin advises.")


def resumable(result: _Result, study: Study) -> _Result:
    """The result as a source for later commands, which then start from the same data and options."""
    return replace(result, origin=StudyOrigin(study))
