"""A rule in words and tables that an office can apply with no software."""

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optfish.advice import safeguards
from optfish.advice.rule.index import CATCH_RATE
from optfish.advice.rule.simulation import FUTURES
from optfish.advice.rule.terms import Terms
from optfish.model.formatting import (
    amount,
    bullets,
    chance,
    change_in_words,
    labelled,
    number,
    percent,
    rounded,
    year_name,
    year_ranges,
)
from optfish.output.result import Section
from optfish.plans.conclusion import percent_up
from optfish.plans.context import NO_COST

if TYPE_CHECKING:
    from optfish.advice.rule.result import Rule

_NOTICED = 0.01  # a smaller difference in risk is within the error of the futures


def index_noun(terms: Terms) -> str:
    return "catch rate" if terms.index == CATCH_RATE else "index"


def index_label(terms: Terms) -> str:
    if terms.index != CATCH_RATE:
        return labelled("Index", terms.index or "")
    plain = terms.catch_unit and terms.effort_unit and terms.effort_elasticity == 1
    return labelled("Catch rate", f"{terms.catch_unit}/{terms.effort_unit}" if plain else "")


def figure_unit(terms: Terms) -> str:
    return terms.catch_unit if terms.by_quota else terms.effort_unit


def sentence(terms: Terms) -> str:
    noun, figure, unit = index_noun(terms), terms.control, figure_unit(terms)
    when = {0: "at the year's start", 1: "of the year before"}.get(terms.lag, f"of {terms.lag} years before")
    read = f"{noun} {when}"
    if earlier := terms.index_years - 1:
        read = f"mean of the {read} and of the {f'{earlier} years' if earlier > 1 else 'year'} before that"
    if earlier and terms.lag == 1:
        read = f"mean {noun} of the {terms.index_years} years before"
    aim = (
        f"Set each year's {figure} from the {read}: aim at none up to {number(terms.closed)}, rising in a "
        f"straight line to {amount(terms.level, unit)} at {number(terms.full)} and "
        f"{f'in proportion to the {noun}' if terms.by_quota else 'no further'} above that"
    )
    limits = []
    if terms.max_cut < 1:
        fade = " (a share that falls in a straight line from {1} to none at {0})"
        limits.append(
            f"keep at least {percent(1 - terms.max_cut)} of the last {figure}"
            + (fade.format(number(terms.fade[0]), f"a {noun} of {number(terms.fade[1])}") if terms.fade else "")
        )
    if terms.max_rise is not None:
        step = f"by {amount(terms.step, unit)} up " if terms.step < terms.reopening else ""
        reopening = f" (or {step}to {amount(terms.reopening, unit)}, if that is more)" if terms.step else ""
        limits.append(f"raise it by at most {percent(terms.max_rise)}{reopening}")
    text = f"{aim}{'; but ' if limits else ''}{', and '.join(limits)}".replace("a index", "an index")
    bounds = list(_bounds(terms))
    return f"{text}; whatever that gives, set {', and '.join(bounds)}." if bounds else f"{text}."


def _bounds(terms: Terms) -> Iterator[str]:
    unit = figure_unit(terms)
    for words, usual, named in (("at most", terms.cap, terms.caps), ("at least", terms.floor or None, terms.floors)):
        parts = []
        for value, group in groupby(sorted(named, key=int), named.__getitem__):
            years = [int(year) for year in group]
            parts.append(f"{f'{words} {amount(value, unit)}' if value else 'none'} in {_years(years)}")
            if words == "at most" and not value and terms.max_rise is not None and terms.last > terms.step:
                parts[-1] += f" (after which it may go straight to {amount(terms.last, unit)})"
        if usual is not None:
            parts.append(f"{words} {amount(usual, unit)}{' in any other year' if parts else ''}")
        if parts:
            yield ", ".join(parts)


def _years(years: list[int]) -> str:
    return f"{'year ' * (years[0] < 1000)}{year_ranges(years)}"


def reading(rule: "Rule") -> str:
    """The index that sets the first figure."""
    terms = rule.terms
    verb = "is estimated at" if rule.unobserved else f"of {_years(list(terms.window(rule.year)))} was"
    return f"{'mean ' * (terms.index_years > 1)}{index_noun(terms)} {verb} {number(rule.first_index)}"


