"""The public function that advises."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from optfish.advice.advise import Brief, advise_on_catch, advise_on_plans, brief_for
from optfish.advice.renewal import Standing
from optfish.advice.result import Advice
from optfish.advice.rule.following import advise_by_rule
from optfish.advice.rule.result import Rule
from optfish.advice.rule.settings import RuleSettings
from optfish.advice.rule.terms import Terms
from optfish.advice.settings import AdviceSettings
from optfish.advice.shares import resolve_shares
from optfish.api.command import command
from optfish.api.fitting import assessed
from optfish.api.linked import cohort_of, linked
from optfish.api.options import AdviseOptions, Reading
from optfish.api.origin import resumable
from optfish.api.plan_inputs import context_of
from optfish.api.reading import open_table
from optfish.api.request import Request
from optfish.api.saved import load
from optfish.api.study import Study, basis_of
from optfish.assessment.alternatives import with_elasticity_check
from optfish.assessment.observations import usable_indices
from optfish.economics.settings import EconomicSettings
from optfish.model.errors import InputError
from optfish.plans.settings import PlanSettings

if TYPE_CHECKING:
    from optfish.lengths.result import Cohort

_NEED_NO_ASSESSMENT = {*Reading.options, *AdviceSettings.options, "catch_history", "lengths", "start_year", "previous"}
_NEED_NO_ASSESSMENT -= {"abc_cap", "control"}
_IN_A_RULE = ["plan", "closure_years", "last_advice", "safeguards", "abc_cap", "risk", "rebuild_year", "gradual_rises"]
_IN_A_RULE += [name for name in PlanSettings.options if name.startswith(("min_", "max_"))]
# What `previous` carries forward, unless one of the options beside it is set.
_CARRIED = {
    "price": ("price_column",),
    "cost": ("cost_column", "margin", "budget"),
    "discount_rate": ("survey",),
    **dict.fromkeys(["fixed_cost", "effort_per_vessel", "vessel_name", "money_unit"], ()),
}


@command(AdviseOptions)
def advise(study: Study) -> Advice:
    """Assess a stock and advise next year's quota and effort, within safeguards, beside the other catch options."""
    return advise_study(study)


def advise_study(study: Study) -> Advice:
    study, terms = with_rule(with_previous(study))
    if terms:
        study.refuse(_IN_A_RULE, "the `rule` has its own limits")
    settings, history = study.settings(AdviceSettings), study.options.get("catch_history")
    shares = resolve_shares(settings.shares, None if history is None else open_table(history))
    if basis_of(study) == "data" and not usable_indices(study.series):
        study.refuse(sorted(study.given - _NEED_NO_ASSESSMENT), "the data have catch only, so there is no assessment")
        if terms:
            raise InputError("A `rule` needs effort or an index, and the data have catch only.")
        year = study.options.get("start_year")
        advice = advise_on_catch(study.series, settings, year, previous_of(study), _cohort(study))
    else:
        study = assessed_for_advice(study)
        advice = advise_on_plans(brief := brief_of(study), settings)
        if terms:
            advice = advise_by_rule(advice, brief, terms, study.settings(RuleSettings), previous_of(study))
    economics = study.settings(EconomicSettings)
    advice = replace(advice, shares=shares, economics=economics, previous=previous_of(study), details=settings.details)
    return resumable(advice, study)


def assessed_for_advice(study: Study) -> Study:
    study = assessed(study)
    return study if study.assessment is None else study.changed(assessment=with_elasticity_check(study.assessment))


def brief_of(study: Study) -> Brief:
    """From an assessed study, whose `previous` is a table of values."""
    previous, options = previous_of(study), study.options
    if previous and study.assessment and previous.year == study.assessment.year + 1 and "interim_catch" not in options:
        # The last advice is for the year under way, whose catch is not yet in the data.
        study = study.with_options(interim_catch=previous.quota)
    return brief_for(
        context_of(study, previous.quota if previous else None),
        study.settings(AdviceSettings),
        previous,
        _cohort(study),
    )


def _cohort(study: Study) -> "Cohort | None":
    return cohort_of(linked(study, "lengths")) if "lengths" in study.options else None


def previous_of(request: Request) -> Standing | None:
    return Standing(**request.options["previous"]) if "previous" in request.options else None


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


def with_previous(study: Study) -> Study:
    """With last year's advice as plain options, so that no result holds the whole chain of those before it."""
    earlier = study.options.get("previous", {})
    if earlier and "last_advice" in study.options:
        raise InputError("`previous` and `last_advice` both give last year's advice. Give one.")
    if isinstance(earlier, Mapping):
        return study
    if not isinstance(earlier := load(earlier) if isinstance(earlier, str) else earlier, Advice):
        raise InputError(f"`previous` must be an earlier advice, not {type(earlier).__name__}.")
    if basis_of(study) == "data":
        for name in ("catch", "effort"):
            if len(units := {getattr(each.units, name).lower() for each in (earlier, study.series)} - {""}) > 1:
                raise InputError(
                    f"`previous` and the data count {name} in different units: {' and '.join(sorted(units))}."
                )
    standing = {name: value for name, value in vars(earlier.standing).items() if value is not None}
    carried = {
        name: value
        for name, value in _economics(earlier).items()
        if not study.options.keys() & {name, *_CARRIED[name]}
        and study.fishery is None
        and "base_year" not in study.options
    }
    notes = (f"From the advice for {earlier.year} come: {', '.join(f'`{name}`' for name in carried)}.",) * bool(carried)
    return study.with_options(**carried, previous=standing).changed(notes=(*study.notes, *notes))


def _economics(advice: Advice) -> dict[str, Any]:
    """A cost inferred from a margin carries as that cost: inferring it anew each year would undo every gain."""
    options = advice.origin.study.options if advice.origin else {}
    found = {name: options[name] for name in _CARRIED if name in options}
    if advice.comparison:
        fishery = advice.comparison.fishery
        found |= {name: getattr(fishery, name) for name in ("price", "cost") if fishery.knows(name)}
    return found
