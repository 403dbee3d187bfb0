"""Closure against gradual cuts, and who bears them, as parts of the outline."""

from collections.abc import Iterator
from typing import Any

from optfish.advice.terms import TERMS
from optfish.model.formatting import chance, labelled, rounded
from optfish.plans.comparison import Comparison
from optfish.plans.mixed.comparison import MixedComparison
from optfish.plans.plan import Plan
from optfish.report.blocks import Paragraph, Part, TextTable, numbers, paragraphs

_HEADING = "Close the fishery, or cut back gradually?"
_NAMES = {"closure": "Close", "gradual": "Go gradually", "status_quo": "Fish as now", "optimal": "Most value"}
_NAMES |= {"rule": "Follow the rule", "risk_limited": "Limit the risk"}


def choice_parts(advice: Any) -> Iterator[tuple[str, Part]]:
    if (comparison := advice.comparison) is None:
        return
    if comparison.needs_rebuilding:
        yield "choice", _choice(comparison, advice.plan)
    if comparison.context.named:
        # What happens to jobs comes first, and stands with the advice itself.
        told = advice.consequences[comparison.fishery.knows_jobs :]
        yield "burden", Part("Who gains, and who loses?", paragraphs(told))


def comparison_outline(comparison: Comparison) -> dict[str, Part]:
    """By name, less any that are empty: alarms, choice, burden, switches and stock."""
    context, words = comparison.context, comparison.words
    fits = {context.system.about(name, fit.status_sentence()) for name, fit in context.assessments.items()}
    sizes = [
        context.system.about(
            name, f"Plans start from {100 * x.fishery.biomass / x.fishery.stock.b_msy:.0f} % of the healthy size."
        )
        for name, x in context.stocks.items()
    ]
    key = f"The healthy size, Bmsy, is {TERMS['healthy size']}."
    needless = "Nothing needs rebuilding, so there is no call for a closure. For what it is worth:"
    choice = _choice(comparison, "gradual", with_people=False)
    parts = {
        "alarms": Part("", paragraphs([comparison.fishery.caveat, *comparison.warnings], "alarm")),
        "choice": Part(_HEADING, paragraphs([needless] * (not comparison.needs_rebuilding)) + choice.blocks),
        "burden": Part("What does it cost people on the way?", list(_burden(comparison))),
        "switches": Part("What would change the answer?", paragraphs(words.on_switches, "bullet")),
        "stock": Part("How is the stock doing?", paragraphs([" ".join([*sorted(fits), *sizes, key])])),
    }
    return {name: part for name, part in parts.items() if part.blocks}


def _choice(comparison: Comparison, followed: str, with_people: bool = True) -> Part:
    words, units, system = comparison.words, comparison.fishery.units, comparison.context.system
    plans = [comparison.plans[name] for name in dict.fromkeys(["closure", "gradual", followed, "status_quo"])]
    header = ["Choice", labelled("Worst year's catch", units.catch), "Stock healthy"]
    uncertain = all(plan.replay for plan in plans)
    header += [
        labelled("Mean value*" if uncertain else "Long-run value*", units.money),
        *["Ends below limit"] * uncertain,
    ]
    notes = [
        f"* Present value: {TERMS['present value']}.",
        "The catch and the years are best estimates; the rest is over the possible futures." * uncertain,
        "No price was given, so money is counted in fish."
        * (not all(x.knows("price") for x in system.stocks.values())),
        "No cost was given, so plans are valued by their catch, not their profit." * (not system.knows_costs),
        *words.provisos,
    ]
    rows = [(_row(plan, uncertain) + ["-"] * len(header))[: len(header)] for plan in plans]
    text = " ".join(filter(None, [words.gain, words.on_people * with_people]))
    note = Paragraph(" ".join(filter(None, notes)), kind="note")
    return Part(_HEADING, [Paragraph(text, words.verdict), TextTable("", header, rows), note])


def _row(plan: Plan, uncertain: bool) -> list[str]:
    if plan.impossible:
        return [_NAMES[plan.name], "impossible"]
    wait = plan.summary["years_to_rebuild"]
    healthy = "not reached" if wait is None else f"in {wait} year{'s' * (wait > 1)}" if wait else "already"
    row = [_NAMES[plan.name], rounded(plan.summary["worst_catch"]), healthy]
    if uncertain and plan.replay:
        return [*row, rounded(plan.replay.expected_npv), chance(plan.replay.summary["final_risk"])]
    return [*row, rounded(plan.npv)]


def _burden(comparison: Comparison) -> Iterator[Paragraph | TextTable]:
    yield from paragraphs([comparison.words.on_people])
    if not (isinstance(comparison, MixedComparison) and len(comparison.fleet_names) > 1):
        return
    if len(table := comparison.fleet_burdens):
        yield numbers("", "Against fishing as now", table)
    yield from paragraphs(comparison.on_losers(name) for name in ("closure", "gradual") if name in comparison.possible)
