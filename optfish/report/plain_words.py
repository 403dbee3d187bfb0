"""The report's first screen: the advice in words that need no training."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optfish.advice.result import Advice
from optfish.advice.text import effort_in_words, quota_in_words
from optfish.model.findings import Finding, verdict
from optfish.model.fishery import Fishery
from optfish.model.formatting import calibrated_chance, chance, percent, rounded
from optfish.model.series import Floats
from optfish.plans.comparison import SAME_VALUE, Comparison
from optfish.plans.plan import Plan

# By the name of the check that failed.
_DOUBTS = {
    **dict.fromkeys(["units", "outlier", "odd_last_year", "odd_last_catch"], "some of the data look mistyped"),
    "late_index": "nothing shows the size of the stock in the early years",
    "unused_index": "a survey has nothing but zeros, and was not used",
    "draws": "the ranges could be worked out only roughly",
    "closure": "the last years' zero catches were taken as a closure",
    "rise_without_cause": "catch rates rose in a way that fishing cannot explain",
    "disagreement": "other reasonable models disagree on the state of the stock",
    "conflict": "the sources of data contradict each other",
    "short": "there are few years of data",
    "stale": "there are no recent data on the size of the stock",
    "missing_catch": "some years' catches are missing",
    "contrast": "the stock has changed too little to show how it responds to fishing",
    "precision": "the data allow a very wide range of answers",
    "process_error": "the stock swings widely for reasons that the model does not explain",
    "hindcast": "the model predicts recent years poorly",
    "regression": "the method used is a rough one",
    **dict.fromkeys(["retrospective", "peels"], "the estimate shifts as each year of data is added"),
    **dict.fromkeys(["supports", "support_edge", "bound", "classic"], "the result leans on starting assumptions"),
    **dict.fromkeys(["bias", "autocorrelation", "runs", "noise", "above_k"], "the model follows the data poorly"),
}
_STATES = (
    (0.1, "is very probably not"),
    (0.35, "is probably not"),
    (0.65, "may or may not be"),
    (0.9, "is probably"),
    (1, "is very probably"),
)
_MOST_DOUBTS = 3
_CLOSE = 0.05  # a ratio this near to 1 is "about" it


@dataclass(frozen=True)
class Summary:
    """`alarm` gives the reasons to distrust an unreliable fit. `choices` has a row of text for each plan."""

    alarm: str
    state: str
    stock: str
    sureness: str
    costs: str
    choices: list[list[str]]
    quota: str
    advice: str
    money: str = ""
    question: str = ""


def summarise(advice: Advice, findings: Sequence[Finding]) -> Summary:
    if advice.comparison is None:
        return _catch_only(advice)
    unreliable = verdict(findings) == "unreliable"
    state, stock = _stock(advice, advice.comparison.fishery)
    return Summary(
        alarm=_doubts([finding for finding in findings if finding.severe]) if unreliable else "",
        state="Not known." if unreliable else state,
        stock=f"The failed assessment says that {stock[0].lower()}{stock[1:]}" if unreliable else stock,
        sureness=_sureness(advice, advice.comparison.fishery, findings),
        costs=_costs(advice.comparison) if advice.comparison.needs_rebuilding else "",
        choices=[
            _choice(advice.comparison.plans[name])
            for name in dict.fromkeys(["closure", "gradual", advice.plan, "status_quo"])
        ],
        quota=_quota(advice),
        advice=f"{advice.reason} {effort_in_words(advice)}",
        money=_money_caveat(advice.comparison.fishery),
        question=advice.question.in_words(advice.units.catch, with_option=False),
    )


def _catch_only(advice: Advice) -> Summary:
    return Summary(
        alarm="",
        state="Not known.",
        stock="Catches alone cannot show whether a stock is healthy: they can stay high while it shrinks.",
        sureness="Not at all. No assessment was possible. Records of fishing effort, or a survey, would allow one.",
        costs="",
        choices=[],
        quota=_quota(advice),
        advice=f"{advice.reason} This is a stopgap, and no level of effort can be advised.",
    )


def _stock(advice: Advice, fishery: Fishery) -> tuple[str, str]:
    if assessment := advice.assessment:
        size, pressure = assessment.b_over_bmsy, assessment.f_over_fmsy
        opening, verb = f"The best estimate is that in {assessment.year} it was", "was"
    else:
        stock = fishery.stock
        size, pressure = fishery.biomass / stock.b_msy, fishery.present_catch / fishery.biomass / stock.f_msy
        opening, verb = "It is taken to be", "is"
    if assessment and assessment.intervals:
        odds = assessment.p_overfished
        state = f"The stock {next(words for top, words in _STATES if odds <= top)} overfished."
    elif abs(size - 1) < _CLOSE:
        state = "The stock is near its healthy size."
    else:
        state = "The stock is overfished." if size < 1 else "The stock is not overfished."
    if abs(pressure - 1) < _CLOSE:
        fishing = "about as heavy as"
    else:
        fishing = f"{abs(pressure - 1) * 100:,.0f} % {'heavier' if pressure > 1 else 'lighter'} than"
    fishing = f"Fishing {verb} {fishing} the level that gives that catch" if pressure else f"There {verb} no fishing"
    share = f"{100 * size:.0f} % of its healthy size, the size that gives the largest lasting catch"
    return state, f"{opening} {share}. {fishing}."


def _sureness(advice: Advice, fishery: Fishery, findings: Sequence[Finding]) -> str:
    if verdict(findings) == "unreliable":
        return "Not at all. The ranges and chances on this page are as doubtful as the rest."
    sizes = _possible_sizes(advice, fishery)
    if not len(sizes) or np.ptp(sizes) == 0:
        if not advice.assessment:
            return (
                "We cannot say. The stock's figures were given, not estimated here, and are treated as exact: "
                "they carry no uncertainty. If they are wrong, so is this advice."
            )
        odds = "We cannot say: this method does not measure its uncertainty."
    else:
        low, high = 100 * np.quantile(sizes, [0.025, 0.975])
        odds = f"It is very likely between {low:.0f} % and {high:.0f} % of its healthy size."
        if not advice.assessment:
            overfished = chance(float(np.mean(sizes < 1)))
            odds = f"Within the ranges given for the inputs, the chance that it is overfished is {overfished}. {odds}"
        else:
            lead = "The" if advice.assessment.settings.is_calibrated else "If the model is right, the"
            overfished = calibrated_chance(advice.assessment.p_overfished)
            fact = advice.assessment.fact_to_find(with_options=False)
            fact = f"{advice.assessment.decided_sentence} {fact}".strip()
            odds = f"{lead} chance that it is overfished is {overfished}. {odds} {fact}".strip()
    if findings:
        return f"{odds} Be cautious: {_doubts(findings)}."
    return f"{odds} The assessment passed its checks." if advice.assessment else odds


def _possible_sizes(advice: Advice, fishery: Fishery) -> Floats:
    """Draws of B/Bmsy, for the same moment as the stated status."""
    if advice.assessment:
        return advice.assessment.samples["b_over_bmsy"][1:]
    if fishery.ensemble is None:
        return np.empty(0)
    return fishery.drawn_biomass(fishery.ensemble) / fishery.drawn_stock(fishery.ensemble).b_msy


def _doubts(findings: Sequence[Finding]) -> str:
    # Whether models agree on the status bears most on the sentence that these doubts follow.
    ordered = sorted(findings, key=lambda finding: finding.check != "disagreement")
    known = list(dict.fromkeys(_DOUBTS[finding.check] for finding in ordered if finding.check in _DOUBTS))
    shown = known[:_MOST_DOUBTS]
    if len(known) > _MOST_DOUBTS or any(finding.check not in _DOUBTS for finding in findings):
        shown.append(f"the checks below found {'other ' if shown else ''}weak points")
    return ", and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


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


def _quota(advice: Advice) -> str:
    words = quota_in_words(advice)
    return f"{words[0].upper()}{words[1:]}."


def _years(count: int) -> str:
    return f"{count} year{'s' if count != 1 else ''}"
