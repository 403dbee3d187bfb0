"""The default fit's priors on the stock: from what the user knows of it, or else from real stocks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optfish.assessment import calibration, history
from optfish.assessment.settings import RESILIENCE, FitSettings
from optfish.formulations.biomass_dynamic import StockData
from optfish.formulations.entropy import Support, log_normal, normal
from optfish.formulations.stock import Growth
from optfish.model.series import Series

# The pooled mean of Thorson et al. (2012). Assessments' Bmsy is too often a proxy for us to learn it.
SHAPE_MEDIAN = 1.478
STOCK_ELASTICITY_SD = 0.1
EFFECT_SD = {"environment": 0.5, "regime": 1.0}  # on ln r: of a standard deviation of the first, and of the second
MORTALITY_BY_AGE = 5.4  # M times the greatest age (Hamel & Cope 2022)
_LEARNT = "learnt from assessed stocks"


def central_shape(settings: FitSettings) -> float:
    return settings.structure.shape or SHAPE_MEDIAN


def stock_priors(data: StockData, settings: FitSettings, shape: float) -> dict[str, Support]:
    """`shape` is the growth shape, or its median where it is estimated."""
    learnt, early = calibration.learnt_for(settings), history.early_catch(data)
    f_msy, sd, source = _productivity(settings)
    msy = learnt.msy.median(early) * history.high_catch(data)
    priors = {
        "r": replace(log_normal(f_msy * shape, sd, source), at_shape=shape),
        "msy": log_normal(msy, learnt.msy.sd, f"{_LEARNT}, given the catches"),
        "initial_depletion": _initial_depletion(data, settings, Growth(1.0, 1.0, shape).b_msy),
    }
    if settings.doubts_structure and not settings.quantified & {"k", "msy"}:
        # Runs of good and bad years leave the stock's scale loose, so a second prior holds it.
        source = f"{learnt.fishing_in_words}, {_LEARNT}"
        fishing = log_normal(learnt.fishing.median(history.early_boom(data)), learnt.fishing.sd, source)
        priors["fishing"] = replace(fishing, weights=tuple(learnt.fishing_weights(data).tolist()))
    return priors | {f"effect.{name}": normal(0, EFFECT_SD[name], "default, on ln r") for name in data.drivers}


def unused_knowledge(series: Series, settings: FitSettings) -> Iterator[str]:
    """A note for each thing that the user knows which this fit has no use for."""
    given, numbers = settings.knowledge, settings.quantified
    if not settings.is_calibrated:
        reasons = dict.fromkeys(given, "only the calibrated entropy fit takes such knowledge")
        if any(cv is not None for cv in (series.catch_cv, series.effort_cv, *(index.cv for index in series.indices))):
            yield "The data's CVs were not used: only the calibrated entropy fit takes them."
    else:
        reasons = {"max_age": "M is given"} if settings.natural_mortality else {}
        if numbers & {"r", "f_msy"}:
            reasons = dict.fromkeys(["resilience", "natural_mortality", "max_age"], "productivity is given directly")
        if "initial_depletion" in numbers:
            reasons["initial_state"] = "`initial_depletion` is given"
        anchored = [f"biomass.{settings.biomass_prior['year']}"] if settings.biomass_prior else []
        for name in sorted({*settings.priors} & {*settings.supports, *anchored}):
            yield f"The prior on {name} in `priors` was not used, since another option gives one."
    for reason in dict.fromkeys(reasons.values()):
        if names := [f"`{name}`" for name in given if reasons.get(name) == reason]:
            yield f"Not used, since {reason}: {', '.join(names)}."


def _productivity(settings: FitSettings) -> tuple[float, float, str]:
    """Fmsy's median, log standard deviation and source. Two facts say much the same, so they are averaged."""
    learnt, found = calibration.learnt_for(settings), []
    if mortality := settings.natural_mortality or (settings.max_age and MORTALITY_BY_AGE / settings.max_age):
        line = learnt.f_msy_by_mortality
        found.append((line.median(np.log(mortality)), line.sd, f"M = {mortality:.3g}"))
    if settings.resilience:
        line = learnt.f_msy_by_resilience
        found.append((line.median(RESILIENCE.index(settings.resilience)), line.sd, f"{settings.resilience} resilience"))
    if not found:
        return learnt.f_msy.median(), learnt.f_msy.sd, _LEARNT
    medians, deviations, facts = zip(*found, strict=True)
    return float(np.exp(np.log(medians).mean())), min(deviations), f"{_LEARNT}, given {' and '.join(facts)}"


def _initial_depletion(data: StockData, settings: FitSettings, at_msy: float) -> Support:
    if settings.initial_state:
        median, sd = {
            "unfished": (1.0, 0.1),
            "lightly-fished": ((1 + at_msy) / 2, 0.2),
            "fully-fished": (at_msy, 0.25),
            "heavily-fished": (at_msy / 2, 0.4),
        }[settings.initial_state]
        return log_normal(median, sd, f"a stock that was {settings.initial_state.replace('-', ' ')} at first")
    learnt = calibration.learnt_for(settings)
    line, (facts, start) = learnt.first_status, learnt.start(data)
    median = min(line.median(*facts) * Growth(1.0, 1.0, SHAPE_MEDIAN).b_msy, 1.0)
    return log_normal(median, line.spread(facts[0]), f"{_LEARNT}, given a start at {start}")
