"""The public function that advises."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from optfish.advice.advise import Briefs, advise_on_catch, advise_on_plans, briefs_for, quotas_on_plans
from optfish.advice.mixed_result import MixedAdvice
from optfish.advice.renewal import Standing
from optfish.advice.result import Advice
from optfish.advice.rule.following import advise_by_rule
from optfish.advice.rule.result import Rule
from optfish.advice.rule.settings import RuleSettings
from optfish.advice.rule.terms import Terms
from optfish.advice.settings import AdviceSettings
from optfish.advice.shares import resolve_shares
from optfish.api.command import command
from optfish.api.linked import cohort_of, linked
from optfish.api.named import is_named
from optfish.api.options import AdviseOptions, AssessOptions, Reading
from optfish.api.origin import StudyOrigin
from optfish.api.plan_inputs import context_of
from optfish.api.previous import previous_of, renewing, with_previous
from optfish.api.reading import open_table
from optfish.api.saved import load
from optfish.api.study import Study, basis_of
from optfish.api.system import Resolved, resolve
from optfish.assessment.observations import usable_indices
from optfish.economics.settings import EconomicSettings
from optfish.formulations.system import STOCK
from optfish.model.errors import InputError
from optfish.model.stored import stored
from optfish.plans.mixed.comparison import MixedComparison
from optfish.plans.settings import PlanSettings

if TYPE_CHECKING:
    from optfish.lengths.result import Cohort

_NEED_NO_ASSESSMENT = {*Reading.options, *AdviceSettings.options, "catch_history", "lengths", "start_year", "previous"}
_NEED_NO_ASSESSMENT = _NEED_NO_ASSESSMENT - {"abc_cap", "control"} | {"proposals", "unreported"}
_IN_A_RULE = ["plan", "closure_years", "last_advice", "safeguards", "abc_cap", "risk", "rebuild_year", "gradual_rises"]
_IN_A_RULE += ["compliance"]
_IN_A_RULE += [name for name in PlanSettings.options if name.startswith(("min_", "max_"))]


@command(AdviseOptions)
def advise(study: Study) -> Advice:
    """Assess a stock and advise next year's quota and effort, within safeguards, beside the other catch options."""
    return renewing(study, advise_study)


def advise_study(study: Study) -> Advice | MixedAdvice:
    study, terms = with_rule(with_previous(study))
    if terms:
        study.refuse([*_IN_A_RULE, "constraints"], "the `rule` has its own limits")
    settings, history = study.settings(AdviceSettings), study.options.get("catch_history")
    shares = resolve_shares(settings.shares, None if history is None else open_table(history))
    if not is_named(study) and basis_of(study) == "data" and not usable_indices(study.series):
        study.refuse(sorted(study.given - _NEED_NO_ASSESSMENT), "the data have catch only, so there is no assessment")
        if terms:
            raise InputError("A `rule` needs effort or an index, and the data have catch only.")
        year, previous = study.options.get("start_year"), previous_of(study)
        advice = replace(advise_on_catch(study.series, settings, year, previous, _cohort(study)), previous=previous)
    else:
        found = resolve(study, checked=True)
        study, briefs = found.study, briefs_of(found.pooled("A `rule`") if terms else found)
        if found.named:  # each stock's own study has the options of its fit now, and would refuse them a second time
            study = study.changed(given=study.given.difference(AssessOptions.options))
        comparison, by_stock = advise_on_plans(briefs)
        if isinstance(comparison, MixedComparison):
            by_stock = {name: replace(own.as_enforced(recorded=False), shares=shares) for name, own in by_stock.items()}
            plan = next(iter(by_stock.values())).plan
            whole = MixedAdvice(
                comparison, plan, by_stock, settings.details, briefs.controls, origin=AdviceOrigin(study)
            )
            return whole.with_proposals(study.options.get("proposals"))
        (advice,) = by_stock.values()
        if terms:
            previous = briefs.one.previous
            advice = replace(
                advise_by_rule(advice, briefs.one, terms, study.settings(RuleSettings), previous), previous=previous
            )
            if found.named and not shares:
                shares = resolve_shares(dict(zip(found.fleets, found.fishery.usual_shares[0], strict=True)), None)
    economics = study.settings(EconomicSettings)
    advice = replace(advice, shares=shares, economics=economics, details=settings.details, origin=AdviceOrigin(study))
    return advice.as_enforced().with_proposals(study.options.get("proposals"))


@stored
@dataclass(frozen=True, eq=False)
class AdviceOrigin(StudyOrigin):
    def quota_with(self, option: str, value: Any, stock: str = STOCK) -> float:
        """The stock's quota, once it has been fitted again with that option."""

        def answered(study: Study) -> Study:
            assert study.assessment is not None
            return study.changed(assessment=None, kept_series=study.assessment.series).with_options(**{option: value})

        study = self.study.with_options(proposals={})
        if stocks := study.options.get("stocks"):
            stock = stock if stock in stocks else next(iter(stocks))  # a rule takes its one stock without the name
            study = study.with_options(
                stocks={**stocks, stock: {**stocks[stock], "data": answered(stocks[stock]["data"])}}
            )
        else:
            study = answered(study)
        if "rule" in study.options:  # which follows no plan
            return advise_study(study).quota
        return quotas_on_plans(briefs_of(resolve(study, checked=True)))[stock]


def briefs_of(found: Resolved) -> Briefs:
    """Any `previous` is a table of values by now."""
    of_stocks = {name: last for name, own in found.stocks.items() if (last := previous_of(own))}
    of_fleets = {
        name: Standing(0, own["previous_quota"], own.get("previous_effort"))
        for name, own in found.fleets.items()
        if "previous_quota" in own
    }
    if len(found.fleets) == len(of_stocks) == 1 and not of_fleets:
        of_fleets = dict(zip(found.fleets, of_stocks.values(), strict=True))
    controls = {name: own["control"] for name, own in found.fleets.items() if "control" in own}
    cohorts = {name: cohort for name, own in found.stocks.items() if (cohort := _cohort(own))}
    return briefs_for(context_of(found), found.study.settings(AdviceSettings), of_stocks, of_fleets, controls, cohorts)


def _cohort(study: Study) -> "Cohort | None":
    return cohort_of(linked(study, "lengths")) if "lengths" in study.options else None


def with_rule(study: Study) -> tuple[Study, Terms | None]:
    """The study with its rule as a table of plain values and that rule's control, so that it needs no other file."""
    if (given := study.options.get("rule")) is None:
        return study, None
    if isinstance(given, Mapping):
        terms = Terms(**given)
    elif isinstance(found := load(given) if isinstance(given, str) else given, Rule):
        terms = found.terms
    else:
        raise InputError(f"`rule` must be a rule that `optfish rule` made, not {type(found).__name__}.")
    if study.options.get("control") != terms.control:
        study.refuse(["control"], f"the rule sets the {terms.control}")
    return study.with_options(rule=terms.as_table(), control=terms.control), terms
