"""Advice in words: a first screen that can be signed, and then the rest."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from optfish.advice.catch_options import BASES
from optfish.advice.safeguards import STALE_YEARS
from optfish.model.formatting import bullets, chance, change_in_words, labelled, rounded
from optfish.output.result import Section
from optfish.plans.context import NO_COST
from optfish.plans.present import recent_years

if TYPE_CHECKING:
    from optfish.advice.result import Advice

YEARS_SHOWN = 5


def year_name(year: int) -> str:
    """A fishery given with no year counts from 0."""
    return str(year) if year >= 1000 else f"year {year}"


def alarms(advice: "Advice") -> Iterator[str]:
    series, comparison = advice.series, advice.comparison
    if comparison is None:
        yield (
            "The data have catch only, so the stock's status is unknown and no plan can be compared. This is "
            f"tier {advice.abc.tier} advice, not an assessment. Add effort or an index of abundance."
        )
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


def status(advice: "Advice") -> str:
    if advice.assessment:
        fit = advice.assessment
        return " ".join(filter(None, [fit.status_sentence(), fit.verdict_sentence, fit.decided_sentence]))
    if not advice.comparison:
        return ""
    fishery = advice.comparison.fishery
    exact = " Its figures are given, and taken as exact." if fishery.ensemble is None else ""
    size = fishery.biomass / fishery.stock.b_msy
    return f"At the start of {year_name(fishery.year)} the stock is taken to be at {size:.2f} Bmsy.{exact}"


def quota_in_words(advice: "Advice") -> str:
    units, recent = advice.units, advice.recent_catch
    if advice.quota == 0 or advice.renewal.monitoring:
        watched = f" but a monitoring catch of {rounded(advice.quota, units.catch)}" if advice.quota else ""
        return f"no directed fishing{watched}" + (
            f", after a recent catch of {rounded(recent, units.catch)}" if recent else ""
        )
    against = f"{change_in_words(advice.quota, recent)} the recent catch of {rounded(recent, units.catch)}"
    return f"a quota of {rounded(advice.quota, units.catch)}, {against if recent else 'after a closure'}"


def effort_in_words(advice: "Advice") -> str:
    """Nothing where the data have no effort, since catch over an index is no unit that anyone can license."""
    if not (advice.comparison and advice.effort) or (advice.series and advice.series.effort is None):
        return ""
    spent, present = rounded(advice.effort, advice.units.effort), advice.comparison.fishery.effort
    against = f", {change_in_words(advice.effort, present)} the present {rounded(present)}" if present else ""
    return f"That takes an effort of {spent}{against}."


def option_rows(advice: "Advice") -> pd.DataFrame:
    """The catch options as text."""
    options, end = advice.catch_options, year_name(advice.year + 1)
    columns = {
        labelled("Catch", advice.units.catch): options.catch.map(rounded),
        "Change": options.catch_change.dropna().map(lambda change: f"{round(100 * change):+,} %"),
        f"B/Bmsy in {end}": options.b_over_bmsy.dropna().map("{:.2f}".format),
        "Chance below limit": options.p_below_limit.dropna().map(chance),
    }
    shown = pd.DataFrame({label: column for label, column in columns.items() if len(column)})
    return shown.rename(index=BASES).rename_axis(f"Options for {year_name(advice.year)}")


def year_tables(advice: "Advice", years: int) -> dict[str, pd.DataFrame]:
    """As text, by title: the whole fishery, and any split of its quota and of its effort."""
    table, units = advice.table.head(years).map(rounded), advice.units
    labels = {"quota": labelled("Quota", units.catch)}
    if advice.comparison and not (advice.series and advice.series.effort is None):
        labels["effort"] = labelled("Effort", units.effort)
    vessels = {"vessels": advice.economics.vessel_name.capitalize()} if advice.comparison and "vessels" in table else {}
    tables = {"The whole fishery": table[[*labels, *vessels]].rename(columns=labels | vessels).rename_axis("Year")}
    for name, label in labels.items() if advice.shares else ():
        parties = list(advice.shares.by_party.index) if advice.shares else []
        split = table[[f"{party}_{name}" for party in parties]]
        tables[f"{label}, by share"] = split.set_axis(parties, axis="columns").rename_axis(label)
    return tables


def chances_in_words(advice: "Advice") -> str:
    plan = advice.comparison.plans[advice.plan] if advice.comparison else None
    if plan is None or plan.replay is None:
        return ""
    end, risk = plan.context.years[-1] + 1, chance(plan.replay.summary["final_risk"])
    other = (
        f" ({chance(plan.effort_replay.summary['final_risk'])} if it were held to its effort instead)"
        if plan.effort_replay
        else ""
    )
    fixed = "quotas were" if advice.control == "quota" else "effort were"
    return (
        f"Only the first year is advice. If the plan's {fixed} never revised, the chance of being below the limit in "
        f"{end} would be {risk}{other}."
    )


def _caveat(advice: "Advice") -> str:
    fishery = advice.comparison.fishery if advice.comparison else None
    return fishery.caveat.partition("\n")[0] if fishery and (not fishery.reliable or not advice.assessment) else ""


def first_screen(advice: "Advice") -> list[Section]:
    decision = f"Advice for {year_name(advice.year)}: {quota_in_words(advice)}."
    return [
        "\n".join(filter(None, [_caveat(advice), *(f"Warning: {alarm}" for alarm in advice.alarms)])),
        "\n".join(filter(None, [advice.name, status(advice)])),
        "\n".join(filter(None, [decision, effort_in_words(advice), f"Why: {advice.reason}"])),
        advice.question.in_words(advice.units.catch),
        bullets(f"Since the advice for {advice.previous.year}", advice.changes) if advice.previous else "",
        option_rows(advice),
    ]


def what_follows(advice: "Advice") -> list[Section]:
    comparison = advice.comparison
    findings = advice.assessment.warnings if advice.assessment else []
    said = [*advice.alarms, _caveat(advice)]
    warnings = bullets("Warnings", [*findings, *(text for text in advice.warnings if text not in said)])
    table, *by_party = year_tables(advice, YEARS_SHOWN).values()
    if comparison is None:
        return [*by_party, warnings, bullets("Assumptions", advice.assumptions)]
    plan = [
        warnings,
        f"The {advice.plan.replace('_', ' ')} plan's first years:",
        table,
        *by_party,
        chances_in_words(advice),
    ]
    renewal = "Keep this advice with `save`, and give it to next year's as `previous`."
    if advice.details:
        abc = f"Acceptable biological catch: {rounded(advice.abc.catch, advice.units.catch)}. {advice.abc.basis}"
        return [*plan, *comparison.body(advice.plan), abc, bullets("Assumptions", advice.assumptions), renewal]
    notes = [
        *advice.data_notes,
        *[NO_COST] * comparison.context.values_catch,
        *([advice.shares.note] if advice.shares else []),
    ]
    if advice.series and advice.series.fleets:
        notes.append("The fleets in the data are taken together here. `by_fleet` advises on each.")
    return [
        *plan,
        comparison.conclusion if comparison.needs_rebuilding else "",
        comparison.risk_sentence(),
        bullets("Notes", [*notes, f"{renewal} `details` shows the plans compared and every assumption."]),
    ]


def _interim_given(advice: "Advice") -> bool:
    return advice.comparison is not None and advice.comparison.context.settings.interim_catch is not None
