"""The result of an assessment."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.api.study import Study
from optfish.assessment.checks import cheap_checks
from optfish.assessment.fit import Fit
from optfish.assessment.settings import FitSettings
from optfish.formulations.biomass_dynamic import StockData
from optfish.model.findings import Finding, verdict
from optfish.model.formatting import bullets, labelled, number
from optfish.model.series import Floats, Series
from optfish.output.result import Result, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from optfish.model.fishery import Fishery

HEADLINE = ("r", "k", "msy", "b_msy", "f_msy", "e_msy", "b_over_bmsy", "f_over_fmsy")
STRUCTURAL = ("q", "shape", "effort_elasticity", "stock_elasticity")
LABELS = {
    "k": "K",
    "msy": "MSY",
    "b_msy": "Bmsy",
    "f_msy": "Fmsy",
    "e_msy": "Emsy",
    "b_over_bmsy": "B/Bmsy",
    "f_over_fmsy": "F/Fmsy",
}


def _estimate(name: str) -> Any:
    return property(lambda self: float(self._samples[name][0]))


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Result):
    """A fitted stock. Status is that of the last data year; a value that the method cannot give is NaN."""

    _series: Series
    _data: StockData
    _settings: FitSettings
    _fit: Fit
    _source: Study

    r, k, msy, b_msy, f_msy, e_msy, b_over_bmsy, f_over_fmsy = map(_estimate, HEADLINE)
    q, shape, effort_elasticity, stock_elasticity = map(_estimate, STRUCTURAL)

    @property
    def method(self) -> str:
        return self._settings.method

    @property
    def year(self) -> int:
        return self._data.years[-1]

    @property
    def objective(self) -> float | None:
        return self._fit.objective

    @property
    def verdict(self) -> str:
        """ok, caution or unreliable."""
        return verdict(self._findings)

    @property
    def warnings(self) -> list[str]:
        return [str(finding) for finding in self._findings]

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """95 % intervals by name; empty where the method gives none."""
        if len(self._fit.estimates.parameters) == 1:
            return {}
        ends = _ends(np.column_stack(list(self._samples.values())))
        return {name: (float(low), float(high)) for name, low, high in zip(self._samples, *ends, strict=True)}

    @cached_property
    def trajectory(self) -> pd.DataFrame:
        """By year: catch, effort, mean biomass and status, the last three with 95 % intervals."""
        columns = {}
        for name, samples in self._yearly.items():
            columns[name] = samples[0]
            columns[f"{name}_low"], columns[f"{name}_high"] = _ends(samples)
        if self._fit.process_errors is not None:
            columns["process_error"] = self._fit.process_errors
        return self._fishing.join(pd.DataFrame(columns, index=self._fishing.index))

    @cached_property
    def ensemble(self) -> pd.DataFrame:
        """Seeded draws of the parameters, and of the biomass at the start of the year after the data."""
        estimates = self._fit.estimates
        draws = estimates.parameters.assign(biomass=estimates.start_biomass[:, -1], process_sd=self._fit.process_sd)
        return draws[1:].reset_index(drop=True)

    @property
    def fishery(self) -> "Fishery":
        """The stock with its scenario's economics, or the default ones, ready for planning."""
        from optfish.api.resolve import resolve_fishery

        return resolve_fishery(self._study)

    def tables(self) -> dict[str, pd.DataFrame]:
        estimates = self._estimate_table([*HEADLINE, *STRUCTURAL])
        return {
            "estimates": estimates,
            "trajectory": self.trajectory,
            "residuals": self._fit.residuals,
            **self._fit.tables,
        }

    def plot(self) -> "Figure":
        from optfish.assessment.plots import plot_assessment

        return plot_assessment(self)

    def _with_findings(self, findings: Iterable[Finding]) -> "Assessment":
        return replace(self, _fit=replace(self._fit, findings=[*self._fit.findings, *findings]))

    @cached_property
    def _study(self) -> Study:
        return self._source.with_assessment(self)

    @cached_property
    def _findings(self) -> list[Finding]:
        return cheap_checks(self._data, self._fit, self.intervals)

    @cached_property
    def _yearly(self) -> dict[str, Floats]:
        estimates, stock = self._fit.estimates, self._fit.estimates.stock
        biomass = estimates.mean_biomass
        with np.errstate(all="ignore"):
            return {
                "biomass": biomass,
                "b_over_bmsy": biomass / stock.b_msy[:, None],
                "f_over_fmsy": estimates.catch / biomass / stock.f_msy[:, None],
            }

    @cached_property
    def _samples(self) -> dict[str, Floats]:
        """Each quantity's estimate, followed by its draws."""
        parameters, stock = self._fit.estimates.parameters, self._fit.estimates.stock
        with np.errstate(all="ignore"):
            points = {"msy": stock.msy, "b_msy": stock.b_msy, "f_msy": stock.msy / stock.b_msy}
            points["e_msy"] = stock.e_msy
        status = {name: self._yearly[name][:, -1] for name in ("b_over_bmsy", "f_over_fmsy")}
        return {name: parameters[name].to_numpy() for name in parameters} | points | status

    @cached_property
    def _fishing(self) -> pd.DataFrame:
        columns = {"catch": self._fit.estimates.catch[0], "effort": self._effort()}
        return pd.DataFrame(columns, index=pd.Index(self._data.years, name="year"))

    def _effort(self) -> Floats:
        """As recorded; else catch over the leading catch rate; else what the fitted stock needs for the catch."""
        estimates, index = self._fit.estimates, self._data.indices[0]
        with np.errstate(all="ignore"):
            effort = (estimates.catch[0] / self.q / estimates.mean_biomass[0] ** self.stock_elasticity) ** (
                1 / self.effort_elasticity
            )
        effort *= (1 + self._data.effort_creep) ** ((self.year - np.array(self._data.years)) / self.effort_elasticity)
        if self._series.effort is not None:
            return np.where(np.isnan(self._series.effort), effort, self._series.effort)
        if index.kind == "cpue":
            seen = np.isin(self._data.years, index.years)
            effort[seen] = estimates.catch[0, seen] / index.values
        return effort

    @property
    def _notes(self) -> list[str]:
        warned = {finding.problem for finding in self._findings}
        return [note for note in (*self._series.notes, *self._fit.notes) if note not in warned]

    @property
    def _description(self) -> str:
        settings, years = self._settings, self._data.years
        return f"{settings.method} fit with {settings.growth_form} growth to {years[0]}-{years[-1]}"

    def _status_sentence(self) -> str:
        if np.isnan(self.b_over_bmsy):
            return "The fit gives no status."
        stock = "overfished" if self.b_over_bmsy < 1 else "not overfished"
        fishing = "above" if self.f_over_fmsy > 1 else "not above"
        return (
            f"In {self.year} the stock was {stock} (B/Bmsy {self._with_interval('b_over_bmsy')}) and fishing was "
            f"{fishing} the MSY rate (F/Fmsy {self._with_interval('f_over_fmsy')})."
        )

    def _with_interval(self, name: str) -> str:
        ends = ", 95 % interval {:.2f} to {:.2f}".format(*self.intervals[name]) if self.intervals else ""
        return f"{getattr(self, name):.2f}{ends}"

    def _estimate_table(self, names: Sequence[str]) -> pd.DataFrame:
        rows = [(getattr(self, name), *self.intervals.get(name, (np.nan, np.nan))) for name in names]
        return pd.DataFrame(rows, index=pd.Index(names, name="quantity"), columns=["estimate", "low", "high"])

    def _sections(self) -> list[Section]:
        units = self._series.units
        unit_of = {"k": units.catch, "msy": units.catch, "b_msy": units.catch, "e_msy": units.effort}
        classic = self.method == "entropy-classic"
        estimated = [n for n in STRUCTURAL if n == "q" or np.ptp(self._samples[n]) or (classic and n != "shape")]
        table = self._estimate_table([*HEADLINE, *estimated])
        table = table.rename(lambda name: labelled(LABELS.get(name) or name, unit_of.get(name, "")))
        table = table.rename_axis(None).rename(columns={"low": "95 % low", "high": "95 % high"})
        sections: list[Section] = [
            f"{self._series.name or 'Stock'}: {self._description}. Verdict: {self.verdict}.\n{self._status_sentence()}",
            bullets("Warnings", self.warnings),
            table.dropna(axis="columns", how="all"),
        ]
        if "supports" in self._fit.tables:
            sections.append(bullets("Supports", _support_lines(self._fit.tables["supports"])))
        if len(self._fit.tables.get("regressions", [])):
            shown = ["admissible", "r", "msy", "adjusted_r_squared", "durbin_watson", "vif", "theil_u"]
            sections.append(self._fit.tables["regressions"][shown].rename_axis("regression"))
        return [*sections, bullets("Notes", self._notes)]

    def _record(self) -> Mapping[str, Any]:
        return {
            "name": self._series.name,
            "method": self.method,
            "growth": self._settings.growth_form,
            "year": self.year,
            "units": vars(self._series.units),
            **{name: getattr(self, name) for name in (*HEADLINE, *STRUCTURAL)},
            "objective": self.objective,
            "verdict": self.verdict,
            "warnings": self.warnings,
            "notes": self._notes,
            "intervals": {name: self.intervals.get(name) for name in self._samples},
            "process_sd": self._fit.process_sd,
            "statistics": self._fit.statistics,
            "solver": self._fit.solver,
            **{name: table for name, table in self.tables().items() if name != "estimates"},
        }


def _ends(samples: Floats) -> Floats:
    if len(samples) == 1:
        return np.full((2, samples.shape[1]), np.nan)
    with np.errstate(invalid="ignore"):
        return np.quantile(samples[1:], [0.025, 0.975], axis=0)


def _support_lines(supports: pd.DataFrame) -> list[str]:
    return [
        f"{row.Index}: {number(row.low, 3)} to {number(row.high, 3)} ({row.source})" for row in supports.itertuples()
    ]
