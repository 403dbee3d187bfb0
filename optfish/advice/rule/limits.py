"""From the options and the safeguards of advice to the limits that a rule's figures keep."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from optfish.advice import safeguards
from optfish.advice.advise import Brief
from optfish.advice.renewal import Standing
from optfish.advice.rule.index import CATCH_RATE, gain, observed, readings
from optfish.advice.rule.settings import RuleSettings
from optfish.advice.rule.terms import Terms
from optfish.advice.settings import AdviceSettings
from optfish.formulations.algebra import Quantity
from optfish.formulations.harvest_rule import Limits, Loop, RuleFrame
from optfish.formulations.plan_rules import Ramp
from optfish.formulations.system import STOCK
from optfish.model.errors import InputError
from optfish.model.projection import MAX_FISHING_MORTALITY
from optfish.model.series import Floats
from optfish.model.stored import stored
from optfish.model.system import System
from optfish.plans.context import StockContext
from optfish.plans.interim import MAX_EFFORT_RISE
from optfish.simulation.motion import Order
from optfish.simulation.simulate import Now, Setting, run_one

DEFAULT_OBSERVATION_SD = 0.2


def figures(value: float, rounding: Any = round) -> float:
    """To three significant figures, which is how a rule is written, and so how it is tested."""
    places = 2 - math.floor(math.log10(value)) if value > 0 else 0
    return round(rounding(round(value * 10**places, 6)) / 10**places, places)


@stored
@dataclass(frozen=True, eq=False)
class Remit:
    """What a rule is made for. `last` is the figure in force, and `doubt` says why it may not rise, if it may not."""

    context: StockContext
    settings: RuleSettings
    control: str
    last: float
    safeguarded: bool
    doubt: str = ""
    system: System | None = None  # where fleets have names, and keep their shares

    @property
    def by_quota(self) -> bool:
        return self.control == "quota"

    @property
    def figure_scale(self) -> float:
        stock = self.context.fishery.stock
        return float(stock.msy if self.by_quota else stock.e_msy)

    @property
    def own_bounds(self) -> tuple[str, str]:
        """The options that bound the figure itself."""
        return ("min_catch", "max_catch") if self.by_quota else ("min_effort", "max_effort")

    @property
    def cut_options(self) -> dict[str, float]:
        """The limits on cuts that the user set."""
        names = ["max_cut", *["max_catch_change"] * self.by_quota]
        return {name: value for name, value in self.context.settings.given.items() if name in names and value < 1}

    @cached_property
    def observation_sd(self) -> float:
        if self.settings.observation_sd is not None:
            return self.settings.observation_sd
        if assessment := self.context.assessment:
            fitted = assessment.fit.statistics.get("observation_sd", {})
            return float(fitted.get(assessment.data.indices[0].name, DEFAULT_OBSERVATION_SD))
        return DEFAULT_OBSERVATION_SD

    def index_at(self, over_limit: Quantity) -> Quantity:
        """The index that the best estimate shows at this multiple of its limit."""
        stock = self.context.fishery.stock
        return stock.harvest(1.0, over_limit * self.context.settings.risk_limit * stock.b_msy)

    def ceilings(self) -> tuple[Floats, Floats]:
        """Indices from the one that closes the fishery to the unfished stock's, and the most to aim at for each."""
        if not self.safeguarded:
            return np.zeros(1), np.full(1, np.inf)
        stock, limit = self.context.fishery.stock, self.context.settings.risk_limit
        ramp = np.linspace(safeguards.CLOSED, safeguards.FULL_RATE, 40)
        levels = np.r_[ramp, np.geomspace(ramp[-1], max(stock.k / (limit * stock.b_msy), 1.1 * ramp[-1]), 25)[1:]]
        biomass = levels * limit * stock.b_msy
        catch = stock.f_msy * safeguards.share_of_fmsy(levels) * biomass
        return self.index_at(levels), catch if self.by_quota else stock.effort_for(catch, biomass)

    def frame(self, terms: Terms) -> RuleFrame:
        """Scaled to the index at Bmsy and to MSY, or to a cap below that."""
        context, fishery = self.context, self.context.fishery
        index, figure = (
            float(self.index_at(1 / context.settings.risk_limit)),
            min(self.figure_scale, terms.cap or math.inf),
        )

        def scaled(limits: Limits) -> Limits:
            ramp = limits.ramp and Ramp(limits.ramp.share, limits.ramp.step / figure, limits.ramp.level / figure)
            fade = [end / index for end in limits.fade]
            return Limits(limits.keep, fade, ramp, limits.floor / figure, limits.cap / figure)

        limits = [scaled(terms.limits(year)) for year in context.years]
        value = fishery.price * fishery.stock.msy * figure / self.figure_scale * context.discounting.perpetuity(0)
        return RuleFrame(self.loop(terms), limits, index, figure, float(value) / 10, context.settings.risk_limit)

    def loop(self, terms: Terms) -> Loop:
        context, fishery = self.context, self.context.fishery
        seen = readings(fishery, context.assessment, terms, range(terms.window(fishery.year).start, fishery.year))
        return Loop(
            years=context.years,
            by_quota=self.by_quota,
            last_figure=self.last,
            last_effort=fishery.effort,
            lag=terms.lag,
            span=terms.index_years,
            seen=list(seen.values()),
            timing=context.assessment.data.indices[0].timing if context.assessment else None,
            capacity=float(context.settings.max_effort or MAX_EFFORT_RISE * max(fishery.effort, fishery.stock.e_msy)),
            most_mortality=MAX_FISHING_MORTALITY,
            dynamics=context.settings.dynamics,
            discounting=context.discounting,
            fish_after=context.alone.layout.fish_after,
            gain=gain(fishery, context.assessment, terms),
        )

    def draft(self, closed_years: int) -> Terms:
        """With every limit, and an aim of nothing."""
        fishery, assessment = self.context.fishery, self.context.assessment
        lag = 2 if assessment and fishery.year > assessment.year + 1 else 1
        terms = Terms(
            self.control,
            fishery.year,
            self.last,
            closed=0.0,
            full=1.0,
            level=0.0,
            lag=lag if self.settings.lag is None else self.settings.lag,
            index_years=self.settings.index_years or 1,
            index=assessment.data.indices[0].name if assessment else CATCH_RATE,
            effort_elasticity=fishery.effort_elasticity,
            catch_unit=fishery.units.catch,
            effort_unit=fishery.units.effort,
            **self._on_cuts(),
            **self._on_rises(),
        )
        if assessment:
            creep = assessment.data.effort_creep if assessment.data.indices[0].kind == "cpue" else 0.0
            terms = replace(terms, effort_creep=creep, anchor_year=assessment.year)
            terms = replace(terms, anchor=observed(assessment.series, terms).get(assessment.year) or None)
        return self._bounded(terms, closed_years)

    def _on_cuts(self) -> dict[str, Any]:
        settings = self.context.settings
        if self.cut_options:
            return {"max_cut": min(self.cut_options.values())}
        if settings.plan == "optimal" or settings.max_cut == 1:
            return {}
        ends = (safeguards.NO_LIMIT_ON_CUTS, safeguards.FULL_LIMIT_ON_CUTS)
        fade = tuple(figures(self.index_at(end), math.ceil) for end in ends) if self.safeguarded else None
        return {"max_cut": settings.max_cut, "fade": fade}

    def _on_rises(self) -> dict[str, Any]:
        context, settings = self.context, self.context.settings
        ramp = safeguards.quota_ramp(self.figure_scale)
        given = [settings.max_rise, settings.max_catch_change if self.by_quota else None]
        shares = [share for share in given if share is not None]
        gradual = context.effort_ramp if settings.plan != "optimal" else None
        if gradual and not self.by_quota and not (self.safeguarded and gradual.share > ramp.share):
            ramp = gradual
        if self.safeguarded or ramp is gradual:
            shares.append(ramp.share)
        elif gradual:
            shares.append(gradual.share)
        if not shares:
            return {}
        # Under the user's own limits on both cuts and rises a fishery never closes, and so has no need to reopen.
        insisted = self.cut_options and min(shares) in given and settings.plan != "closure"
        reopening = {"step": figures(ramp.step, math.floor), "reopening": figures(ramp.level, math.floor)}
        return {"max_rise": min(shares)} | ({} if insisted else reopening)

    def _bounded(self, terms: Terms, closed_years: int) -> Terms:
        """With floors and caps. The user's floor outranks a safeguard's cap, and a planned closure outranks both."""
        (floor, floors), (cap, caps) = self._yearly(self.own_bounds[0], 0.0), self._yearly(self.own_bounds[1], math.inf)
        years = self.context.years
        if clash := [year for year in years if floors[year] > caps[year]]:
            raise InputError("`{}` is above `{}` in {}.".format(*self.own_bounds, clash[0]))
        no_rise = figures(self.last, math.floor) if self.doubt else math.inf
        ending = self._first_rise(terms) | self._ending_overfishing(terms)
        cap = min(cap, max(no_rise, floor))
        caps = {year: min(caps[year], max(min(no_rise, ending.get(year, math.inf)), floors[year])) for year in years}
        caps |= dict.fromkeys(years[:closed_years], 0.0)
        return replace(
            terms,
            floor=floor,
            cap=cap if cap < math.inf else None,
            floors={str(year): value for year, value in floors.items() if value != floor},
            caps={str(year): value for year, value in caps.items() if value != cap or year in years[:closed_years]},
        )

    def _yearly(self, name: str, default: float) -> tuple[float, dict[int, float]]:
        """A bound in the long run, and in each year."""
        years, value = self.context.years, getattr(self.context.settings, name)
        values = dict.fromkeys(years, default) | ({} if value is None else self.context.by_year(name, years))
        return default if isinstance(value, Mapping) else values[years[-1]], values

    def _first_rise(self, terms: Terms) -> dict[int, float]:
        """A cap for the first year, where advice would allow a smaller rise than the ramp does."""
        guard, ramp = self.context.guard, terms.limits(terms.year).ramp
        if (
            self.by_quota
            and guard
            and guard.quota
            and ramp
            and self.last <= guard.quota.first < 0.99 * ramp.at_most(self.last)
        ):
            return {terms.year: figures(guard.quota.first, math.floor)}
        return {}

    def _ending_overfishing(self, terms: Terms) -> dict[int, float]:
        """Caps for the first years, where the limit on cuts alone would let overfishing go on for too long."""
        context, guard = self.context, self.context.guard
        if not (terms.fade and guard and guard.effort_ceiling is not None):
            return {}
        stock, caps, least = context.fishery.stock, {}, self.last
        efforts = guard.effort_ceiling[: math.ceil(safeguards.LONGEST_PHASE_OUT)]

        def at_least_fmsy(now: Now) -> Order:
            return Order(max(efforts[now.period], stock.effort_for(stock.f_msy * (level := now.biomass[STOCK]), level)))

        path = run_one(Setting.of_fishery(context.fishery, context.settings.dynamics), at_least_fmsy)
        for year, effort, fished in zip(context.years, efforts, path, strict=False):
            least = least * float(terms.least_share(stock.harvest(1.0, fished.opening)))
            if (most := float(fished.catch if self.by_quota else fished.effort)) < 0.995 * least:
                caps[year] = least = figures(most, math.floor)
            if stock.harvest(effort, fished.opening) <= 1.001 * stock.f_msy * fished.opening:
                break
        return caps


def remit_for(brief: Brief, settings: RuleSettings, advice: AdviceSettings, previous: Standing | None) -> Remit:
    context, fishery = brief.context, brief.context.fishery
    last = context.cut_from if context.advised_effort is None else context.advised_effort
    if advice.control == "quota":
        share = (last / fishery.effort) ** fishery.effort_elasticity if fishery.effort else 1.0
        last = previous.quota if previous else share * fishery.present_catch
    return Remit(context, settings, advice.control, float(last), advice.safeguards, brief.doubt)
