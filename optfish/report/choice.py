"""Closure against gradual cuts, and who bears them, as parts of the outline."""

from collections.abc import Iterator
from typing import Any

from optfish.advice.terms import TERMS
from optfish.model.fishery import Fishery
from optfish.model.formatting import labelled, percent, rounded
from optfish.plans.comparison import SAME_VALUE, Comparison
from optfish.plans.plan import Plan
from optfish.report.blocks import Paragraph, Part, TextTable, paragraphs


def choice_parts(advice: Any) -> Iterator[tuple[str, Part]]:
    if (comparison := advice.comparison) is None:
        return
    units, named = advice.units, comparison.context.named
    if comparison.needs_rebuilding:
        header = [
            labelled("Worst year's catch", units.catch),
            "Stock healthy",
            labelled("Long-run value*", units.money),
        ]
        rows = [
            _choice(comparison.plans[name]) for name in dict.fromkeys(["closure", "gradual", advice.plan, "status_quo"])
        ]
        notes = [f"* Present value: {TERMS['present value']}.", "" if named else _money_caveat(comparison.fishery)]
        blocks: list[Paragraph | TextTable] = [
            Paragraph(comparison.conclusion if named else _costs(comparison)),
            TextTable("", ["Choice", *header], rows),
        ]
        yield (
            "choice",
            Part("Close the fishery, or cut back gradually?", blocks + paragraphs([" ".join(notes)], "note")),
        )
    if named:
        yield "burden", Part("Who gains, and who loses?", paragraphs(advice.consequences))


def _costs(comparison: Comparison) -> str:
    fishery, closure, gradual = comparison.fishery, comparison.plans["closure"], comparison.plans["gradual"]
    cost = comparison.cost_of_gradual
    closing = f"Closing costs {_years(closure.summary['closed_years'])} with no catch"
    if fishery.present_catch > 0:
        closing += f" (now {rounded(fishery.present_catch, fishery.units.catch)} a year)"
    if (loss := -closure.table.profit.iloc[0]) > 0:
        closing += f" and a first-year loss of {rounded(loss, fishery.units.money)}"
    size, direction = rounded(abs(cost), fishery.units.money), "less" if cost > 0 else "more"
    earns = f"earns {size} {direction} in the long run"
    if abs(cost) <= SAME_VALUE * abs(closure.npv):
        earns, cost = "earns about the same in the long run", 0
    elif abs(cost) < closure.npv:
        earns = f"earns {percent(abs(cost) / closure.npv)} {direction} in the long run ({size})"
    if gradual.summary["worst_catch"] > 0:
        earns = f"keeps boats working {'but' if cost > 0 else 'and'} {earns}"
    if comparison.cuts_deeper and (closed := gradual.summary["closed_years"]):
        return f"{closing}. Going gradually also closes, for {_years(closed)}, reopens more slowly, and {earns}."
    cut = percent(comparison.context.settings.max_cut)
    bearable = " where the stock can bear that" if comparison.cuts_deeper else ""
    return f"{closing}. Going gradually, with cuts in fishing of at most {cut} a year{bearable}, {earns}."


def _money_caveat(fishery: Fishery) -> str:
    """Profits that rest on defaults must not pass for measured ones."""
    caveats = {
        "price": "No price was given, so money is counted in fish.",
        "cost": "No cost was given, so plans are valued by their catch, not their profit.",
    }
    return " ".join(text for name, text in caveats.items() if not fishery.knows(name))


def _choice(plan: Plan) -> list[str]:
    summary = plan.summary
    names = {"closure": "Close", "gradual": "Go gradually", "status_quo": "Fish as now", "optimal": "Most value"}
    names["rule"] = "Follow the rule"
    wait = summary["years_to_rebuild"]
    healthy = "not reached" if wait is None else f"in {_years(wait)}" if wait else "already"
    return [names.get(plan.name, "Limit the risk"), rounded(summary["worst_catch"]), healthy, rounded(plan.npv)]


def _years(count: int) -> str:
    return f"{count} year{'s' if count != 1 else ''}"
