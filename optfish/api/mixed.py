"""The commands on several fleets and stocks. Any that is not listed here refuses them."""

from collections.abc import Callable, Collection
from typing import Any

from optfish.advice.mixed import advise_mixed
from optfish.advice.mixed_result import MixedAdvice
from optfish.advice.renewal import Standing
from optfish.advice.settings import AdviceSettings
from optfish.api.linked import survey_of
from optfish.api.mixed_previous import with_previous
from optfish.api.mixed_study import FOR_EACH_FLEET, FOR_EACH_STOCK, MixedStudy, resolve_mixed, stock_studies
from optfish.api.options import CATCH_LIMITS, FLEET_LIMITS, MixedOptions
from optfish.api.origin import resumable
from optfish.api.plan_inputs import one_plan_name
from optfish.api.study import Study
from optfish.economics.mixed_points import MixedPoints, mixed_points
from optfish.model.errors import InputError
from optfish.plans.frontier import Frontier, trace_frontier
from optfish.plans.mixed.compare import compare_mixed, with_floors
from optfish.plans.mixed.comparison import MixedComparison
from optfish.plans.mixed.context import MixedContext, mixed_context
from optfish.plans.mixed.problem import MixedProblem
from optfish.plans.settings import FrontierSettings, PlanSettings

_EVERYWHERE = {"horizon", "gradual_rises", "plan", "dynamics", "backend", "seed"}
_OF_THE_WHOLE = {*_EVERYWHERE, *CATCH_LIMITS, "min_profit", "min_jobs", "closure_years", "start_year"}
_TAKEN = {*_OF_THE_WHOLE, *FOR_EACH_STOCK, *FOR_EACH_FLEET, *MixedOptions.options, *FrontierSettings.options}
_TAKEN |= {"name", "start_from", "discount_rate", "fixed_cost", "survey", "safeguards", "details", "previous"}
# In a scenario these only label or split the result for one fleet.
_HARMLESS = {"vessel_name", "shares", "catch_history"}
_ON_ONE_STOCK = ("assess", "diagnose", "formulate_assessment", "forecast")


def run_mixed(run: Callable[[Study], Any], study: Study, taken: Collection[str]) -> Any:
    """What the command `run`, which takes those options, gives for a study with fleets or stocks."""
    command = run.__name__
    if command in _COMMANDS:
        stated = [name for name in study.options if name in taken and (name in study.given or name not in _HARMLESS)]
        if refused := [name for name in stated if name not in _TAKEN]:
            raise InputError(*map(_not_taken, refused))
        return _COMMANDS[command](study)
    if command == "preference" and "survey" in study.options:
        return run(study)
    hint = f"Only {', '.join(name.replace('_', '-') for name in list(_COMMANDS)[:-1])} can."
    if command in _ON_ONE_STOCK:
        chosen = study.options.get("stock") if study.options.get("stocks") else None
        whole = {name: value for name, value in study.options.items() if name != "stock" or not chosen}
        stocks = stock_studies(study.changed(options=whole))
        if chosen in stocks or (len(stocks) == 1 and not chosen):
            stock = stocks[chosen or next(iter(stocks))]
            return run(stock.with_options(**{name: whole[name] for name in study.given & whole.keys()}))
        hint = f"It takes one at a time: `stock` can be {', '.join(stocks)}."
    raise InputError(f"{command.replace('_', '-')} cannot yet take several stocks or fleets. {hint}")


def _not_taken(name: str) -> str:
    if name in FLEET_LIMITS:
        return f"`{name}` is for one fleet. Give it in that fleet's table, as `fleets.NAME.{name}`."
    return f"`{name}` cannot yet be used with several stocks or fleets."


def _context(mixed: MixedStudy) -> MixedContext:
    options = mixed.study.options
    shared = {name: value for name, value in options.items() if name in _EVERYWHERE}
    of_stocks = {}
    for name, own in mixed.stocks.items():
        last, fit = own.options.get("previous"), own.assessment
        # The last advice is for the year under way, whose catch is not yet in the data.
        interim = {"interim_catch": last["quota"]} if last and fit and last["year"] == fit.year + 1 else {}
        of_stocks[name] = PlanSettings.pick({**interim, **own.options, **shared})
    return mixed_context(
        mixed.fishery,
        PlanSettings.pick({name: value for name, value in options.items() if name in _OF_THE_WHOLE}),
        of_stocks,
        {name: PlanSettings.pick({**own, **shared}) for name, own in mixed.fleets.items()},
        mixed.assessments,
        survey_of(mixed.study),
    )


def _reference_points(study: Study) -> MixedPoints:
    mixed = resolve_mixed(study, "parameters")
    return resumable(mixed_points(mixed.fishery, mixed.assessments), mixed.study)


def _compare(study: Study) -> MixedComparison:
    study.refuse(["plan"], "`compare` shows every plan")
    mixed = resolve_mixed(study)
    return resumable(compare_mixed(_context(mixed)), mixed.study)


def _frontier(study: Study) -> Frontier:
    mixed = resolve_mixed(study)
    return resumable(trace_frontier(_context(mixed), study.settings(FrontierSettings).points), mixed.study)


def _advise(study: Study) -> MixedAdvice:
    mixed = resolve_mixed(with_previous(study), checked=True)
    standings = {
        name: Standing(**own.options["previous"]) for name, own in mixed.stocks.items() if "previous" in own.options
    }
    quotas = {name: own["previous_quota"] for name, own in mixed.fleets.items() if "previous_quota" in own}
    return resumable(advise_mixed(_context(mixed), study.settings(AdviceSettings), standings, quotas), mixed.study)


def _formulate_plan(study: Study) -> MixedProblem:
    name = one_plan_name(study)
    return MixedProblem(with_floors(_context(resolve_mixed(study))), name)


_COMMANDS: dict[str, Callable[[Study], Any]] = {
    "reference_points": _reference_points,
    "compare": _compare,
    "frontier": _frontier,
    "advise": _advise,
    "formulate_plan": _formulate_plan,
}