def first_year(rule: "Rule") -> str:
    terms, last, seen, unit = rule.terms, rule.remit.last, reading(rule), figure_unit(rule.terms)
    if not rule.first_figure:
        return f"The {seen}, so there is no directed fishing in {year_name(rule.year)}."
    change = f"{change_in_words(rule.first_figure, last)} the last, {amount(last, unit)}"
    return (
        f"The {seen}, so the {terms.control} for {year_name(rule.year)} is {amount(rule.first_figure, unit)}, {change}."
    )


def trust(terms: Terms) -> str:
    latest = f"before setting the {terms.control} for {year_name(terms.last_trusted_year + 1)}"
    if not terms.trusted:
        return f"Assess the stock again {latest}."
    (low, high), noun = map(number, terms.trusted), "mean " * (terms.index_years > 1) + index_noun(terms)
    return (
        f"Stop trusting the rule, and assess the stock again, if the {noun} falls below {low} or rises "
        f"above {high}, and in any case {latest}."
    )


def lookup_rows(rule: "Rule") -> pd.DataFrame:
    terms, table = rule.terms, rule.table
    columns = {"Aim": table.aim.map(number)}
    if terms.max_cut < 1:
        columns[f"Least share of last {terms.control}"] = table.least_share.round(3).map(percent)
    columns[f"{terms.control.capitalize()} for {year_name(rule.year)}"] = table[terms.control].map(number)
    return pd.DataFrame(columns).rename(index=number).rename_axis(index_noun(terms).capitalize())


def lookup_title(terms: Terms) -> str:
    mean = f", the mean of {terms.index_years} years," * (terms.index_years > 1)
    return f"{index_label(terms)}{mean} to {labelled(terms.control, figure_unit(terms))}"


def policy_names(rule: "Rule") -> dict[str, str]:
    if not rule.terms.by_quota:
        return {"rule": "Rule", "fixed_plan": "Fixed plan"}
    return {"rule": "Rule", "fixed_plan": "Fixed plan, as quotas", "fixed_effort": "Fixed plan, as effort"}


def performance_rows(rule: "Rule") -> pd.DataFrame:
    performance, units = rule.performance, rule.remit.context.fishery.units
    columns = {
        labelled("Mean NPV", units.money): performance.npv.map(rounded),
        "Risk": performance.risk.map(chance),
        "Late risk": performance.late_risk.map(chance),
        "Catch variation": performance.catch_variation.round(2).map(percent),
    }
    return pd.DataFrame(columns).rename(index=policy_names(rule)).rename_axis(None)


def tested_on(rule: "Rule") -> str:
    context = rule.remit.context
    return (
        f"On {FUTURES:,} futures of {len(context.years)} years that the optimiser never saw. Risk is the share of "
        f"years that end below the limit, {context.settings.risk_limit:g} Bmsy, and late risk that in the last ten:"
    )


def alarms(rule: "Rule") -> Iterator[str]:
    remit, terms = rule.remit, rule.terms
    noun, low = index_noun(terms), remit.index_at(safeguards.FULL_LIMIT_ON_CUTS)
    if remit.doubt and terms.cap is not None and terms.cap <= remit.last:
        yield f"{remit.doubt}, so the rule never sets more than the last {terms.control}."
    elif remit.doubt or not remit.context.fishery.reliable:
        yield f"{remit.doubt or 'What is known of the stock is unreliable'}, and yet this rule can raise fishing."
    if remit.safeguarded and terms.max_cut < 1 and not terms.fade:
        yield (
            f"Your limit on cuts overrides the safeguards: it holds even at a {noun} under {rounded(low)}, where the "
            "stock nears its limit, so this rule never closes the fishery."
        ).replace("a index", "an index")
    if remit.safeguarded and (terms.floor or terms.floors):
        yield f"Your `{remit.own_bounds[0]}` overrides the safeguards: it holds however low the stock falls."
    if terms.trusted and not terms.trusted[0] <= rule.first_index <= terms.trusted[1]:
        yield (
            f"The {noun}, {number(rule.first_index)}, is outside the range for which the rule was made, "
            f"{number(terms.trusted[0])} to {number(terms.trusted[1])}. Do not rely on the rule: make a new one."
        )
    if rule.year > terms.last_trusted_year:
        yield f"The rule was made for the years up to {year_name(terms.last_trusted_year)}. Make a new one."
    if (risk := rule.risk) and risk["reached"] > risk["level"]:
        yield f"On unseen futures the risk reaches {percent_up(risk['reached'])}, above the `risk` asked for."


