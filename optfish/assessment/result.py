"""The result of an assessment."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optfish.assessment.calibration import STATUS_SPREAD
from optfish.assessment.checks import cheap_checks
from optfish.assessment.fit import Fit
from optfish.assessment.labels import LABELS
from optfish.assessment.settings import FitSettings
from optfish.assessment.supports import RECORDED, is_error
from optfish.assessment.unknowns import TOLD_BY
from optfish.formulations.biomass_dynamic import Driver, Observations, StockData
from optfish.model.findings import IN_WORDS, Finding, verdict
from optfish.model.fishery import Fishery
from optfish.model.formatting import bullets, calibrated_chance, labelled, number
from optfish.model.series import Floats, Series
from optfish.model.stored import stored
from optfish.output.result import Result, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HEADLINE = ("r", "k", "msy", "b_msy", "f_msy", "e_msy", "b_over_bmsy", "f_over_fmsy")
STRUCTURAL = ("q", "shape", "effort_elasticity", "stock_elasticity")
# Each fact in words, the options that give it, and the settings that show it to be known already.
_FACTS: dict[str, tuple[str, str, set[str]]] = {
    "initial_state": (
        "how heavily the stock had been fished by the first year",
        "`initial_state`",
        TOLD_BY["initial_state"],
    ),
    "productivity": (
        "how fast the species grows",
        "`natural_mortality`, `max_age` or `resilience`",
        TOLD_BY["resilience"],
    ),
    "biomass": ("one recent estimate of the stock's size", "`biomass_prior`", set()),
}
_WORTH_FINDING = 0.03  # the share by which a fact must shorten the intervals
_LITTLE = 0.125  # of the doubt settled

stored(StockData)
stored(Observations)
stored(Driver)


def _estimate(name: str) -> Any:
    return property(lambda self: float(self.samples[name][0]))


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Result):
    """A fitted stock. Status is that of the last data year; a value that the method cannot give is NaN."""

    series: Series
    data: StockData
    settings: FitSettings
    fit: Fit

    r, k, msy, b_msy, f_msy, e_msy, b_over_bmsy, f_over_fmsy = map(_estimate, HEADLINE)
    q, shape, effort_elasticity, stock_elasticity = map(_estimate, STRUCTURAL)

    @property
    def method(self) -> str:
        return self.settings.method

    @property
    def year(self) -> int:
        return self.data.years[-1]

    @property
    def objective(self) -> float | None:
        return self.fit.objective

    @property
    def verdict(self) -> str:
        """ok, caution or unreliable: of the fit, and not of the stock."""
        return verdict(self.findings)

    @property
    def verdict_sentence(self) -> str:
        return f"The fit {IN_WORDS[self.verdict]}."

    @property
    def warnings(self) -> list[str]:
        return [str(finding) for finding in self.findings]

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """95 % intervals by name; empty where the method gives none."""
        if len(self.fit.estimates.parameters) == 1:
            return {}
        ends = _ends(np.column_stack(list(self.samples.values())))
        return {name: (float(low), float(high)) for name, low, high in zip(self.samples, *ends, strict=True)}

    @property
    def p_overfished(self) -> float:
        """The chance that biomass was below Bmsy; NaN where the method gives no draws."""
        return _share(self.samples["b_over_bmsy"][1:] < 1)

    @property
    def p_overfishing(self) -> float:
        """The chance that fishing was above Fmsy; NaN where the method gives no draws."""
        return _share(self.samples["f_over_fmsy"][1:] > 1)

    @cached_property
    def trajectory(self) -> pd.DataFrame:
        """By year: catch, effort, mean biomass and status, the last three with 95 % intervals."""
        columns = {}
        for name, samples in self._yearly.items():
            columns[name] = samples[0]
            columns[f"{name}_low"], columns[f"{name}_high"] = _ends(samples)
        if self.fit.process_errors is not None:
            columns["process_error"] = self.fit.process_errors
        return self.fishing.join(pd.DataFrame(columns, index=self.fishing.index))

    @cached_property
    def ensemble(self) -> pd.DataFrame:
        """Seeded draws of the parameters, and of the biomass at the start of the year after the data."""
        estimates = self.fit.estimates
        draws = estimates.parameters.assign(biomass=estimates.start_biomass[:, -1], process_sd=self.fit.process_sd)
        if estimates.last_process_error is not None:
            draws["process_correlation"] = self.fit.process_correlation
            draws["last_process_error"] = estimates.last_process_error
        return draws[1:].reset_index(drop=True)

    @property
    def fishery(self) -> Fishery:
        """The stock with its scenario's economics, or the default ones, ready for planning."""
        assert self.origin is not None
        return self.origin.fishery_of(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        estimates = self.estimate_table([*HEADLINE, *STRUCTURAL])
        return {
            "estimates": estimates,
            "trajectory": self.trajectory,
            "residuals": self.fit.residuals,
            **self.fit.tables,
        }

    def plot(self) -> "Figure":
        from optfish.assessment.plots import plot_assessment

        return plot_assessment(self)

    def with_findings(self, findings: Iterable[Finding]) -> "Assessment":
        return replace(self, fit=replace(self.fit, findings=[*self.fit.findings, *findings]))

    @cached_property
    def findings(self) -> list[Finding]:
        return cheap_checks(self.data, self.fit, self.intervals, self.settings.is_posterior)

    @cached_property
    def _yearly(self) -> dict[str, Floats]:
        estimates, stock = self.fit.estimates, self.fit.estimates.stock
        biomass = estimates.mean_biomass
        with np.errstate(all="ignore"):
            return {
                "biomass": biomass,
                "b_over_bmsy": biomass / stock.b_msy[:, None],
                "f_over_fmsy": estimates.catch / biomass / stock.f_msy[:, None],
            }

    @cached_property
    def samples(self) -> dict[str, Floats]:
        """Each quantity's estimate, followed by its draws."""
        parameters, stock = self.fit.estimates.parameters, self.fit.estimates.stock
        with np.errstate(all="ignore"):
            points = {"msy": stock.msy, "b_msy": stock.b_msy, "f_msy": stock.msy / stock.b_msy}
            points["e_msy"] = stock.e_msy
        status = {name: self._yearly[name][:, -1] for name in ("b_over_bmsy", "f_over_fmsy")}
        return {name: parameters[name].to_numpy() for name in parameters} | points | status

    @cached_property
    def fishing(self) -> pd.DataFrame:
        columns = {"catch": self.fit.estimates.catch[0], "effort": self._effort()}
        return pd.DataFrame(columns, index=pd.Index(self.data.years, name="year"))

    @property
    def recorded_catch(self) -> Floats:
        """By year: as the records have it, however uncertain, and as estimated only where they have none."""
        return np.where(np.isnan(self.series.catch), self.fit.estimates.catch[0], self.series.catch)

    def _effort(self) -> Floats:
        """As recorded; else catch over the leading catch rate; else what the fitted stock needs for the catch."""
        estimates, index = self.fit.estimates, self.data.indices[0]
        with np.errstate(all="ignore"):
            effort = (estimates.catch[0] / self.q / estimates.mean_biomass[0] ** self.stock_elasticity) ** (
                1 / self.effort_elasticity
            )
        effort *= (1 + self.data.effort_creep) ** ((self.year - np.array(self.data.years)) / self.effort_elasticity)
        if self.series.effort is not None:
            return np.where(np.isnan(self.series.effort), effort, self.series.effort)
        if index.kind == "cpue":
            seen = np.isin(self.data.years, index.years)
            effort[seen] = estimates.catch[0, seen] / index.values
        return effort

    @property
    def notes(self) -> list[str]:
        warned = {finding.problem for finding in self.findings}
        return [
            note
            for note in (self.series.columns_used, *self.series.notes, *self.fit.notes)
            if note and note not in warned
        ]

    @property
    def description(self) -> str:
        settings, years = self.settings, self.data.years
        growth = "your own" if callable(settings.growth) else settings.growth_form
        thin = " and depensation" * bool(settings.depensation)
        return f"{settings.method} fit with {growth} growth{thin} to {years[0]}-{years[-1]}"

    def status_sentence(self) -> str:
        if np.isnan(self.b_over_bmsy):
            return "The fit gives no status."
        ratios = f"B/Bmsy {self.b_over_bmsy:.2f}", f"F/Fmsy {self.f_over_fmsy:.2f}"
        if not self.intervals:
            return f"In {self.year}, {' and '.join(ratios)}; this method does not say how sure that is."
        overfished = calibrated_chance(self.p_overfished)
        return (
            f"In {self.year} the chance that the stock was overfished is {overfished} ({ratios[0]}), "
            f"and of overfishing {calibrated_chance(self.p_overfishing)} ({ratios[1]})."
        )

    @property
    def decided_by_data(self) -> float:
        """The share of the variance of ln B/Bmsy among real stocks that is gone. NaN without a posterior."""
        if not (self.settings.is_posterior and self.settings.is_calibrated):
            return np.nan
        return float(max(1 - np.log(self.samples["b_over_bmsy"][1:]).var() / STATUS_SPREAD**2, 0))

    @property
    def decided_sentence(self) -> str:
        if np.isnan(share := self.decided_by_data):
            return ""
        guess = ", so it is little better than a guess" * (share < _LITTLE)
        return f"The data settle {5 * round(20 * share)} % of the doubt about the stock's state{guess}."

    @property
    def most_useful_fact(self) -> str:
        """The one thing that the user could add that would most narrow the status; empty where that is not known."""
        return self.fact_to_find(with_options=True)

    def fact_to_find(self, with_options: bool) -> str:
        told = {*self.settings.knowledge, *self.settings.quantified}
        shares = self.fit.statistics.get("narrowing", {})
        shares = {fact: share for fact, share in shares.items() if not told & _FACTS[fact][2]}
        if not shares:
            return ""
        fact = max(shares, key=shares.__getitem__)
        limit = ", though most of the doubt is the model's own" if shares[fact] < _WORTH_FINDING else ""
        words, options, _ = _FACTS[fact]
        return f"What would narrow this most is {words}{f' ({options})' * with_options}{limit}."

    @property
    def conditions(self) -> str:
        """What the reference points assume, where productivity changes."""
        assumed = " and ".join(driver.description for driver in self.data.drivers.values())
        return assumed and f"Reference points and plans assume {assumed}."

    def estimate_table(self, names: Sequence[str]) -> pd.DataFrame:
        rows = [(getattr(self, name), *self.intervals.get(name, (np.nan, np.nan))) for name in names]
        return pd.DataFrame(rows, index=pd.Index(names, name="quantity"), columns=["estimate", "low", "high"])

    def _sections(self) -> list[Section]:
        units = self.series.units
        unit_of = {"k": units.catch, "msy": units.catch, "b_msy": units.catch, "e_msy": units.effort}
        classic = self.method == "entropy-classic"
        estimated = [n for n in STRUCTURAL if n == "q" or np.ptp(self.samples[n]) or (classic and n != "shape")]
        table = self.estimate_table([*HEADLINE, *estimated])
        table = table.rename(lambda name: labelled(LABELS.get(name) or name, unit_of.get(name, "")))
        table = table.rename_axis(None).rename(columns={"low": "95 % low", "high": "95 % high"})
        sections: list[Section] = [
            f"{self.series.name or 'Stock'}: {self.description}. {self.verdict_sentence}\n{self.status_sentence()}",
            self.series.last_catch_sentence,
            f"{self.decided_sentence} {self.most_useful_fact}".strip(),
            bullets("Warnings", self.warnings),
            table.dropna(axis="columns", how="all"),
        ]
        if "effects" in self.fit.tables:
            sections.append(bullets("Productivity", [*_effect_lines(self.fit.tables["effects"]), self.conditions]))
        if "supports" in self.fit.tables:
            sections.append(bullets("Supports", _support_lines(self.fit.tables["supports"])))
        if len(self.fit.tables.get("regressions", [])):
            shown = ["admissible", "r", "msy", "adjusted_r_squared", "durbin_watson", "vif", "theil_u"]
            sections.append(self.fit.tables["regressions"][shown].rename_axis("regression"))
        return [*sections, bullets("Notes", self.notes)]

    def _record(self) -> Mapping[str, Any]:
        return {
            "name": self.series.name,
            "method": self.method,
            "growth": self.settings.growth_form,
            "year": self.year,
            "units": vars(self.series.units),
            **{name: getattr(self, name) for name in (*HEADLINE, *STRUCTURAL)},
            "p_overfished": self.p_overfished,
            "p_overfishing": self.p_overfishing,
            "decided_by_data": self.decided_by_data,
            "most_useful_fact": self.most_useful_fact,
            "conditions": self.conditions,
            "objective": self.objective,
            "verdict": self.verdict,
            "warnings": self.warnings,
            "notes": self.notes,
            "intervals": {name: self.intervals.get(name) for name in self.samples},
            "process_sd": self.fit.process_sd,
            "statistics": self.fit.statistics,
            "solver": self.fit.solver,
            **{name: table for name, table in self.tables().items() if name != "estimates"},
        }


def _share(happened: NDArray[np.bool_]) -> float:
    return float(happened.mean()) if len(happened) else np.nan


def _ends(samples: Floats) -> Floats:
    if len(samples) == 1:
        return np.full((2, samples.shape[1]), np.nan)
    with np.errstate(invalid="ignore"):
        return np.quantile(samples[1:], [0.025, 0.975], axis=0)


def _support_lines(supports: pd.DataFrame) -> list[str]:
    """Recorded catches would fill the screen, and are in the table."""
    lines = []
    for name, row in supports[supports.source != RECORDED].iterrows():
        if "sd" not in row:  # the classic form's supports are no more than ranges
            lines.append(f"{name}: {number(row.low, 3)} to {number(row.high, 3)} ({row.source})")
            continue
        spread = f"standard deviation {number(row.sd, 2)}{' in logs' if row.scale == 'log' else ''}"
        lines.append(f"{name}: {'' if is_error(name) else f'{number(row.centre, 3)}, '}{spread} ({row.source})")
    return lines


def _effect_lines(effects: pd.DataFrame) -> list[str]:
    lines = []
    for name, row in effects.iterrows():
        change, low, high = (number(100 * np.expm1(value), 2) for value in row)
        cause = "The new regime" if name == "regime" else "A rise of 1 in the environment"
        doubt = ": it may have no effect" if row.low < 0 < row.high else ""
        lines.append(f"{cause} changes growth by {change} % (95 % interval {low} to {high} %){doubt}.")
    return lines
