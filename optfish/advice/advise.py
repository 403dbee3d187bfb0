"""From a system to next year's quota for each stock and effort for each fleet. Each stock has its own safeguards."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from optfish.advice.abc_inputs import abc_from
from optfish.advice.acceptable_catch import AcceptableCatch
from optfish.advice.catch_options import catch_options, option_table
from optfish.advice.guarding import Path, kept_fishing, safeguard, safeguards_of
from optfish.advice.news import News, news_of, on_blindness
from optfish.advice.reasons import reason_for
from optfish.advice.renewal import on_no_news
from optfish.advice.result import Advice
from optfish.advice.settings import AdviceSettings
from optfish.advice.standing import Renewal, Standing, check_year, outlook, renewed
from optfish.model.errors import InputError
from optfish.model.series import Series
from optfish.plans.compare import advised_name, advised_plan, compare_plans
from optfish.plans.comparison import Comparison
from optfish.plans.context import PlanContext, StockContext
from optfish.plans.plan import Plan
from optfish.plans.present import RECENT_YEARS, recent_years

if TYPE_CHECKING:
    from optfish.lengths.result import Cohort


@dataclass(frozen=True, eq=False)
class Brief:
    """What the advised plan must keep to for one stock. `path` is the most fishing that the safeguards allow."""

    context: StockContext
    abc: AcceptableCatch
    previous: Standing | None = None
    news: News = News()
    path: Path | None = None

    @property
    def doubt(self) -> str:
        """Why the quota may not rise, if it may not."""
        return self.news.doubt


@dataclass(frozen=True, eq=False)
class Briefs:
    """The guarded `context`, with a brief for each stock, and what is enforced for each fleet."""

    context: PlanContext
    stocks: Mapping[str, Brief]
    controls: Mapping[str, str]

    @property
    def one(self) -> Brief:
        (brief,) = self.stocks.values()
        return brief


def briefs_for(
    context: PlanContext,
    settings: AdviceSettings,
    of_stocks: Mapping[str, Standing],
    of_fleets: Mapping[str, Standing],
    controls: Mapping[str, str],
    cohorts: Mapping[str, "Cohort"],
) -> Briefs:
    """The mappings are by name, and have last year's advice and whatever else was given."""
    stated = {name: controls.get(name, settings.control) for name in context.fleets}
    context, briefs = renewed(context, of_fleets, stated), {}
    own = [(fleet.rise_from, fleet.cut_from, fleet.effort_cap) for fleet in context.fleets.values()]
    pooled = dict(zip(context.stocks, (context.system.power @ own).tolist(), strict=True))

    def guard(name: str, stock: StockContext) -> StockContext:
        # Its limits on change start where those of its fleets do.
        rise_from, cut_from, cap = pooled[name]
        stock = replace(stock, advised_effort=rise_from if name in of_stocks else None, effort_cap=cap)
        if cut_from < stock.cut_from:
            stock = replace(stock, settings=stock.settings.replace(last_advice=cut_from))
        briefs[name] = _brief(stock, settings, of_stocks.get(name), cohorts.get(name))
        found = briefs[name].context
        return found.with_floor() if context.values_catch else found

    context = context.guarded(guard)
    paths = {name: briefs[name].path for name in context.stocks}
    context = kept_fishing(context, {name: path for name, path in paths.items() if path}, settings.slow_rises)
    # The risk limit, and the status quo, are about effort; and a fleet of several stocks cannot aim at one's quota.
    by_effort = context.settings.risk or context.settings.plan == "status_quo" or len(context.stocks) > 1
    usual = "effort" if by_effort and "control" not in settings.given else settings.control
    stocks = {name: replace(brief, context=context.stocks[name]) for name, brief in briefs.items()}
    return Briefs(context, stocks, {name: controls.get(name, usual) for name in context.fleets})


