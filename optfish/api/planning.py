"""The public functions that plan."""

from dataclasses import replace

from optfish.advice.rule.settings import RuleSettings
from optfish.api import options
from optfish.api.command import command
from optfish.api.origin import resumable
from optfish.api.plan_inputs import context_of, one_plan_name
from optfish.api.study import Study
from optfish.api.system import resolve
from optfish.model.errors import InputError
from optfish.plans.compare import compare_plans
from optfish.plans.comparison import Comparison
from optfish.plans.frontier import Frontier, trace_frontier
from optfish.plans.problem import PlanProblem
from optfish.plans.settings import FrontierSettings, SwitchSettings
from optfish.plans.switches import with_switches


@command(options.CompareKeywords)
def compare(study: Study) -> Comparison:
    """Status quo, closure, gradual rebuilding and the unconstrained optimum."""
    if "risk" not in study.options:
        study.refuse(["plan"], "`compare` shows every plan, and takes `plan` only as the one that `risk` limits")
    if not study.options.get("with_rules"):
        study.refuse(RuleSettings.options, "`with_rules` is not set")
    elif study.options.get("objective", "present-value") != "present-value":
        raise InputError("Rules maximise present value, so `with_rules` takes no other `objective`.")
    context = context_of(found := resolve(study))
    if study.options.get("with_rules") and any(each.settings.compliance < 1 for each in context.fleets.values()):
        raise InputError("Rules have `implementation_sd` for `compliance`, so `with_rules` does not take it.")
    comparison = compare_plans(context)
    if study.settings(SwitchSettings).switches:
        comparison = with_switches(comparison, context)
    if study.options.get("with_rules"):
        from optfish.advice.rule.choice import rules_for_plans  # slow to import

        stock = (context_of(found.pooled("`with_rules`")).with_floors() if found.named else comparison.context).stock
        comparison = replace(comparison, rules=rules_for_plans(stock, study.settings(RuleSettings)))
    return resumable(comparison, found.study)


@command(options.OnePlanOptions)
def formulate_plan(study: Study) -> PlanProblem:
    """One plan's Pyomo model, so that it can be changed before it is solved."""
    name = one_plan_name(study)
    return PlanProblem(context_of(resolve(study)).with_floors(), name)


@command(options.FrontierOptions)
def frontier(study: Study) -> Frontier:
    """The gradual plan for each limit on cuts, from closure (100 %) to no cut."""
    found = resolve(study)
    return resumable(trace_frontier(context_of(found), study.settings(FrontierSettings).points), found.study)
