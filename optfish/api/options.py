"""What each command takes. A keyword in Python, a key in a scenario file and a flag share each name.

This module stays free of heavy imports, because `optfish --help` is built from it.
"""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeAlias

from optfish.advice.proposal_settings import ProposalSettings
from optfish.advice.rule import settings as rules
from optfish.advice.settings import PREVIOUS, AdviceSettings, ControlSettings, SafeguardSettings
from optfish.assessment.settings import DiagnosisSettings, FitSettings
from optfish.economics import settings as economics
from optfish.evaluation.settings import LoopSettings
from optfish.files.settings import FileSettings, LabelSettings, SeriesSettings, UnreportedSettings, YearColumn
from optfish.forecasting.settings import ForecastSettings
from optfish.lengths.settings import LengthSettings
from optfish.model import values as v
from optfish.model.errors import InputError
from optfish.model.settings import Option, Settings, check_values, option
from optfish.model.shared_settings import EnvironmentColumn, SeedSettings
from optfish.parallel.settings import WorkerSettings
from optfish.plans import settings as plans
from optfish.time_preference.settings import SurveySettings

if TYPE_CHECKING:
    import pandas as pd

    from optfish.model.fishery import Fishery
    from optfish.output.result import Result

    Data: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Mapping[str, list[Any]] | Fishery | Result
else:
    Data = object

_MANY = "Frontier, closed loop and batch"
# The headings of the help and of the manual.
TOPICS = (
    "Plans",
    "The costs of change",
    "Risk and paths of your own",
    "Advice",
    rules.TOPIC,
    "Several fleets and stocks",
    "Economics",
    "Assessment",
    "The model",
    "A fishery without an assessment",
    _MANY,
    "Forecasts",
    "Time preference",
    "Reading the data",
    "Lengths",
    "Running",
)
# Left alone, these adapt to the case, while any value that is given binds. So no value is shown as their default.
_IF_NOT_GIVEN = {
    "max_cut": "0.1, but deeper where the safeguards or `risk` need it",
    "plan": "gradual, with deeper cuts where `risk` needs them",
    "horizon": "30 or more",
    "draws": "100, or 20 to 60 for a rule",
    "control": "quota, but effort with `risk`, the status quo or several stocks",
}


def _kinds(*groups: type[Settings]) -> dict[str, v.Kind]:
    return {name: found.kind for group in groups for name, found in group.options.items()}


class Options(Settings):
    """A command's options: those of the classes that it inherits from, less those `left_out`."""

    left_out: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def taken(cls) -> dict[str, Option]:
        taken = {name: found for name, found in cls.options.items() if name not in cls.left_out}
        for name in sorted(taken.keys() & _IF_NOT_GIVEN):
            meaning = f"{taken[name].meaning} (if not given: {_IF_NOT_GIVEN[name]})"
            taken[name] = taken[name]._replace(meaning=meaning, default=None, annotation=taken[name].annotation | None)
        return dict(sorted(taken.items(), key=lambda item: TOPICS.index(item[1].topic)))


class MoneyColumns(Settings, topic="Economics"):
    price_column: str | None = option("the header of a yearly price per unit of catch")
    cost_column: str | None = option("the header of a yearly cost per unit of effort")
    deflator_column: str | None = option("the header of a price index that puts those in the last year's money")


class Reading(Options, FileSettings, SeriesSettings, LabelSettings):
    pass


class AssessOptions(Reading, FitSettings, UnreportedSettings, EnvironmentColumn, WorkerSettings, topic="Assessment"):
    lengths: Mapping[str, Any] | None = option(
        "a cohort analysis that anchors the fit and feeds the ABC: data, year, cv and the cohort options",
        v.table(
            {"data": v.DATA, "year": v.YEAR, "cv": v.POSITIVE} | _kinds(FileSettings, LengthSettings), ["data", "year"]
        ),
    )


class DiagnoseOptions(AssessOptions, DiagnosisSettings):
    pass


class Pricing(MoneyColumns, economics.EconomicSettings, economics.ParameterSettings, economics.DiversitySettings):
    pass


