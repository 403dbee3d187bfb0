"""The report's tables, as text, and narrow enough for a phone."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from optfish.advice.result import Advice
from optfish.advice.rule import text as rule_text
from optfish.advice.rule.result import Rule
from optfish.advice.text import year_tables
from optfish.assessment.diagnose import Diagnosis
from optfish.assessment.result import HEADLINE, LABELS, Assessment
from optfish.model.findings import IN_WORDS
from optfish.model.formatting import chance, labelled, number, percent, rounded
from optfish.plans.comparison import Comparison
from optfish.plans.plots import PLAN_NAMES
from optfish.report.blocks import TextTable, numbers

YEARS_SHOWN = 10


def advice_tables(advice: Advice) -> Iterator[TextTable]:
    return (numbers(title, "Year", table) for title, table in year_tables(advice, YEARS_SHOWN).items())


def lookup_table(rule: Rule) -> TextTable:
    rows = rule_text.lookup_rows(rule)
    return numbers(rule_text.lookup_title(rule.terms), str(rows.index.name), rows)


def performance_table(rule: Rule) -> TextTable:
    return numbers("The rule beside a plan that is never revised", "Policy", rule_text.performance_rows(rule))


def comparison_tables(comparison: Comparison) -> Iterator[TextTable]:
    units = comparison.fishery.units
    yield _by_plan(
        "At the best estimate",
        comparison.table.loc[[*comparison.possible]],
        {
            "npv": (labelled("Present value", units.money), rounded),
            "years_to_rebuild": ("Years to rebuild", lambda years: "never" if pd.isna(years) else str(years)),
            "closed_years": ("Years closed", str),
            "worst_catch": (labelled("Lowest catch", units.catch), rounded),
            **(
                {}
                if comparison.context.values_catch
                else {"worst_profit": (labelled("Lowest profit", units.money), rounded)}
            ),
            "deepest_cut": ("Deepest yearly cut in effort", lambda cut: percent(round(cut, 3))),
        },
    )
    if (groups := comparison.preferences) is not None:
        plans = list(comparison.plans)
        rows = [[PLAN_NAMES[name], *map(rounded, groups[name])] for name in plans]
        header = [f"{group.capitalize()} ({percent(rate)})" for group, rate in groups.rate.items()]
        rows.append(["Preferred", *(PLAN_NAMES[name] for name in groups.preferred)])
        yield TextTable(labelled("Present value to each group of users", units.money), ["Plan", *header], rows)


def risk_tables(comparison: Comparison) -> Iterator[TextTable]:
    if "expected_npv" not in comparison.table:
        return
    money, end = comparison.fishery.units.money, comparison.context.years[-1] + 1
    yield _by_plan(
        "Chances and values over the possible futures",
        comparison.chances,
        {
            "p_rebuilt": (f"Rebuilt by {end}", chance),
            "risk": ("Below limit, worst year", chance),
            "final_risk": (f"Below limit in {end}", chance),
            "expected_npv": (labelled("Mean present value", money), rounded),
            "npv_low": ("95 % low", rounded),
            "npv_high": ("95 % high", rounded),
        },
    )


def diagnostic_tables(diagnosis: Diagnosis) -> Iterator[TextTable]:
    assessment, units = diagnosis.assessment, diagnosis.assessment.series.units
    unit_of = dict.fromkeys(["k", "msy", "b_msy"], units.catch) | dict.fromkeys(["r", "f_msy"], "per year")
    labels = {
        name: labelled(LABELS.get(name, name), (unit_of | {"e_msy": units.effort}).get(name, "")) for name in HEADLINE
    }
    estimates = assessment.estimate_table(HEADLINE).set_axis(["Estimate", "95 % low", "95 % high"], axis="columns")
    yield numbers("Estimates", "Quantity", estimates.dropna(axis="columns", how="all").rename(labels))
    models = diagnosis.alternatives[["msy", "b_over_bmsy", "f_over_fmsy", "verdict"]].replace({"verdict": IN_WORDS})
    yield numbers(
        "Other models of the same data. The regressions are too often wrong to count",
        "Model",
        models.rename(columns=labels | {"verdict": "The fit"}),
        3,
    )


def support_tables(assessment: Assessment) -> Iterator[TextTable]:
    if (supports := assessment.fit.tables.get("supports")) is not None:
        rows = [
            [_support_name(row.Index), number(row.low, 3), number(row.high, 3), row.source]
            for row in supports.itertuples()
        ]
        yield TextTable("In the units of the data", ["Quantity", "Low", "High", "Source"], rows, ends_in_words=True)


def _support_name(name: str) -> str:
    """What follows the dot is a year or the user's own name for an index."""
    quantity, _, part = name.partition(".")
    return labelled(LABELS.get(quantity, quantity.replace("_", " ")), part)


def _by_plan(caption: str, table: pd.DataFrame, measures: Mapping[str, tuple[str, Callable[[Any], str]]]) -> TextTable:
    rows = [[label, *map(show, table[name])] for name, (label, show) in measures.items()]
    return TextTable(
        caption,
        ["Plan", *(PLAN_NAMES[name] + comma + how for name, comma, how in table.index.str.partition(","))],
        rows,
    )
