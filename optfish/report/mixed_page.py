"""What the page of advice for several fleets and stocks holds."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from optfish.advice.mixed_result import MixedAdvice
from optfish.advice.side_by_side import TODAY
from optfish.assessment.plots import draw_status
from optfish.model.formatting import chance, labelled, number, percent, rounded
from optfish.plans.mixed.comparison import MixedComparison
from optfish.plans.mixed.plots import panels
from optfish.plans.plots import plan_name
from optfish.report.blocks import TextTable, numbers
from optfish.report.page_figures import Picture, picture
from optfish.report.page_tables import YEARS_SHOWN
from optfish.time_preference.fishers import group_rows, on_support


def mixed_content(advice: MixedAdvice) -> dict[str, Any]:
    comparison = advice.comparison
    several, votes = len(comparison.fishery.fleets) > 1, comparison.votes
    return {
        "advice": advice,
        "comparison": comparison,
        "pictures": _pictures(advice),
        "years": _year_tables(advice),
        "compared": comparison_tables(comparison),
        "findings": [
            comparison.conclusion * comparison.needs_rebuilding,
            comparison.on_losers("optimal") * several,
            comparison.on_no_losers,
            "" if votes is None else on_support(votes, comparison.fishery.units.money),
        ],
    }


def _pictures(advice: MixedAdvice) -> Iterator[Picture]:
    for name, assessment in advice.comparison.context.assessments.items():
        yield picture(f"The past of {name}. Below the line, it is overfished.", draw_status, assessment)
    for draw in panels(advice.comparison.possible, advice.plan):
        yield picture("", draw)


def _year_tables(advice: MixedAdvice) -> Iterator[TextTable]:
    units = advice.comparison.fishery.units
    for name, fleet in advice.comparison.fishery.fleets.items():
        labels = {
            "catch": labelled("Catch", units.catch),
            "effort": labelled("Effort", fleet.effort_unit),
            **({"licences": "Licences"} if fleet.effort_per_vessel else {}),
            "jobs": "Jobs",
            "licence_fee": labelled("Licence fee", units.money),
        }
        table = advice.followed.fleets[name][list(labels)].dropna(axis="columns").head(YEARS_SHOWN)
        now = advice.today.loc[[name]].set_axis([TODAY]).reindex(columns=table.columns)
        now = now.map(rounded).assign(effort=now.effort.map(number))
        yield numbers(f"The fleet: {name}", "Year", pd.concat([now, table.map(rounded)]).rename(columns=labels))


def comparison_tables(comparison: MixedComparison) -> Iterator[TextTable]:
    units, table = comparison.fishery.units, comparison.table.loc[[*comparison.possible]]
    measures: dict[str, tuple[str, Any]] = {
        "npv": (labelled("Present value", units.money), rounded),
        "years_to_rebuild": ("Years to rebuild", lambda years: "never" if pd.isna(years) else f"{years:.0f}"),
        "worst_catch": (labelled("Lowest catch", units.catch), rounded),
        **({"worst_jobs": ("Fewest jobs", rounded)} if comparison.fishery.knows_jobs else {}),
        "deepest_cut": ("Deepest yearly cut", lambda cut: percent(round(cut, 3))),
        "npv_low": ("Present value, 95 % low", rounded),
        "npv_high": ("Present value, 95 % high", rounded),
        "risk": ("Below limit, worst year", chance),
    }
    whole = pd.DataFrame({label: table[name].map(show) for name, (label, show) in measures.items() if name in table})
    yield numbers("The whole fishery", "Plan", whole.T.rename(columns=plan_name))
    values = comparison.values[[*comparison.possible]].map(rounded).rename(columns=plan_name)
    yield numbers(labelled("Present value to each fleet", units.money), "Fleet", values)
    sizes = comparison.stock_rows.map(lambda size: percent(round(size, 2))).rename(columns=plan_name)
    yield numbers(
        "Each stock against its healthy size, now and in the long run", "Stock", sizes.rename(columns={"now": "Now"})
    )
    if comparison.votes is not None:
        yield numbers("What each group of fishers prefers", "Group", group_rows(comparison.votes))
