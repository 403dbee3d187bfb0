"""Every option, once. A keyword in Python, a key in a scenario file and a flag share each name.

This module stays free of heavy imports, because `optfish --help` is built from it.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from optfish.model import values as v
from optfish.model.errors import InputError

MAX_HORIZON = 300
DEFAULT_DYNAMICS, DEFAULT_PLAN = "continuous", "gradual"
PLANS = ("status_quo", "closure", "gradual", "optimal")
RULES = ("gradual", "closure", "risk_limited", "status_quo", "constant_fmsy", "abc", "hockey_stick")
TRUTHS = ("fitted", "other_shape", "creep", "hyperstable", "overestimated")
METHODS = ("entropy", "entropy-classic", "likelihood", "schaefer", "fox", "schnute", "walters-hilborn", "cyp")


class Option(NamedTuple):
    kind: v.Kind
    help: str


def _kinds(*groups: Mapping[str, Option]) -> dict[str, v.Kind]:
    return {name: option.kind for group in groups for name, option in group.items()}


_ELASTICITY, _SHAPE = v.real(0.05, 3), v.real(0.1, 10)
_LIMITED = ("r", "k", "msy", "initial_depletion", "q", "q.*")
_SUPPORTED = (*_LIMITED, "shape", "effort_elasticity", "stock_elasticity", "process_error")
_SUPPORTED_BY_PART = ("biomass", "biomass.*", "observation_error", "observation_error.*")
_RANGED = ("r", "k", "q", "biomass", "price", "cost", "msy", "virgin_biomass", "catch", "effort", "profit")
_INDEX = v.table({"kind": v.choice("cpue", "survey", "biomass"), "timing": v.real(0, 1), "weight": v.NON_NEGATIVE})
_AMOUNTS = v.table({}, other=v.NON_NEGATIVE)

FILE = {
    "sheet": Option(v.TEXT, "the sheet of an xlsx file"),
    "encoding": Option(v.TEXT, "the file's text encoding, such as cp1252"),
    "decimal": Option(v.TEXT, "the decimal mark, . or , where the file leaves it in doubt"),
}
YEARLY = {"year_column": Option(v.TEXT, "the header of the year column")}
LABELS = {
    "name": Option(v.TEXT, "the stock's name"),
    "catch_unit": Option(v.TEXT, "label for catch and biomass (default: from the header)"),
    "effort_unit": Option(v.TEXT, "label for effort (default: from the header)"),
    "money_unit": Option(v.TEXT, "label for money"),
}
SERIES = {
    "catch_column": Option(v.TEXT, "the header of the catch column"),
    "effort_column": Option(v.TEXT, "the header of the effort column; empty for none"),
    "index_columns": Option(v.listed(v.TEXT, empty=True), "the headers of the abundance indices"),
    "indices": Option(v.table({}, other=_INDEX), "kind, timing and weight of each index, by its header"),
    "stock_column": Option(v.TEXT, "the header of the stock column in a file of many stocks"),
}
ONE_STOCK = {"stock": Option(v.TEXT, "the stock to take from a file of many")}
SEED = {"seed": Option(v.whole(0, 2**32 - 1), "seed for everything random (default 0)")}
MODEL = {
    "growth": Option(v.choice("logistic", "fox", "pella-tomlinson"), "growth form (default logistic)"),
    "shape": Option(_SHAPE, "Pella-Tomlinson shape n; 2 is logistic, 1 is Fox (default: estimated)"),
    "dynamics": Option(v.choice("continuous", "annual"), "movement within a year (default continuous)"),
    "effort_elasticity": Option(_ELASTICITY, "fix alpha in catch = q E^alpha B^beta (default 1)"),
    "stock_elasticity": Option(_ELASTICITY, "fix beta, the schooling exponent (default 1)"),
    "backend": Option(v.choice("cyipopt", "casadi"), "whose IPOPT to use (default cyipopt, where installed)"),
}
LENGTHS = {
    "l_infinity": Option(v.POSITIVE, "von Bertalanffy asymptotic length"),
    "growth_k": Option(v.POSITIVE, "von Bertalanffy growth coefficient, per year"),
    "t0": Option(v.NUMBER, "von Bertalanffy age at zero length (default 0)"),
    "weight_a": Option(v.POSITIVE, "a in weight = a length^b"),
    "weight_b": Option(v.POSITIVE, "b in weight = a length^b"),
    "weight_unit": Option(v.choice("g", "kg"), "the unit of that weight"),
    "natural_mortality": Option(v.POSITIVE, "M, per year (default: from max_age and ecology)"),
    "max_age": Option(v.POSITIVE, "the greatest age seen, for Zhang and Megrey's M"),
    "ecology": Option(v.choice("pelagic", "demersal", "mean"), "ecological group, for Zhang and Megrey's M"),
    "terminal_f": Option(v.POSITIVE, "F in the longest class (default M)"),
    "terminal_exploitation": Option(v.FRACTION, "F/Z in the longest class, in place of terminal_f"),
    "plus_group": Option(v.FLAG, "the last class holds all longer fish (default true)"),
    "maturity_length": Option(v.POSITIVE, "length at maturity, where there is no maturity column"),
    "spr_target": Option(v.FRACTION, "x in Fx%, as a fraction (default 0.4)"),
    "total_catch": Option(v.POSITIVE, "the year's catch, to which a sample is raised"),
    "length_column": Option(v.TEXT, "the header of the length column"),
    "catch_column": SERIES["catch_column"],
    "length_kind": Option(v.choice("mid", "lower"), "lengths are mid-points or lower bounds"),
    "catch_kind": Option(v.choice("weight", "numbers"), "catch is by weight or in numbers"),
    "name": LABELS["name"],
}
SURVEY = {
    "outcome": Option(v.TEXT, "the header of the time-preference answer (default patient)"),
    "patient_value": Option(v.TEXT, "the answer that means patient"),
    "predictors": Option(v.listed(v.TEXT), "the headers of the predictors (default: all others)"),
    "categorical": Option(v.listed(v.TEXT), "numeric predictors to treat as categories"),
    "patient_rate": Option(v.FRACTION, "the discount rate of patient users"),
    "impatient_rate": Option(v.FRACTION, "the discount rate of impatient users"),
}
FIT = {
    "method": Option(v.choice(*METHODS), "the estimator (default entropy)"),
    "initial_depletion": Option(v.real(1e-4, 3), "fix the first year's opening biomass over K"),
    "free_elasticities": Option(v.FLAG, "estimate the effort and stock elasticities"),
    "effort_creep": Option(v.real(-0.2, 0.2, hint=" (0.02 is 2 %)"), "yearly growth in catchability (default 0)"),
    "supports": Option(
        v.table(dict.fromkeys(_SUPPORTED + _SUPPORTED_BY_PART, v.interval(v.NUMBER))),
        "entropy supports as NAME = [low, high], in your units",
    ),
    "fixed": Option(v.table(dict.fromkeys(_LIMITED, v.POSITIVE)), "parameters to hold, as NAME = value"),
    "bounds": Option(v.table(dict.fromkeys(_LIMITED, v.interval(v.POSITIVE))), "hard limits, as NAME = [low, high]"),
    "max_f": Option(v.POSITIVE, "the largest catch over mean biomass allowed in any year"),
    "biomass_prior": Option(
        v.table({"year": v.YEAR, "biomass": v.POSITIVE, "cv": v.POSITIVE}, ["year", "biomass", "cv"]),
        "a prior on one year's mean biomass: year, biomass and cv",
    ),
    "lengths": Option(
        v.table({"data": v.DATA, "year": v.YEAR, "cv": v.POSITIVE} | _kinds(FILE, LENGTHS), ["data", "year"]),
        "a cohort analysis that anchors the fit and feeds the ABC: data, year, cv and the cohort options",
    ),
    "error_prior": Option(v.choice("default", "arima"), "what sizes the errors before fitting"),
    "regression_priors": Option(v.FLAG, "let admissible regressions inform the supports (default true)"),
    "loss": Option(v.choice("likelihood", "sum-of-squares"), "what the likelihood method reports as its objective"),
    "bootstrap": Option(v.whole(0, 10_000), "refits behind the likelihood method's intervals (default 0: curvature)"),
    "starts": Option(v.whole(1, 200), "starting points to try (default 3 for entropy, otherwise 5)"),
}
WORKERS = {
    "jobs": Option(v.whole(1, 1024), "local worker processes (default: one for each core)"),
    "scheduler": Option(v.TEXT, "the address of a Dask scheduler to use in their place"),
}
_PARAMETERS = dict.fromkeys(["r", "k", "msy", "b_msy", "q", "biomass"], v.POSITIVE) | {
    "effort": v.NON_NEGATIVE,
    "year": v.YEAR,
    "diversity_index": v.real(0, 1, above=True),
    "environment": v.NUMBER,
    "environment_effect": v.NUMBER,
}
_BASE_YEAR = dict.fromkeys(["msy", "virgin_biomass", "catch", "effort", "price"], v.POSITIVE) | {"profit": v.NUMBER}
_BASE_YEAR_EXTRAS = {
    "biomass_growth": v.NUMBER,
    "fixed_cost_share": v.FRACTION,
    "root": v.choice("lower", "upper"),
    "year": v.YEAR,
}
FISHERY = {
    "parameters": Option(v.table(_PARAMETERS, ["q"]), "a stock by its parameters: r, k, q, biomass, effort, year"),
    "base_year": Option(
        v.table(_BASE_YEAR | _BASE_YEAR_EXTRAS, list(_BASE_YEAR)), "one year's facts to calibrate from"
    ),
    "basis": Option(v.choice("data", "parameters"), "which to use where a scenario has both"),
    "ranges": Option(
        v.table(dict.fromkeys(_RANGED, v.interval(v.NUMBER)) | {"process_sd": v.real(0, 1)}),
        "uncertainty in given or base-year inputs, as NAME = [low, high], and process_sd",
    ),
    "species_columns": Option(v.listed(v.TEXT), "the headers of catch by species, for the diversity model"),
    "species_price_columns": Option(v.listed(v.TEXT), "their prices in the same order, which weight the index"),
    "environment_column": Option(v.TEXT, "the header of the diversity model's environmental variable"),
}
MONEY_COLUMNS = {
    "price_column": Option(v.TEXT, "the header of a yearly price per unit of catch"),
    "cost_column": Option(v.TEXT, "the header of a yearly cost per unit of effort"),
    "deflator_column": Option(v.TEXT, "the header of a price index that puts those in the last year's money"),
}
UNIT_MONEY = {
    "price": Option(v.POSITIVE, "price per unit of catch (default 1: money is counted in catch)"),
    "cost": Option(v.NON_NEGATIVE, "cost per unit of effort (default: rents are dissipated)"),
    "fixed_cost": Option(v.NON_NEGATIVE, "yearly cost that effort does not change (default 0)"),
    "budget": Option(
        v.table({"days_fished": v.real(0, 366, above=True), "daily": _AMOUNTS, "yearly": _AMOUNTS}),
        "one vessel's itemised costs: days_fished, and tables daily and yearly",
    ),
    "effort_per_vessel": Option(v.POSITIVE, "the effort that one boat or net makes in a year"),
}
ECONOMICS = {
    "vessel_name": Option(v.TEXT, "what to call those, such as nets (default boats)"),
    "margin": Option(v.real(-1, 1), "recent profit as a share of revenue, in place of a cost (default 0)"),
    "discount_rate": Option(v.RATE, "yearly discount rate (default 0.05)"),
}
HOLDING = {
    "hold_years": Option(v.whole(1, 1000), "value each point over years 1 to N (default: from year 0, for ever)")
}
_FLOOR = v.by_year(v.NON_NEGATIVE)
PLANNING = {
    "horizon": Option(v.whole(1, MAX_HORIZON), "years planned before the steady state (default 30)"),
    "start_year": Option(v.YEAR, "first year of advice; forecast catches carry the stock to it"),
    "objective": Option(
        v.choice("present-value", "total-catch", "rebuild-time"), "what plans optimise (default present-value)"
    ),
    "max_rise": Option(v.real(0, 100), "largest yearly rise in effort, as a share of the year before's"),
    "max_catch_change": Option(v.FRACTION, "largest yearly change in catch, as a share of the year before's"),
    "min_catch": Option(_FLOOR, "floor on catch"),
    "max_catch": Option(v.by_year(v.POSITIVE), "ceiling on catch"),
    "min_effort": Option(_FLOOR, "floor on effort"),
    "max_effort": Option(v.POSITIVE, "cap on effort (default: the larger of present and optimal steady effort)"),
    "min_profit": Option(v.by_year(v.NUMBER), "floor on yearly profit"),
    "min_biomass": Option(_FLOOR, "floor on biomass, from the end of the first year"),
    "rebuild_year": Option(v.YEAR, "the year from whose start the stock must be at its target"),
    "rebuild_target": Option(v.real(0, 10, above=True), "that target, as a multiple of Bmsy (default 1)"),
    "buyback_cost": Option(v.NON_NEGATIVE, "cost of retiring one unit of effort"),
    "demand_slope": Option(v.real(0, 1), "per cent by which price falls as catch rises by 1 % of the present catch"),
    "prices": Option(v.by_year(v.POSITIVE), "price by year; the last is held"),
    "costs": Option(_FLOOR, "cost per unit of effort by year; the last is held"),
    "forecast_economics": Option(v.FLAG, "take prices and costs from forecasts of price_column and cost_column"),
    "survey": Option(
        v.table({"data": v.DATA} | _kinds(FILE, SURVEY), ["data", "patient_rate", "impatient_rate"]),
        "a time-preference survey that sets the discounting: data and the preference options",
    ),
}
RENEWING = {
    "last_advice": Option(v.NON_NEGATIVE, "the effort advised last year; cuts start from it if effort overshot it")
}
GRADUAL = {"max_cut": Option(v.FRACTION, "the gradual plan's largest yearly cut in effort (default 0.10)")}
PLAN = {"plan": Option(v.choice(*PLANS), "the plan to follow (default gradual)")}
CLOSURE = {"closure_years": Option(v.whole(1, MAX_HORIZON), "the closure's length (default: the best)")}
RISK = {
    "risk": Option(v.real(0.01, 0.5, hint=" (0.05 is 5 %)"), "largest yearly chance of being below the limit"),
    "risk_limit": Option(v.real(0, 2, above=True), "that limit, as a multiple of Bmsy (default 0.5)"),
}
COMPARING = {
    "risk_year": Option(v.YEAR, "the year from which that risk holds (default: the earliest possible)"),
    "draws": Option(v.whole(20, 1000), "draws that the risk-limited plan is optimised on (default 100)"),
    "effort_path": Option(v.listed(v.NON_NEGATIVE), "your own effort by year, to compare; the last is held"),
    "quota_path": Option(v.listed(v.NON_NEGATIVE), "your own quota by year, to compare; the last is held"),
}
ADVISING = {
    "shares": Option(_AMOUNTS, "split the advice as NAME = share"),
    "catch_history": Option(v.DATA, "split it by a table of yearly catch with a column for each party"),
    "abc_tier": Option(v.whole(1, 5), "the ABC tier (default: the highest that the data allow)"),
    "abc_precaution": Option(v.real(0.5, 1), "tier 5's multiplier on mean catch (default 0.75)"),
    "abc_cap": Option(v.FLAG, "keep the first year's catch within the ABC"),
}
FRONTIER = {"points": Option(v.whole(2, 200), "cut limits to try, from closure to no cut (default 20)")}
FORECASTING = {
    "column": Option(v.TEXT, "the header of the column to forecast (default: catch)"),
    "steps": Option(v.whole(1, MAX_HORIZON), "years ahead (default 10)"),
    "order": Option(v.listed(v.whole(0, 10), length=3), "p,d,q (default: searched)"),
    "criterion": Option(v.choice("aicc", "aic", "bic", "normalised_bic"), "what the search minimises (default aicc)"),
    "drift": Option(v.FLAG, "include a drift (default: searched)"),
    "transform": Option(v.choice("auto", "log", "none"), "the scale of the model (default auto)"),
    "holdout": Option(v.whole(0, 500), "last years held out to score the forecast; 0 for none"),
}
PREFERRING = {"fishery": Option(v.DATA, "a data file, scenario or case whose plans each group chooses among")}
DIAGNOSING = {"peels": Option(v.whole(1, 20), "last years to remove, one at a time (default 5)")}
EVALUATING = {
    "rules": Option(v.listed(v.choice(*RULES)), f"rules to test (default: all of {', '.join(RULES)})"),
    "truths": Option(v.listed(v.choice(*TRUTHS)), f"true stocks, taken in turn (default: all of {', '.join(TRUTHS)})"),
    "replicates": Option(v.whole(2, 10_000), "simulated futures for each rule (default 50)"),
    "years": Option(v.whole(2, 100), "years in each (default 20)"),
    "control": Option(v.choice("quota", "effort"), "how advice is applied (default quota)"),
    "implementation_sd": Option(v.real(0, 1), "log standard deviation of the error in applying it (default 0.1)"),
}
BATCHING = {
    "advise": Option(v.FLAG, "also give each stock's quota and effort"),
    "timeout": Option(v.real(0, 86_400, above=True), "seconds allowed for one stock (default 120)"),
}

# The headings of the help and of the manual. An option that is in two groups is listed under the first.
TOPICS = {
    "Plans": PLAN | GRADUAL | RENEWING | CLOSURE | PLANNING,
    "Risk and paths of your own": RISK | COMPARING,
    "Advice": ADVISING,
    "Economics": UNIT_MONEY | ECONOMICS | MONEY_COLUMNS | HOLDING,
    "Assessment": FIT | DIAGNOSING,
    "The model": MODEL,
    "A fishery without an assessment": FISHERY,
    "Frontier, closed loop and batch": FRONTIER | EVALUATING | BATCHING,
    "Forecasts": FORECASTING,
    "Time preference": SURVEY | PREFERRING,
    "Reading the data": FILE | YEARLY | SERIES | ONE_STOCK | LABELS,
    "Lengths": LENGTHS,
    "Running": SEED | WORKERS,
}
TOPIC_OF = {name: topic for topic, options in reversed(TOPICS.items()) for name in options}

_READING = FILE | YEARLY | LABELS | SERIES
_ASSESSING = _READING | ONE_STOCK | MODEL | FIT | SEED | WORKERS
_VALUING = _ASSESSING | FISHERY | MONEY_COLUMNS | UNIT_MONEY | ECONOMICS
_PLANNING = _VALUING | PLANNING | RENEWING | GRADUAL | CLOSURE | PLAN
_COMPARING = _PLANNING | RISK | COMPARING


def _without(options: Mapping[str, Option], *names: str) -> dict[str, Option]:
    return {name: option for name, option in options.items() if name not in names}


COMMAND_OPTIONS: dict[str, dict[str, Option]] = {
    "assess": _ASSESSING,
    "diagnose": _ASSESSING | DIAGNOSING,
    "reference-points": _without(_VALUING, "ranges") | HOLDING,
    "sensitivity": _without(_VALUING, "ranges"),
    "rents": _READING | ONE_STOCK | MONEY_COLUMNS | UNIT_MONEY,
    "diversity": _without(FILE | YEARLY | LABELS | FISHERY | UNIT_MONEY | ECONOMICS, "base_year", "basis", "ranges")
    | {"effort_column": SERIES["effort_column"]},
    "compare": _COMPARING,
    "frontier": _without(_VALUING | PLANNING | RENEWING | FRONTIER, "ranges"),
    "advise": _COMPARING | ADVISING,
    "evaluate": _without(_ASSESSING, "bootstrap") | UNIT_MONEY | ECONOMICS | GRADUAL | RISK | EVALUATING,
    "forecast": FILE | YEARLY | FORECASTING,
    "preference": FILE | SURVEY | PREFERRING,
    "cohort": FILE | LENGTHS,
    "batch": _without(_ASSESSING, "stock", "name", "lengths")
    | UNIT_MONEY
    | ECONOMICS
    | GRADUAL
    | PLAN
    | RISK
    | BATCHING,
    "formulate_plan": _without(_PLANNING, "ranges"),
}
ALL_OPTIONS = {name: option for options in COMMAND_OPTIONS.values() for name, option in options.items()}


def check_options(given: Mapping[str, Any], command: str | None = None) -> dict[str, Any]:
    """The values in plain form, less any None. All faults come in one error. A scenario has no one command."""
    allowed = COMMAND_OPTIONS[command] if command else ALL_OPTIONS
    foreign = [
        name for name, value in given.items() if name in ALL_OPTIONS and name not in allowed and value is not None
    ]
    problems = [f"`{name}` is not an option of {command}." for name in foreign]
    try:
        checked = v.table(_kinds(allowed)).check({name: value for name, value in given.items() if name not in foreign})
    except v.Problems as error:
        problems += [f"`{name}` {fault}" for name, fault in error.args]
    if problems:
        raise InputError(*problems)
    return checked
