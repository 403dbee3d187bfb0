"""Advice that follows an agreed rule, beside what today's assessment makes of it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from optfish.advice.advise import Brief
from optfish.advice.catch_options import catch_options
from optfish.advice.renewal import Standing
from optfish.advice.result import Advice
from optfish.advice.rule import text
from optfish.advice.rule.index import observed, readings
from optfish.advice.rule.limits import Remit
from optfish.advice.rule.result import Rule, judge
from optfish.advice.rule.settings import RuleSettings
from optfish.advice.rule.simulation import best_run, follow, split_trials
from optfish.advice.rule.terms import Terms
from optfish.advice.screen import first_screen
from optfish.advice.text import year_tables
from optfish.assessment.result import Assessment
from optfish.economics.assessed import from_assessment
from optfish.formulations.system import FLEET, STOCK, Futures
from optfish.model.errors import InputError
from optfish.model.formatting import bullets, number, rounded, year_name, year_ranges
from optfish.model.series import Series
from optfish.output.result import Section
from optfish.plans.plan import Plan
from optfish.plans.replay import summarise
from optfish.simulation.policy import Policy

_MOVED = 0.1  # a past index that has changed by more than this share is on another scale
_FAR_ABOVE = 1.25


@dataclass(frozen=True, eq=False, repr=False)
class RuledAdvice(Advice):
    """`rule` is judged afresh, on today's assessment. `ordinary` is the quota that would be advised without it."""

    rule: Rule = field(kw_only=True)
    ordinary: float = field(kw_only=True)

    @property
    def alarms(self) -> list[str]:
        return [*self.rule.alarms, *self._doubts(), *super().alarms]

    def _doubts(self) -> Iterator[str]:
        terms, context = self.rule.terms, self.rule.remit.context
        noun, fishery = text.index_noun(terms), context.fishery
        now = observed(self.series, terms).get(terms.anchor_year) if self.series else None
        if terms.anchor and now is not None and abs(now / terms.anchor - 1) > _MOVED:
            yield (
                f"The {noun} of {terms.anchor_year} is {number(now)} in these data, but was {number(terms.anchor)} "
                "when the rule was made. If its scale has changed, or this is another stock, the rule does not apply."
            )
        if self.series and terms.lag and (missing := self.rule.unobserved):
            yield f"The data have no {noun} for {year_ranges(missing)}, so the rule takes the fitted one."
        low = fishery.biomass < context.settings.risk_limit * fishery.stock.b_msy
        if low and self.quota > _FAR_ABOVE * self.ordinary:
            yield (
                "Today's assessment puts the stock below its limit, and without the rule would advise "
                f"{rounded(self.ordinary, self.units.catch)}."
            )

    def _sections(self) -> list[Section]:
        findings = self.assessment.warnings if self.assessment else []
        _, *by_party = year_tables(self, 1).values()
        notes = [
            f"Without the rule, today's assessment would advise {rounded(self.ordinary, self.units.catch)}.",
            *self.data_notes,
            *([self.shares.note] if self.shares else []),
        ]
        details = [*text.body(self.rule), bullets("Assumptions", self.rule.assumptions)]
        return [
            *first_screen(self),
            *by_party,
            f"The rule: {self.rule.sentence}",
            *(details if self.details else [text.trust(self.rule.terms)]),
            bullets("Warnings", findings),
            bullets("Notes", notes),
        ]

    def _record(self) -> Mapping[str, Any]:
        judged = self.rule.to_dict()
        return {**super()._record(), "rule": judged["rule"], "performance": judged["performance"]}


def check_fit(terms: Terms, series: Series) -> None:
    """Raise unless the data have the rule's index, in its units."""
    for name in ("catch", "effort"):
        if len(units := {getattr(terms, f"{name}_unit").lower(), getattr(series.units, name).lower()} - {""}) > 1:
            raise InputError(f"The rule and the data count {name} in different units: {' and '.join(sorted(units))}.")
    observed(series, terms)


def advise_by_rule(
    ordinary: Advice, brief: Brief, terms: Terms, settings: RuleSettings, previous: Standing | None
) -> RuledAdvice:
    context, fishery, comparison = brief.context, brief.context.fishery, ordinary.comparison
    assert comparison is not None
    if ordinary.series:
        check_fit(terms, ordinary.series)
    if fishery.year < terms.year:
        raise InputError(
            f"The rule starts in {year_name(terms.year)}, and this advice is for {year_name(fishery.year)}. Add the "
            "later data, or give `interim_catch`."
        )
    indices = readings(fishery, context.assessment, terms, range(terms.window(terms.year).start, fishery.year))
    last = _replayed(terms, range(terms.year, fishery.year), indices, terms.last)
    last = _figure_of(previous, terms) if previous else last
    remit = Remit(context, settings, terms.control, last, safeguarded=True, doubt=brief.doubt)
    _, trials = split_trials(context, remit.observation_sd, settings.implementation_sd)
    rule, loop = judge(remit, terms, comparison.plans[ordinary.plan], trials), remit.loop(terms)

    best = follow(loop, terms.figure, best_run(context))
    path, fleet = best.path, best.path.fleets[FLEET]
    if terms.by_quota:  # the advice is the figure itself, even if the fleet cannot land it
        path = replace(path, fleets={FLEET: replace(fleet, catch=np.r_[best.figure, fleet.catch[path.horizon :]])})
    plan = Plan("rule", comparison.context, Policy(best.figure, terms.by_quota), path)
    if fishery.ensemble is not None:
        many, futures = follow(loop, terms.figure, trials.together), Futures({STOCK: trials.future}, {}, trials.count)
        plan = replace(plan, replay=summarise(plan.context, many.path, futures))
    return RuledAdvice(
        replace(comparison, plans=comparison.plans | {"rule": plan}),
        ordinary.abc,
        "rule",
        ordinary.year,
        ordinary.series,
        catch_options(context, float(plan.outcome.catch[0]), ordinary.abc.catch),
        f"The agreed rule sets the {terms.control}, and the {text.reading(rule)}.",
        terms.control,
        rule=rule,
        ordinary=ordinary.quota,
    )


def next_standing(
    terms: Terms, series: Series, previous: Standing | None, assess: Callable[[], Assessment]
) -> Standing:
    """The figure for the year after `series`, as an office finds it: by assessing only where the index is missing."""
    year, indices = int(series.years[-1]) + 1, observed(series, terms).to_dict()
    years = range(max(year, terms.year) if previous else terms.year, year + 1)
    if (needed := {at for each in years for at in terms.window(each)}) - indices.keys():
        indices = readings(from_assessment(assessment := assess()), assessment, terms, needed)
    figure = _replayed(terms, years, indices, _figure_of(previous, terms) if previous else terms.last)
    return Standing(year, figure, None) if terms.by_quota else Standing(year, 0.0, figure)


def _replayed(terms: Terms, years: range, indices: Mapping[Any, float], figure: float) -> float:
    """The last figure, after the rule has been applied in each of `years`."""
    for year in years:
        figure = float(terms.figure(np.mean([indices[at] for at in terms.window(year)]), figure, year))
    return figure


def _figure_of(previous: Standing, terms: Terms) -> float:
    if (figure := previous.quota if terms.by_quota else previous.effort) is None:
        raise InputError("The rule sets effort, and `previous` has none.")
    return figure
