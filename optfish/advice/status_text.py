"""How a stock is doing, and how sure that is, in words that need no training."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from optfish.advice.terms import TERMS
from optfish.model.findings import IN_WORDS, Finding, verdict
from optfish.model.formatting import calibrated_chance, chance
from optfish.model.series import Floats

if TYPE_CHECKING:
    from optfish.advice.result import Advice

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


def size_in_words(b_over_bmsy: float) -> str:
    return f"{100 * b_over_bmsy:,.0f} %"


def stock_in_words(
    advice: "Advice", findings: Sequence[Finding], explained: bool = True, ratios: bool = False
) -> tuple[str, str]:
    """Its state, and the figures behind that. `explained` defines the terms, and `ratios` adds their usual names."""
    if advice.comparison is None:
        return (
            "Not known.",
            "Catches alone cannot show whether a stock is healthy: they can stay high while it shrinks.",
        )
    fishery, limit = advice.comparison.fishery, advice.comparison.context.stock.settings.risk_limit
    if fit := advice.assessment:
        size, pressure = fit.b_over_bmsy, fit.f_over_fmsy
        opening, verb = f"The best estimate is that in {fit.year} it was", "was"
    else:
        size, pressure = (
            fishery.biomass / fishery.stock.b_msy,
            fishery.present_catch / fishery.biomass / fishery.stock.f_msy,
        )
        opening, verb = "It is taken to be", "is"
    if fit and fit.intervals:
        state = f"The stock {next(words for top, words in _STATES if fit.p_overfished <= top)} overfished."
    elif abs(size - 1) < _CLOSE:
        state = "The stock is near its healthy size."
    else:
        state = "The stock is overfished." if size < 1 else "The stock is not overfished."
    level = "about as heavy as"
    if abs(pressure - 1) >= _CLOSE:
        level = f"{abs(pressure - 1) * 100:,.0f} % {'heavier' if pressure > 1 else 'lighter'} than"
    fishing = f"Fishing {verb} {level} the rate that gives {'that' if explained else 'the largest lasting'} catch"
    fishing = fishing + f" (F/Fmsy {pressure:.2f})" * ratios if pressure else f"There {verb} no fishing"
    share = f"{size_in_words(size)} of its healthy size" + f" (B/Bmsy {size:.2f})" * ratios
    danger = "half the healthy size" if limit == 0.5 else f"{limit:g} times the healthy size"
    figures = f"{opening} {share}{', ' + TERMS['healthy size'] if explained else ''}. {fishing}."
    figures += f" Its limit{', ' + TERMS['limit'] + ',' if explained else ''} is {danger}." * (
        explained or limit != 0.5
    )
    if verdict(findings) == "unreliable":
        return "Not known.", figures.replace("The best estimate is", "The failed assessment says")
    return state, figures


def sureness(advice: "Advice", findings: Sequence[Finding], with_options: bool = False) -> str:
    if advice.comparison is None:
        return "Not at all. No assessment was possible. Records of fishing effort, or a survey, would allow one."
    fit, sizes = advice.assessment, _possible_sizes(advice)
    checks = f"A model was fitted to the records. The fit {IN_WORDS[verdict(findings)]}." + (
        f" Be cautious: {doubts(findings)}." if findings else ""
    )
    if verdict(findings) == "unreliable":
        return f"Not at all. The fit {IN_WORDS['unreliable']}. The ranges and chances here are as doubtful as the rest."
    if not len(sizes) or np.ptp(sizes) == 0:
        if fit:
            return f"We cannot say: this method does not measure its uncertainty. {checks}"
        return (
            "We cannot say. The stock's figures were given, not estimated here, and are taken as exact: they carry no "
            "uncertainty. If they are wrong, so is this advice."
        )
    low, high = map(size_in_words, np.quantile(sizes, [0.025, 0.975]))
    span = f"It is very likely between {low} and {high} of that size."
    if not fit:
        odds = f"the chance that it is {TERMS['overfished']} is {chance(float(np.mean(sizes < 1)))}"
        return f"Within the ranges given for the inputs, {odds}. {span}"
    odds = (
        f"{'The' if fit.settings.is_calibrated else 'If the model is right, the'} chance that fishing was too heavy is "
        f"{calibrated_chance(fit.p_overfishing)}, and that the stock was overfished, or {TERMS['overfished']}, "
        f"{calibrated_chance(fit.p_overfished)}."
    )
    return " ".join(filter(None, [odds, span, checks, fit.decided_sentence, fit.fact_to_find(with_options)]))


def _possible_sizes(advice: "Advice") -> Floats:
    """Draws of B/Bmsy, for the same moment as the stated status."""
    if advice.assessment:
        return advice.assessment.samples["b_over_bmsy"][1:]
    return advice.comparison.fishery.drawn_sizes if advice.comparison else np.empty(0)


def doubts(findings: Sequence[Finding]) -> str:
    # Whether models agree on the status bears most on the sentence that these doubts follow.
    ordered = sorted(findings, key=lambda finding: finding.check != "disagreement")
    known = list(dict.fromkeys(_DOUBTS[finding.check] for finding in ordered if finding.check in _DOUBTS))
    shown = known[:_MOST_DOUBTS]
    if len(known) > _MOST_DOUBTS or any(finding.check not in _DOUBTS for finding in findings):
        shown.append(f"the checks below found {'other ' if shown else ''}weak points")
    return ", and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