class ValuingOptions(AssessOptions, Pricing, economics.BaseYearSettings, topic="A fishery without an assessment"):
    basis: Literal["data", "parameters"] | None = option("which to use where a scenario has both")
    caveat: str | None = option("a grave doubt about given parameters: it is printed first, and advice never rises")


# What a stock's or a fleet's own table takes, besides what describes it.
STOCK_LIMITS = (
    "min_biomass",
    "rebuild_year",
    "rebuild_target",
    "risk_limit",
    "prices",
    "demand_slope",
    "interim_catch",
)
COSTS_OF_CHANGE = ("buyback_cost", "idle_cost", "entry_cost", "attrition", "compliance", "jobs_per_effort")
FLEET_LIMITS: tuple[str, ...] = ("max_cut", "max_rise", "min_effort", "max_effort", "last_advice", "costs")
FLEET_LIMITS += COSTS_OF_CHANGE
PATHS = ("effort_path", "quota_path")
CATCH_LIMITS = ("min_catch", "max_catch", "max_catch_change")
# Where fleets or stocks are named: the options of plans that hold for each of them, and those of their totals.
EVERYWHERE = {"horizon", "gradual_rises", "plan", "dynamics", "backend", "seed", "objective"}
OF_THE_WHOLE = {*EVERYWHERE, *CATCH_LIMITS, *PATHS, "min_profit", "min_jobs", "closure_years", "start_year"}
OF_THE_WHOLE |= {"constraints", "risk", "risk_year", "draws", "revised"}
_LIMITS = _kinds(ControlSettings, plans.PlanSettings, ValuingOptions, economics.RangeSettings)
STOCK_OPTIONS = _kinds(AssessOptions) | {
    name: _LIMITS[name]
    for name in (
        "base_year",
        "basis",
        "caveat",
        "price",
        "price_column",
        "deflator_column",
        "ranges",
        *STOCK_LIMITS,
        *CATCH_LIMITS,
    )
}
STOCK_OPTIONS |= {"parameters": economics.STOCK_PARAMETERS, "previous": PREVIOUS}
FLEET_OPTIONS = _kinds(economics.FleetSettings) | {
    name: _LIMITS[name] for name in (*FLEET_LIMITS, *CATCH_LIMITS, *PATHS, "min_profit", "min_jobs", "control")
}
FLEET_OPTIONS = {name: kind for name, kind in FLEET_OPTIONS.items() if name != "vessel_name"}
_TABLES = v.Kind(lambda data: (v.listed(v.DATA) if isinstance(data, list) else v.DATA).check(data), "path")


class MixedOptions(Settings, topic="Several fleets and stocks"):
    stocks: Mapping[str, Mapping[str, Any]] | None = option(
        "each stock by name: its data or parameters, price and limits",
        v.table({}, other=v.table(STOCK_OPTIONS | {"data": _TABLES})),
    )
    fleets: Mapping[str, Mapping[str, Any]] | None = option(
        "each fleet by name: its effort, catchability, price, cost, jobs, discount rate, control and limits",
        v.table(
            {}, other=v.table(FLEET_OPTIONS | dict.fromkeys(["previous_quota", "previous_effort"], v.NON_NEGATIVE))
        ),
    )
    by_fleet: bool = option("plan for each fleet and stock that the data have, not for their total", default=False)


class ReferencePointOptions(ValuingOptions, MixedOptions, economics.HoldingSettings):
    pass


class SensitivityOptions(ValuingOptions, MixedOptions):
    pass


class RentOptions(Reading, MixedOptions, MoneyColumns, economics.MoneySettings):
    pass


class DiversityOptions(Options, FileSettings, LabelSettings, Pricing):
    left_out = tuple(MoneyColumns.options)


class Planning(ValuingOptions, MixedOptions, plans.PathSettings, topic="Plans"):
    forecast_economics: bool = option(
        "take prices and costs from forecasts of price_column and cost_column", default=False
    )
    survey: Mapping[str, Any] | None = option(
        "a time-preference survey that sets the discounting: data and the preference options",
        v.table(
            {"data": v.DATA, "fishers": v.DATA} | _kinds(FileSettings, SurveySettings),
            ["data", "patient_rate", "impatient_rate"],
        ),
    )