def _brief(
    context: StockContext, settings: AdviceSettings, previous: Standing | None, cohort: "Cohort | None"
) -> Brief:
    fishery, assessment = context.fishery, context.assessment
    unseen = fishery.year - assessment.year - 1 if assessment else 0
    abc = abc_from(settings, assessment.series if assessment else None, fishery, None if unseen else assessment, cohort)
    if previous:
        check_year(previous, fishery.year)
        context = replace(
            context, notes=(*context.notes, f"The limits on change start from the advice for {previous.year}.")
        )
    if settings.abc_cap:
        if context.settings.plan == "status_quo":
            raise InputError("The status quo is not optimised, so `abc_cap` cannot cap it.")
        note = "The first year's catch is capped at the ABC, even where that needs a deeper cut than the limit on cuts."
        context = replace(context, first_year_cap=abc.catch, notes=(*context.notes, note))
    if not settings.safeguards:
        return Brief(context, abc, previous)
    news, baseline = news_of(context, previous is not None), previous.quota if previous else fishery.present_catch
    guard, path = safeguard(context, safeguards_of(context, settings, news), news, baseline, previous)
    return Brief(context.guarded(guard), abc, previous, news, path)


def advise_on_plans(briefs: Briefs) -> tuple[Comparison, dict[str, Advice]]:
    """The plans compared, and the advice as each stock meets it."""
    context, advices = briefs.context, {}
    name = advised_name(context)
    comparison = compare_plans(context, name, [fleet for fleet, kind in briefs.controls.items() if kind == "quota"])
    for stock, brief in briefs.stocks.items():
        own, alone = brief.context, comparison
        if context.named:
            alone = Comparison({key: plan.of_stock(stock) for key, plan in comparison.plans.items()}, own.alone)
        advices[stock] = Advice(
            alone,
            brief.abc,
            name,
            own.fishery.year,
            own.assessment.series if own.assessment else None,
            catch_options(own, float(alone.plans[name].outcome.catch[0]), brief.abc.catch),
            reason_for(comparison, name, stock, brief.news),
            min(briefs.controls[fleet] for fleet in context.layout.users(stock)),
            previous=brief.previous,
            renewal=renewal_of(brief, alone.plans[name]),
        )
    return comparison, advices


def quotas_on_plans(briefs: Briefs) -> dict[str, float]:
    """Each stock's quota in `advise_on_plans`, and nothing else."""
    return {name: float(path.catch[0]) for name, path in advised_plan(briefs.context).path.stocks.items()}


def renewal_of(brief: Brief, plan: Plan) -> Renewal:
    """`plan` is as the brief's stock meets it."""
    fit, last, found = brief.context.assessment, brief.previous, outlook(plan, brief.previous)
    carried = bool(last and last.year - 1 == found.data_year and brief.context.settings.interim_catch == last.quota)
    return replace(found, alarms=(*on_no_news(last, found.data_year, carried), *on_blindness(fit, None)))


def advise_on_catch(
    series: Series, settings: AdviceSettings, year: int | None, previous: Standing | None, cohort: "Cohort | None"
) -> Advice:
    """Where there is no effort and no index, and so no assessment."""
    last, catch = int(series.years[-1]), series.to_frame().catch.dropna()
    if year is not None and year <= last:
        raise InputError(f"`start_year` must be after the last year of data, {last}.")
    year = year or max(last, previous.year if previous else last) + 1
    abc, span = abc_from(settings, series, cohort=cohort), recent_years(catch, previous.quota if previous else None)
    recent = float(catch.tail(span).mean())
    quota, reason = abc.catch, "Without effort or an index, it is the acceptable biological catch."
    if previous:
        check_year(previous, year)
    if settings.safeguards and abc.tier == 5:
        most = min(recent, catch.tail(RECENT_YEARS).mean())
        if previous:
            # The same discount on each year's mean would drive the catch down for ever.
            quota, reason = previous.quota, "Catches alone tell nothing new of the stock, so the last quota stands."
        elif most < quota:
            level = "the recent catch" if most == recent else f"the mean catch of the last {RECENT_YEARS} years"
            quota, reason = most, f"Catches alone never justify a rise, so it is held to {level}."
        else:
            reason = "With catches alone to go on, it is a cautious share of their mean."
    options = option_table({"advised": quota, "zero": 0.0, "status_quo_catch": recent, "abc": abc.catch}, recent)
    renewal = Renewal(data_year=last, alarms=(*on_no_news(previous, last, False), *on_blindness(None, series)))
    return Advice(None, abc, "abc", year, series, options, reason, renewal=renewal)
