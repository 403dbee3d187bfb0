"""The checks that refit: retrospective peels, hindcasts, other supports and other models."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from optfish.assessment.alternatives import alternatives, disagreement, support_sensitivity
from optfish.assessment.residual_tests import residual_tests
from optfish.assessment.result import LABELS, Assessment
from optfish.assessment.retrospective import Retrospective, retrospective
from optfish.assessment.settings import DiagnosisSettings
from optfish.model.findings import IN_WORDS, Finding
from optfish.model.formatting import bullets, number
from optfish.output.result import Result, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RHO_RANGE = (-0.22, 0.30)  # wider above, because a ratio can rise further than it can fall
MAX_SUPPORT_EFFECT = 0.2


def diagnose_assessment(assessment: Assessment, peels: int = DiagnosisSettings.peels) -> "Diagnosis":
    return Diagnosis(
        assessment, alternatives(assessment), support_sensitivity(assessment), retrospective(assessment, peels)
    )


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(Result):
    assessment: Assessment
    alternatives: pd.DataFrame
    support_sensitivity: pd.DataFrame
    retrospective: Retrospective

    @property
    def mohns_rho(self) -> dict[str, float]:
        return self.retrospective.mohns_rho

    @property
    def mase(self) -> float:
        """The hindcast's mean absolute error over that of repeating the last index value."""
        return self.retrospective.mase

    @property
    def verdict(self) -> str:
        return self.judged.verdict

    @property
    def judged(self) -> Assessment:
        """A posterior's intervals already span what refitting finds, so that leaves its verdict as it was."""
        return self.assessment if self.assessment.settings.is_posterior else self.checked

    @property
    def warnings(self) -> list[str]:
        return self.checked.warnings

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "alternatives": self.alternatives,
            "residual_tests": residual_tests(self.assessment.fit.residuals.residual),
            "retrospective": self.retrospective.peels,
            "hindcast": self.retrospective.hindcast,
            "support_sensitivity": self.support_sensitivity,
        }

    def plot(self) -> "Figure":
        from optfish.assessment.plots import plot_diagnosis

        return plot_diagnosis(self)

    @property
    def findings(self) -> list[Finding]:
        return self.checked.findings

    @cached_property
    def checked(self) -> Assessment:
        """The assessment with this diagnosis's findings, whose disagreement replaces any narrower one."""
        fit = self.assessment.fit
        earlier = [finding for finding in fit.findings if finding.check != "disagreement"]
        return replace(self.assessment, fit=replace(fit, findings=earlier)).with_findings(self._refit_findings())

    def _refit_findings(self) -> Iterator[Finding]:
        yield from disagreement(self.assessment, self.alternatives)
        if failed := self.retrospective.failed:
            problem = f"The fit fails when the data end in {', '.join(map(str, failed))}."
            yield Finding("peels", problem, "Treat the last few years' data as decisive, and check them.")
        for name, rho in self.mohns_rho.items():
            if rho < RHO_RANGE[0] or rho > RHO_RANGE[1]:
                direction = "down" if rho > 0 else "up"
                problem = f"{LABELS[name]} is revised {direction} as years are added (Mohn's rho {rho:+.2f})."
                yield Finding(
                    "retrospective", problem, "Expect the same of this estimate, and plan with `risk`.", abs(rho) > 1.5
                )
        if self.mase > 1.25:  # five forecasts are too few to condemn a score just over one
            problem = f"The model predicts next year's index worse than repeating this year's (MASE {self.mase:.2f})."
            yield Finding("hindcast", problem, "Give its projections little weight, and assess every year.")
        effects = self.support_sensitivity.abs()
        if moved := list(effects.index[effects.max(axis=1) > MAX_SUPPORT_EFFECT]):
            most = 100 * effects.max(axis=None)
            problem = f"The result moves by up to {most:.0f} % with the support of {' and '.join(moved)}."
            yield Finding("supports", problem, "Set that support from what is known of the stock.")

    def _sections(self) -> list[Section]:
        assessment, tables = self.assessment, self.tables()
        starts = assessment.fit.solver["start_objectives"]
        reached = ", ".join("failed" if objective is None else number(objective, 7) for objective in starts)
        rho = ", ".join(f"{LABELS[name]} {number(value, 2)}" for name, value in self.mohns_rho.items())
        effects = 100 * self.support_sensitivity.round(3).rename(columns=LABELS)
        return [
            f"{assessment.series.name or 'Stock'}: {assessment.description}. {self.judged.verdict_sentence}",
            bullets("Warnings", self.judged.warnings),
            bullets("Refitting also shows", [text for text in self.warnings if text not in self.judged.warnings]),
            self.alternatives.replace({"verdict": IN_WORDS}).rename(columns=LABELS | {"verdict": "the fit"}),
            tables["residual_tests"].rename(index={"effort": "catch per effort"}).rename_axis("residuals"),
            f"Mohn's rho over {len(self.retrospective.trajectories)} peels: {rho}. "
            f"Hindcast MASE: {number(self.mase, 2)}." + (f"\nObjective from each start: {reached}." if starts else ""),
            effects.rename_axis("% change when a support moves"),
        ]

    def _record(self) -> Mapping[str, Any]:
        summary = {"verdict": self.verdict, "warnings": self.warnings, "mohns_rho": self.mohns_rho, "mase": self.mase}
        return summary | self.tables() | {"assessment": self.assessment}
