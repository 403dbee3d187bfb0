"""The report's figures: one panel each, so that their text stays legible on a phone."""

import base64
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from optfish.advice.plots import draw_quota
from optfish.advice.result import Advice
from optfish.advice.rule.plots import draw_outlook, draw_rule
from optfish.advice.rule.result import Rule
from optfish.assessment import plots as assessment_plots
from optfish.assessment.diagnose import Diagnosis
from optfish.output.style import legend_below, new_figure, svg_for_browser
from optfish.plans import plots as plan_plots

_SIZE = (4.6, 3.6)  # inches


@dataclass(frozen=True)
class Picture:
    address: str
    description: str
    caption: str


def main_pictures(advice: Advice) -> Iterator[Picture]:
    if assessment := advice.assessment:
        caption = "The stock against its healthy size, Bmsy. Below the line, it is overfished."
        yield picture(caption, assessment_plots.draw_status, assessment)
        caption = "How heavily the stock is fished. Above the line, fishing holds it under its healthy size."
        yield picture(caption, assessment_plots.draw_fishing, assessment)
    if assessment or not advice.comparison:
        yield picture("Recorded catches, and the advice.", draw_quota, advice)
    if advice.comparison:
        for quantity, caption in {
            "biomass": "The stock under each plan. Below the limit it is in danger. Both lines are best estimates.",
            "catch": "The catch under each plan.",
            "effort": "How much fishing each plan allows.",
            "profit": "What each plan earns, year by year.",
        }.items():
            if quantity == "profit" and advice.comparison.context.values_catch:
                continue  # it would repeat the catch
            yield picture(caption, plan_plots.draw_plans, advice.comparison.possible, quantity, advice.plan)


def rule_pictures(rule: Rule) -> Iterator[Picture]:
    yield picture("The rule's aim, and what its limits on change make of that this year.", draw_rule, rule)
    yield picture("The rule answers to what is seen; the fixed plan does not.", draw_outlook, rule, "p_below_limit")


def risk_pictures(advice: Advice) -> Iterator[Picture]:
    if advice.comparison and advice.comparison.plans[advice.plan].uncertainty:
        caption = f"Each plan{' but the rule' * (advice.plan == 'rule')} is followed as written, and never revised."
        if advice.comparison.plans["gradual"].revised:
            caption = "Each plan but the status quo is revised every year, as news of the stock comes in."
        yield picture(caption, plan_plots.draw_risk, advice.comparison.possible)


def diagnostic_pictures(diagnosis: Diagnosis) -> Iterator[Picture]:
    assessment = diagnosis.assessment
    for index in assessment_plots.fitted_indices(assessment):
        yield picture("A good fit follows the observations.", assessment_plots.draw_index, assessment, index)
        yield picture("A good fit leaves no trend or long run.", assessment_plots.draw_residuals, assessment, index)
    yield picture("Stock size against fishing pressure, year by year.", assessment_plots.draw_kobe, assessment)
    caption = "The fit made again without the last years. A stable fit keeps to one line."
    yield picture(caption, assessment_plots.draw_retrospective, diagnosis, "b_over_bmsy")
    if not assessment.settings.is_posterior:  # which has too few others to draw
        caption = "The same data under other models. Regressions and unreliable fits are too often wrong to count."
        yield picture(caption, assessment_plots.draw_alternatives, diagnosis)


def picture(caption: str, draw: Callable[..., None], *subject: Any) -> Picture:
    figure, (axes,) = new_figure()
    figure.set_size_inches(_SIZE)
    draw(axes, *subject)
    legend_below(figure, [axes], columns=2)
    address = f"data:image/svg+xml;base64,{base64.b64encode(svg_for_browser(figure)).decode()}"
    return Picture(address, "Chart: " + axes.get_title("left").replace(r"\$", "$"), caption)
