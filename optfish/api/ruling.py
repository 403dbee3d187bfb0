"""The public functions that optimise a harvest rule."""

from dataclasses import dataclass, replace
from functools import partial

from optfish.advice.result import Advice
from optfish.advice.rule.limits import remit_for
from optfish.advice.rule.problem import RuleProblem
from optfish.advice.rule.result import Rule
from optfish.advice.rule.settings import RuleSettings
from optfish.advice.settings import AdviceSettings
from optfish.api.advising import advise_study, briefs_of
from optfish.api.command import command
from optfish.api.options import RuleOptions
from optfish.api.origin import StudyOrigin
from optfish.api.previous import with_previous
from optfish.api.study import Study
from optfish.api.system import resolve
from optfish.model.errors import InputError
from optfish.model.stored import stored
from optfish.plans.settings import PlanSettings


@command(RuleOptions)
def rule(study: Study) -> Rule:
    """The best rule from each year's catch rate to the next year's quota or effort, tested on unseen futures."""
    return _problem(study).solve()


@command(RuleOptions)
def formulate_rule(study: Study) -> RuleProblem:
    """A harvest rule's Pyomo model, so that it can be changed before it is solved."""
    return _problem(study)


def _problem(study: Study) -> RuleProblem:
    plan = study.settings(PlanSettings).plan
    if plan == "status_quo":
        raise InputError("The status quo is no rule. Choose closure, gradual or optimal.")
    unused = {"closure_years": plan != "closure", "max_cut": plan == "optimal"}
    study.refuse([name for name, refused in unused.items() if refused], f"the plan is {plan}")
    # A scenario's options for advice alone, and any rule that the source has, play no part.
    options = {name: value for name, value in study.options.items() if name not in ("rule", "abc_cap", "objective")}
    found = resolve(with_previous(study.changed(options=options, given=study.given - {"draws"})), checked=True)
    brief = briefs_of(found.pooled("A rule")).one
    if brief.context.settings.compliance < 1:
        raise InputError("A rule has `implementation_sd` for `compliance`, and does not take it.")
    remit = remit_for(brief, study.settings(RuleSettings), study.settings(AdviceSettings), brief.previous)
    return RuleProblem(replace(remit, system=found.fishery if found.named else None), partial(_as_source, found.study))


def _as_source(study: Study, found: Rule) -> Rule:
    """`advise` and `evaluate` follow the rule when it is their source."""
    return replace(found, origin=RuleOrigin(study.with_options(rule=found.terms.as_table())))


@stored
@dataclass(frozen=True, eq=False)
class RuleOrigin(StudyOrigin):
    def advise(self) -> Advice:
        advice = advise_study(self.study.changed(given=frozenset()))
        assert isinstance(advice, Advice)  # a rule pools the fleets
        return advice
