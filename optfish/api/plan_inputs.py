"""From a resolved study to what plans start from."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optfish.api.linked import survey_of
from optfish.api.money import money_series
from optfish.api.options import EVERYWHERE, OF_THE_WHOLE
from optfish.api.request import Request
from optfish.api.study import Study
from optfish.api.system import Resolved
from optfish.formulations.market import Market
from optfish.model.errors import InputError
from optfish.model.formatting import number
from optfish.plans.context import PlanContext
from optfish.plans.inputs import plan_context
from optfish.plans.settings import PlanSettings

_INFLATED = 1.5


def context_of(found: Resolved) -> PlanContext:
    study, options = found.study, found.study.options
    if "risk" not in options:
        study.refuse(["risk_year", "draws"], "`risk` is not set")
    forecast = found.stocks if options.get("forecast_economics") else {}
    histories = {name: history for name, own in forecast.items() if not (history := money_series(own)).empty}
    if forecast and not histories:
        raise InputError("`forecast_economics` needs a `price_column` or a `cost_column`.")
    shared, of_stocks = {name: value for name, value in options.items() if name in EVERYWHERE}, {}
    for name, own in found.stocks.items():
        last, fit = own.options.get("previous"), own.assessment
        # The last advice is for the year under way, whose catch is not yet in the data.
        interim = {"interim_catch": last["quota"]} if last and fit and last["year"] == fit.year + 1 else {}
        of_stocks[name] = PlanSettings.pick({**interim, **own.options, **shared, **_floor_as_recorded(own)})
    whole = PlanSettings.pick({name: value for name, value in options.items() if name in OF_THE_WHOLE})
    context = plan_context(
        found.fishery,
        whole if found.named else next(iter(of_stocks.values())),
        of_stocks,
        {name: PlanSettings.pick({**own, **shared}) for name, own in found.fleets.items()},
        found.assessments,
        histories,
        survey_of(study),
    )
    for name, history in histories.items():
        if "deflator_column" not in found.stocks[name].options:
            _refuse_inflation(context.stocks[name].market, history)
    return context


def _floor_as_recorded(study: Study) -> dict[str, Any]:
    """`min_biomass` is of the whole stock, and plans count only the part that yields the recorded catch."""
    if (floor := study.options.get("min_biomass")) is None or study.assessment is None:
        return {}
    scale = study.assessment.series.removal_factors[-1]
    if isinstance(floor, Mapping):
        return {"min_biomass": {year: value / scale for year, value in floor.items()}}
    return {"min_biomass": np.divide(floor, scale).tolist()}


def _refuse_inflation(market: Market, history: pd.DataFrame) -> None:
    """Plans discount real money, so a forecast of inflation would pass for wealth."""
    for name, column in history.items():
        last, ahead = column.dropna().iloc[-1], getattr(market, f"{name}s")[-1]
        if ahead > _INFLATED * last:
            raise InputError(
                f"The forecast {name} rises from {number(last)} to {number(ahead)}, which looks like inflation. Give "
                f"a `deflator_column`; or, if the rise is real, give it as `{name}s`."
            )


def one_plan_name(request: Request) -> str:
    name = request.settings(PlanSettings).plan
    if name == "status_quo":
        raise InputError("The status quo is simulated, and has no model. Choose closure, gradual or optimal.")
    others = {"gradual": "max_cut", "closure": "closure_years"}
    request.refuse([option for plan, option in others.items() if plan != name], f"the plan is {name}")
    return name
