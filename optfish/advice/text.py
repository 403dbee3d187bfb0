"""The advice's own sentences, which the screen, the report and the brief share."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optfish.advice.safeguards import STALE_YEARS
from optfish.advice.side_by_side import TODAY
from optfish.advice.terms import TERMS
from optfish.assessment.settings import FitSettings
from optfish.assessment.unreported import effect_in_words
from optfish.model.formatting import calibrated_chance, change_in_words, labelled, number, percent, rounded, year_name
from optfish.plans.present import recent_years

if TYPE_CHECKING:
    from optfish.advice.base import AnyAdvice
    from optfish.advice.result import Advice

_RISK_YEARS = 10
_NOTICED = 0.02  # a smaller gap between two efforts goes unexplained


def alarms(advice: "Advice") -> Iterator[str]:
    series, comparison = advice.series, advice.comparison
    if comparison is None:
        yield (
            "The data have catch only, so the stock's status is unknown and no plan can be compared. This is "
            f"tier {advice.abc.tier} advice, not an assessment. Add effort or an index of abundance."
        )
        yield from series.doubts if series else ()  # with no fit between, a slip in the table sets the quota
    elif advice.plan == "status_quo":
        yield "The status quo is not optimised, so no safeguard applies to it."
    else:
        yield from comparison.plans[advice.plan].warnings
    if advice.previous and advice.previous.year < advice.year - 1:
        yield f"The previous advice is for {advice.previous.year}, not for last year."
    if series is None:
        return
    last, catch = int(series.years[-1]), series.to_frame().catch
    if (unseen := advice.year - last - 1) and not (comparison and unseen == 1 and _interim_given(advice)):
        source = "assumed" if _interim_given(advice) else "forecast"
        carried = f" The stock, recent catch and present effort rest on {source} catches." if comparison else ""
        stale = " That is too long to trust: bring the data up to date before you act." * (unseen >= STALE_YEARS)
        yield f"The data end in {last}, so {unseen} year{'s have' if unseen > 1 else ' has'} none.{carried}{stale}"
    if (span := recent_years(catch, advice.previous.quota if advice.previous else None)) > 1:
        year = catch.last_valid_index()
        where = f" ({series.rows[year]})" if year in series.rows else ""
        yield (
            f"The catch of {year}{where}, {rounded(catch[year], advice.units.catch)}, is far from that of the "
            f"years before. Check that it is a whole year's. Recent catch here means the last {span} years'."
        )


def caveat(advice: "Advice") -> str:
    """The doubt that must be read before anything else."""
    fishery = advice.comparison.fishery if advice.comparison else None
    return fishery.caveat.partition("\n")[0] if fishery and (not fishery.reliable or not advice.assessment) else ""


def quota_in_words(advice: "Advice") -> str:
    units, recent = advice.units, advice.recent_catch
    if advice.quota == 0 or advice.renewal.monitoring:
        watched = f" but a monitoring catch of {rounded(advice.quota, units.catch)}" if advice.quota else ""
        after = f", after a recent catch of {rounded(recent, units.catch)}" if recent else ""
        return f"no directed fishing{watched}{after}"
    against = f"{change_in_words(advice.quota, recent)} the recent catch of {rounded(recent, units.catch)}"
    return f"a quota of {rounded(advice.quota, units.catch)}, {against if recent else 'after a closure'}"


def effort_in_words(advice: "Advice") -> str:
    if not (advice.comparison and advice.effort and advice.counts_effort):
        return ""
    (now, boats_now), (_, boats) = (
        table[["effort", "licences"]].iloc[0] for table in (advice.today, advice.first_year)
    )
    whose = f"the present {number(now)}"
    if advice.series and advice.recorded_effort is not None:
        last, span = advice.series.years[-1], _recent_span(advice)
        whose = f"the {number(now)} recorded " + (
            f"in {last}" if span == 1 else f"on average in {last - span + 1}-{last}"
        )
    against = f", {change_in_words(advice.effort, now)} {whose}" if now else ""
    fleet = (
        ""
        if np.isnan(boats)
        else f" That is {rounded(boats)} {advice.vessel_name}, against {rounded(boats_now)} today."
    )
    return (
        f"That takes an effort of {rounded(advice.effort, advice.units.effort)}{against}.{fleet}{_on_luck(advice, now)}"
    )


def _on_luck(advice: "Advice", recorded: float) -> str:
    """Why effort and the rate of fishing change by different shares."""
    assert advice.comparison and advice.effort
    fitted, fit = advice.comparison.fishery.effort, advice.assessment
    if not (fit and recorded and fitted) or abs(fitted / recorded - 1) < _NOTICED:
        return ""
    moved = round(100 * (advice.effort / fitted - 1))
    rate = f"{'rises' if moved > 0 else 'falls'} by {abs(moved):,} %" if moved else "stays the same"
    luck = "better" if fitted > recorded else "poorer"
    return (
        f" Catch rates in {fit.year} were {luck} than usual for a stock of that size, and the advice expects the "
        f"usual. So the rate of fishing, {TERMS['rate of fishing']}, {rate}."
    )


def months_in_words(advice: "AnyAdvice") -> str:
    """The closed season that equals the advised cut. Where the catch is not cut, it is said only beside proposals."""
    if advice.comparison is None or advice.only_monitors or not advice.first_year.effort.any():
        return ""
    if not (advice.proposals or (advice.first_year.catch < (1 - _NOTICED) * advice.today.catch).any()):
        return ""
    months = {name: f"{count:.1f}" for name, count in advice.closed_months.items() if count >= 0.05}
    if not months:
        return ""
    length = f"{next(iter(months.values()))} months a year"
    if len(months) < len(advice.today) or len({*months.values()}) > 1:
        length = " and ".join(f"{count} months a year for {name}" for name, count in months.items())
    return f"The advised cut equals a closed season of {length}, if no fishing moves to the open months."


def compliance_in_words(advice: "AnyAdvice") -> str:
    """What to order, where the fleets will not do all that they are told."""
    if advice.comparison is None or advice.plan == "status_quo":
        return ""
    context, ordered = advice.comparison.context, advice.comparison.plans[advice.plan].ordered[0]
    orders = [
        f"{rounded(ordered[each.place], each.fleet.effort_unit)}{f' for {name}' * context.named}, as only "
        f"{percent(each.settings.compliance)} of a change is made"
        for name, each in context.fleets.items()
        if each.settings.compliance < 1
    ]
    return (
        f"These figures are what is expected to happen. To get them, order an effort of {'; and '.join(orders)}."
        * bool(orders)
    )


def jobs_in_words(advice: "AnyAdvice") -> str:
    if advice.comparison is None or np.isnan(now := advice.today.jobs.sum(skipna=False)):
        return ""
    plan, context = advice.comparison.plans[advice.plan], advice.comparison.context
    jobs = plan.effort @ context.system.by_fleet("jobs")
    first, fewest, way = rounded(jobs[0]), rounded(jobs.min()), "rise" if jobs[0] > now else "fall"
    if first == rounded(now):
        opening = f"Jobs stay at {first} in {year_name(advice.year)}"
    else:
        opening = f"Jobs {way} from {rounded(now)} today to {first} in {year_name(advice.year)}"
    low = year_name(context.years[[*map(rounded, jobs)].index(fewest)])
    return opening + (f", and the plan takes them down to {fewest} by {low}." if fewest != first else ".")


def unreported_in_words(advice: "Advice") -> str:
    if not (advice.series and advice.series.unreported):
        return ""
    factors, unit = advice.series.removal_factors, advice.units.catch
    whole, missed = (rounded(advice.quota * share, unit) for share in (factors[-1], factors[-1] - 1))
    split = (
        f"The stock can bear {whole} in all. Unreported catch is expected to take {missed} of that, "
        f"{percent(factors[-1] - 1)} on top of what is recorded, so {rounded(advice.quota, unit)} may be licensed."
    )
    if advice.comparison is None:
        split = split.replace("The stock can bear", "The advice allows for")
    effect = effect_in_words(advice.series, advice.assessment.settings if advice.assessment else FitSettings())
    return f"{split * bool(advice.quota)} {effect}".strip()


def year_tables(advice: "Advice", years: int) -> dict[str, pd.DataFrame]:
    """As text, by title: the whole fishery beside today, and any split of its quota and of its effort."""
    table, units = advice.table.head(years).map(rounded), advice.units
    labels = {"quota": labelled("Quota", units.catch)}
    if advice.counts_effort:
        labels["effort"] = labelled("Effort", units.effort)
    vessels = {"vessels": advice.vessel_name.capitalize()} if advice.counts_effort and "vessels" in table else {}
    now = advice.today.iloc[0]
    recent = {"quota": rounded(now.catch), "effort": number(now.effort), "vessels": rounded(now.licences)}
    whole = pd.concat([pd.DataFrame(recent, [TODAY]), table])[[*labels, *vessels]].rename(columns=labels | vessels)
    tables = {
        "The whole fishery": whole.rename(columns={labels["quota"]: labelled("Catch", units.catch)}).rename_axis("Year")
    }
    for name, label in labels.items() if advice.shares else ():
        parties = list(advice.shares.by_party.index) if advice.shares else []
        split = table[[f"{party}_{name}" for party in parties]]
        tables[f"{label}, by share"] = split.set_axis(parties, axis="columns").rename_axis(label)
    return tables


def chances_in_words(advice: "AnyAdvice") -> str:
    """The risk of the advice as it is meant to be followed."""
    plan = advice.comparison.plans[advice.plan] if advice.comparison else None
    if plan is None or plan.replay is None:
        return ""
    yearly = plan.replay.yearly.p_below_limit
    end = min(advice.year + _RISK_YEARS, yearly.index[-1])
    subject = "a stock" if len(advice.of_stocks) > 1 else "the stock"
    how = "If it is revised each year as news comes in" if plan.replay.revised else "If the plan were never revised"
    if advice.plan == "status_quo":
        how = "If that effort is kept"
    now, then = calibrated_chance(yearly.iloc[0]), calibrated_chance(yearly[end])
    course = f"goes from {now} now to {then} in" if now != then else f"is {now} now, and the same in"
    return (
        f"Only the first year is advice. {how}, the chance that {subject} is below its limit {course} {year_name(end)}."
    )


def _recent_span(advice: "Advice") -> int:
    assert advice.series is not None
    return recent_years(pd.Series(advice.series.catch), advice.previous.quota if advice.previous else None)


def _interim_given(advice: "Advice") -> bool:
    return advice.comparison is not None and advice.comparison.context.settings.interim_catch is not None