def warnings(rule: "Rule") -> Iterator[str]:
    context, performance, names = rule.remit.context, rule.performance, policy_names(rule)
    yield from context.assessment.warnings if context.assessment else ()
    own, fixed = performance.loc["rule"], performance.loc["fixed_plan"]
    if own.npv < fixed.npv - 0.005 * abs(fixed.npv):
        yield f"The rule is worth less than the {names['fixed_plan'].lower()}."
    if own.risk > fixed.risk + _NOTICED:
        yield f"The rule runs more risk than the {names['fixed_plan'].lower()}. `risk` limits it."
    if context.guard and rebuilt(rule) is None:
        yield f"On the best estimate the rule does not hold the stock at its target by {year_name(context.years[-1])}."
    if rule.plan == "optimal" != context.settings.plan:
        yield "No fixed plan keeps your constraints within the limit on cuts, so the one shown cuts deeper."
    if rule.plan != "risk_limited" and rule.risk:
        yield "No fixed plan can hold the `risk`, so the one shown does not."


def rebuilt(rule: "Rule") -> int | None:
    """The year from whose start the best estimate stays at its target."""
    status = rule.best_estimate.b_over_bmsy
    short = np.flatnonzero(status < 0.97 * rule.remit.context.settings.rebuild_target)
    waited = int(short[-1]) + 1 if len(short) else 0
    return int(status.index[waited]) if waited < len(status) else None


def prospects(rule: "Rule") -> str:
    year, risk = rebuilt(rule), rule.risk
    parts = [f"On the best estimate the stock is rebuilt by {year_name(year)}."] if year and year > rule.year else []
    if risk:
        parts.append(
            f"From {year_name(risk['year'])} the yearly chance of being below the limit is at most "
            f"{percent_up(risk['reached'])} ({percent(risk['level'])} allowed)."
        )
    return " ".join(parts)


def notes(rule: "Rule") -> list[str]:
    remit, terms = rule.remit, rule.terms
    context, noun = remit.context, index_noun(terms)
    lines = [
        f"The futures have errors of {percent(round(remit.observation_sd, 2))} in the {noun} and "
        f"{percent(remit.settings.implementation_sd)} in applying the {terms.control}. The fixed plan is the "
        f"{rule.plan.replace('_', '-')} plan, never revised.",
        f"The rule needs the {noun} in closed years too, from a test fishery or a survey.",
    ]
    if context.fishery.ensemble is None:
        lines.append(
            "The stock is taken as exactly known and steady, which understates every risk. `ranges` adds doubt."
        )
    if terms.effort_elasticity != 1:
        lines.append(f"The {noun} here is catch over effort to the power {number(terms.effort_elasticity)}.")
    if terms.effort_creep:
        lines.append(f"Divide the {noun} by {1 + terms.effort_creep:g} for each year after {terms.anchor_year}.")
    return lines


def assumptions(rule: "Rule") -> list[str]:
    context = rule.remit.context
    return [*[NO_COST] * context.values_catch, *notes(rule), *context.assumptions]


def body(rule: "Rule") -> list[Section]:
    return [
        f"{lookup_title(rule.terms)}; between rows, read the aim and any share in a straight line:",
        lookup_rows(rule),
        trust(rule.terms),
        tested_on(rule),
        performance_rows(rule),
        prospects(rule),
    ]


def sections(rule: "Rule") -> list[Section]:
    context = rule.remit.context
    fishery, assessment = context.fishery, context.assessment
    caveat = fishery.caveat.partition("\n")[0] if not fishery.reliable or not assessment else ""
    status = f"{assessment.status_sentence()} {assessment.verdict_sentence}" if assessment else ""
    keep = "Keep the rule with `save`. `advise` follows it, and `evaluate` tests it, when given it as `rule`."
    return [
        "\n".join(filter(None, [caveat, *(f"Warning: {alarm}" for alarm in rule.alarms)])),
        "\n".join(filter(None, [fishery.name, status])),
        f"The rule: {rule.sentence}",
        first_year(rule),
        *body(rule),
        bullets("Warnings", warnings(rule)),
        "" if rule.fleets is None else rule.fleets.rename(columns={"p_loss": "chance of less than the fixed plan"}),
        bullets("Notes", [*[NO_COST] * context.values_catch, *notes(rule), keep]),
    ]
