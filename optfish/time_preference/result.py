"""A fitted time-preference logit, and the discount factors that follow from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.model.errors import InputError
from optfish.model.formatting import bullets, number, percent
from optfish.model.series import Floats
from optfish.output.result import Result, Section
from optfish.time_preference.fishers import Fishers, group_rows, on_support
from optfish.time_preference.logit_checks import ChiSquare

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DISCOUNT_YEARS = 30
YEARS_SHOWN = [1, 5, 10, 20, 30]
COEFFICIENT_LABELS = {
    "estimate": "estimate",
    "standard_error": "s.e.",
    "wald": "Wald",
    "p_value": "p",
    "odds_ratio": "odds ratio",
    "odds_ratio_low": "low",
    "odds_ratio_high": "high",
}


@dataclass(frozen=True, eq=False, repr=False)
class Preference(Result):
    """`rate_prior` (`rate`, `weight`) and `plan_choice` (`rate`, each plan's NPV, `preferred`) are indexed by group.

    With a table of `fishers`, `groups` has their predicted patience, and `votes` their choice among a fishery's plans.
    """

    name: str
    outcome: str
    patient_value: str
    respondents: int
    rows_dropped: int
    patient_share: float
    patient_share_interval: tuple[float, float]
    coefficients: pd.DataFrame
    log_likelihood: float
    likelihood_ratio: ChiSquare | None
    hosmer_lemeshow: ChiSquare | None
    classification: pd.DataFrame
    cross_tables: pd.DataFrame
    chi_square: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    rate_prior: pd.DataFrame | None = None
    plan_choice: pd.DataFrame | None = None
    fishers: Fishers | None = None
    votes: pd.DataFrame | None = None
    money_unit: str = ""

    @property
    def groups(self) -> pd.DataFrame | None:
        """`rate` is the one constant rate that values an even income for ever as the group's own discounting does."""
        if self.fishers is None or self.rate_prior is None:
            return self.fishers and self.fishers.groups
        groups, rates = self.fishers.groups, self.rate_prior["rate"]
        with np.errstate(divide="ignore"):
            worth = groups.patient_share / rates["patient"] + (1 - groups.patient_share) / rates["impatient"]
        return groups.assign(rate=1 / worth)

    @property
    def share_correct(self) -> float:
        return float(np.trace(self.classification.to_numpy())) / self.respondents

    def discount_factors(self, n: int) -> Floats:
        """The weights of years t = 0 to n - 1: the two groups' own factors, averaged by their shares."""
        if self.rate_prior is None:
            raise InputError("Discount factors need `patient_rate` and `impatient_rate`.")
        if not isinstance(n, int | np.integer) or n < 0:
            raise InputError(f"`n` must be a whole number of years, not {n!r}.")
        rates, weights = self.rate_prior["rate"].to_numpy(), self.rate_prior["weight"].to_numpy()
        return (1 + rates) ** -np.arange(n)[:, None] @ weights

    def discounting(self, years: int = DISCOUNT_YEARS) -> pd.DataFrame:
        """Each year's factor, and the one constant rate that would give the same factor in that year."""
        ahead = pd.RangeIndex(1, years + 1, name="years_ahead")
        factors = self.discount_factors(years + 1)[1:]
        return pd.DataFrame({"factor": factors, "equivalent_rate": factors ** (-1 / ahead.to_numpy()) - 1}, ahead)

    def _sections(self) -> Sequence[Section]:
        low, high = self.patient_share_interval
        coefficients = self.coefficients[list(COEFFICIENT_LABELS)].map(lambda value: number(value, 3))
        coefficients["p_value"] = self.coefficients["p_value"].map(_p)
        sections: list[Section] = [
            f"Time preference in {self.name}: {_share(self.patient_share)} of {self.respondents:,} respondents are "
            f"patient (95 % interval {_share(low)} to {_share(high)}), meaning that {self.outcome!r} is "
            f"{self.patient_value!r}.",
            self._cross_table_summary(),
            coefficients.rename(columns=COEFFICIENT_LABELS).rename_axis("logit, 95 % limits"),
            bullets("Checks", self._checks()),
        ]
        if self.rate_prior is not None:
            patient, impatient = map(percent, self.rate_prior["rate"])
            shown = self.discounting().loc[YEARS_SHOWN]
            rows = {"discount factor": shown["factor"].map(lambda value: number(value, 3))}
            rows["equivalent rate"] = shown["equivalent_rate"].map(lambda rate: f"{100 * rate:.1f} %")
            sections += [
                f"Discounting, on the assumption that the patient use {patient} a year and the impatient {impatient}:",
                pd.DataFrame(rows).T.rename_axis(index="years ahead", columns=None),
            ]
        if self.plan_choice is not None:
            choice = self.plan_choice.assign(rate=self.plan_choice["rate"].map(percent))
            sections += ["Net present value of each plan at each group's rate:", choice]
        if self.fishers is not None:
            sections += [
                f"Predicted for {self.fishers.name}, with 95 % intervals:",
                group_rows(self.groups if self.votes is None else self.votes),
                "" if self.votes is None else on_support(self.votes, self.money_unit),
            ]
        return [*sections, bullets("Notes", self.notes), bullets("Warnings", self.warnings)]

    def _cross_table_summary(self) -> pd.DataFrame:
        shares = [
            ", ".join(
                f"{level} {100 * share:.0f}" for level, share in self.cross_tables.loc[name, "patient_share"].items()
            )
            for name in self.chi_square.index
        ]
        statistics = self.chi_square["statistic"].map(lambda value: number(value, 3))
        columns = {"% patient": shares, "chi-square": statistics, "p": self.chi_square["p_value"].map(_p)}
        return pd.DataFrame(columns).rename_axis("one at a time")

    def _checks(self) -> list[str]:
        patient, impatient = map(_share, self.classification["share_correct"])
        checks = [
            f"Classified correctly: {_share(self.share_correct)} ({patient} of the patient, {impatient} of the "
            "impatient)."
        ]
        tests = {
            "Likelihood ratio against no predictors": self.likelihood_ratio,
            "Hosmer-Lemeshow": self.hosmer_lemeshow,
        }
        return checks + [
            f"{name}: chi-square {number(test.statistic, 3)} on {test.df} df, p {_p(test.p_value, '= ')}."
            for name, test in tests.items()
            if test is not None
        ]

    def _record(self) -> Mapping[str, Any]:
        return {
            "outcome": self.outcome,
            "patient_value": self.patient_value,
            "respondents": self.respondents,
            "rows_dropped": self.rows_dropped,
            "patient_share": self.patient_share,
            "intervals": {"patient_share": self.patient_share_interval},
            "coefficients": self.coefficients,
            "log_likelihood": self.log_likelihood,
            "likelihood_ratio": _test_record(self.likelihood_ratio),
            "hosmer_lemeshow": _test_record(self.hosmer_lemeshow),
            "classification": self.classification,
            "share_correct": self.share_correct,
            "cross_tables": self.cross_tables,
            "chi_square": self.chi_square,
            "rate_prior": self.rate_prior,
            "discounting": None if self.rate_prior is None else self.discounting(),
            "plan_choice": None if self.plan_choice is None else self.plan_choice.rename_axis("group"),
            "groups": self.groups,
            "votes": self.votes,
            "notes": self.notes,
            "warnings": self.warnings,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "coefficients": self.coefficients,
            "cross_tables": self.cross_tables,
            "chi_square": self.chi_square,
            "classification": self.classification,
        }
        if self.rate_prior is not None:
            tables |= {"rate_prior": self.rate_prior, "discounting": self.discounting()}
        optional = {"plan_choice": self.plan_choice, "groups": self.groups, "votes": self.votes}
        return tables | {name: table for name, table in optional.items() if table is not None}

    def plot(self) -> "Figure":
        from optfish.time_preference.plots import plot_preference

        return plot_preference(self)


def _share(value: float) -> str:
    return f"{100 * value:.1f} %"


def _p(value: float, equals: str = "") -> str:
    return "< 0.001" if value < 0.001 else f"{equals}{value:.3f}"


def _test_record(test: ChiSquare | None) -> dict[str, float] | None:
    return None if test is None else {"statistic": test.statistic, "df": test.df, "p_value": test.p_value}