class OnePlanOptions(Planning, plans.PlanChoice, plans.CutSettings, plans.ClosureSettings):
    pass


class FrontierOptions(Planning, plans.FrontierSettings):
    pass


class CompareOptions(Planning, plans.PlanSettings, economics.RangeSettings):
    pass


class CompareKeywords(CompareOptions, plans.SwitchSettings, rules.RuleSettings, topic=rules.TOPIC):
    with_rules: bool = option("also show closure and gradual rebuilding, each followed by its best rule", default=False)


class AgreedRule(Settings, topic=rules.TOPIC):
    rule: Data | Mapping[str, Any] | None = option("a harvest rule, saved or not, to follow or to test", rules.RULE)


class PreviousAdvice(Settings, topic="Advice"):
    previous: Data | Mapping[str, float] | None = option(
        "last year's advice, saved or not, or its year and quota; its quota and settings carry forward",
        v.Kind(lambda value: (PREVIOUS if isinstance(value, Mapping) else v.DATA).check(value), "path"),
    )


class AdviseOptions(CompareOptions, AdviceSettings, ProposalSettings, PreviousAdvice, AgreedRule, topic="Advice"):
    catch_history: Data | None = option("split it by a table of yearly catch with a column for each party", v.DATA)


class RuleOptions(CompareOptions, ControlSettings, SafeguardSettings, PreviousAdvice, rules.RuleSettings):
    left_out = ("objective", "effort_path", "quota_path", "compliance", "revised")


class Renewing(
    AssessOptions,
    economics.EconomicSettings,
    plans.CutSettings,
    plans.StartSettings,
    plans.RiskSettings,
    SafeguardSettings,
):
    pass


class EvaluateOptions(Renewing, MixedOptions, LoopSettings, AgreedRule):
    left_out = ("bootstrap",)


class BatchOptions(Renewing, plans.PlanChoice, topic=_MANY):
    left_out = ("stock", "name", "lengths")
    advise: bool = option("also give each stock's quota and effort", default=False)
    timeout: float = option("seconds allowed for one stock", v.real(0, 86_400, above=True), 120.0)


class BatchKeywords(BatchOptions, topic=_MANY):
    """On the command line, `--out` is every command's."""

    out: str | os.PathLike[str] | None = option("write the table here, and resume an interrupted run", v.PATH)


class ForecastOptions(Options, FileSettings, YearColumn, ForecastSettings, topic="Forecasts"):
    column: str | None = option("the header of the column to forecast (default: catch)")


class PreferenceOptions(Options, FileSettings, SurveySettings, SeedSettings, topic="Time preference"):
    fishers: Data | None = option("a table of each fleet's or village's fishers, whose patience to predict", v.DATA)
    fishery: Data | None = option("a data file, scenario or case whose plans each group chooses among", v.DATA)


class CohortOptions(Options, FileSettings, LengthSettings):
    pass


COMMAND_OPTIONS: dict[str, type[Options]] = {
    "read": Reading,
    "assess": AssessOptions,
    "diagnose": DiagnoseOptions,
    "reference-points": ReferencePointOptions,
    "sensitivity": SensitivityOptions,
    "rents": RentOptions,
    "diversity": DiversityOptions,
    "compare": CompareKeywords,
    "frontier": FrontierOptions,
    "advise": AdviseOptions,
    "rule": RuleOptions,
    "evaluate": EvaluateOptions,
    "forecast": ForecastOptions,
    "preference": PreferenceOptions,
    "cohort": CohortOptions,
    "batch": BatchOptions,
}
ALL_OPTIONS = {name: found for group in COMMAND_OPTIONS.values() for name, found in group.taken().items()}


def check_options(
    given: Mapping[str, Any], allowed: Mapping[str, Option] = ALL_OPTIONS, command: str = ""
) -> dict[str, Any]:
    """The values in plain form, less any None. All faults come in one error. A scenario has no one command."""
    foreign = [name for name, value in given.items() if name in ALL_OPTIONS.keys() - allowed and value is not None]
    problems = [f"`{name}` is not an option of {command}." for name in foreign]
    try:
        checked = check_values(allowed, {name: value for name, value in given.items() if name not in foreign})
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    return checked
