"""Advice on a terminal: a first screen that can be signed, and then the rest."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas as pd

from optfish.advice import side_by_side, text
from optfish.advice.status_text import stock_in_words, sureness
from optfish.advice.terms import defined
from optfish.model.formatting import LINE_WIDTH, bullets, format_table, rounded, year_name
from optfish.output.result import Section
from optfish.plans.context import NO_COST

if TYPE_CHECKING:
    from optfish.advice.base import AnyAdvice
    from optfish.advice.mixed_result import MixedAdvice
    from optfish.advice.result import Advice

YEARS_SHOWN = 5
_RENEWAL = "Keep this advice with `save`, and give it to next year's as `previous`."
_MORE = (
    f"{_RENEWAL} `proposals` tries other quotas and seasons. `details` shows the plans compared and every assumption."
)


def status(advice: "Advice", explained: bool = True) -> str:
    state, figures = stock_in_words(advice, advice.findings, explained, ratios=True)
    return f"{state.replace('Not known', 'The state of the stock is not known')} {figures}" if advice.comparison else ""


def first_screen(advice: "Advice") -> list[Section]:
    decision = f"Advice for {year_name(advice.year)}: {text.quota_in_words(advice)}."
    effort = _joined(text.effort_in_words(advice), text.months_in_words(advice), text.jobs_in_words(advice))
    return [
        _lines([text.caveat(advice), *(f"Warning: {alarm}" for alarm in advice.alarms)]),
        _lines([advice.name, status(advice)]),
        _lines(
            [
                decision,
                f"Why: {advice.reason}",
                effort,
                text.compliance_in_words(advice),
                text.unreported_in_words(advice),
            ]
        ),
        _how_sure(advice),
        bullets(f"Since the advice for {advice.previous.year}", advice.changes) if advice.previous else "",
        side_by_side.option_rows(advice, advice.proposals),
        _joined(side_by_side.option_key(advice), _above_abc(advice)),
        *_proposals(advice),
    ]


def what_follows(advice: "Advice") -> list[Section]:
    comparison = advice.comparison
    findings = advice.assessment.warnings if advice.assessment else []
    said = [*advice.alarms, text.caveat(advice), advice.ABOVE_ABC]
    warnings = bullets("Warnings", [*findings, *(warning for warning in advice.warnings if warning not in said)])
    table, *by_party = text.year_tables(advice, YEARS_SHOWN).values()
    if comparison is None:
        return [*by_party, warnings, bullets("Assumptions", advice.assumptions)]
    title = f"The {advice.plan.replace('_', ' ')} plan's first years:"
    plan = [warnings, title, table, *by_party, text.chances_in_words(advice)]
    if advice.details:
        abc = f"Acceptable biological catch: {rounded(advice.abc.catch, advice.units.catch)}. {advice.abc.basis}"
        return [*plan, *comparison.body(advice.plan), abc, bullets("Assumptions", advice.assumptions), _RENEWAL]
    notes = [*advice.data_notes, *[NO_COST] * comparison.context.values_catch]
    notes += [advice.shares.note] if advice.shares else []
    if advice.series and advice.series.fleets:
        notes.append("The fleets in the data are taken together here. `by_fleet` advises on each.")
    return [*plan, _choice(advice), comparison.risk_sentence(), bullets("Notes", [*notes, _MORE])]


def of_fleets(advice: "MixedAdvice") -> list[Section]:
    comparison, several, title = advice.comparison, len(advice.by_stock) > 1, f"Advice for {year_name(advice.year)}"
    decisions = [
        (" " if several else "\n").join([decision, f"Why: {advice.by_stock[name].reason}"])
        for name, decision in advice.decisions.items()
    ]
    options = [
        side_by_side.option_rows(own, advice.proposals, name).rename_axis(
            f"Options for {name if several else year_name(advice.year)}"
        )
        for name, own in advice.by_stock.items()
    ]
    alone = "The standard options treat each stock as if its catch could be set alone." * several
    first: list[Section] = [
        _lines([*advice.caveats, *(f"Warning: {alarm}" for alarm in advice.alarms)]),
        _lines([advice.name, *advice.statuses]),
        _lines(
            [
                bullets(title, decisions) if several else f"{title}: {decisions[0]}",
                *advice.about_each(text.unreported_in_words),
            ]
        ),
        _lines(
            [
                *advice.consequences,
                _on_value(_joined(*advice.consequences)),
                text.months_in_words(advice),
                text.compliance_in_words(advice),
            ]
        ),
        *map(_narrow, advice.fleet_tables().values()),
        advice.fee_note,
        _how_sure(advice),
        bullets("Since the last advice", advice.changes),
        *options,
        _joined(side_by_side.option_key(next(iter(advice.by_stock.values()))), alone, *advice.about_each(_above_abc)),
        *_proposals(advice),
        bullets("Warnings", [warning for warning in advice.warnings if warning not in advice.alarms]),
        advice.chances,
    ]
    if advice.details:
        return [*first, *comparison.body(advice.plan), bullets("Assumptions", comparison.assumptions), _RENEWAL]
    notes = [*comparison.fishery.notes, *advice.data_notes, *[NO_COST] * comparison.context.values_catch, _MORE]
    chances = comparison.fleet_chances(advice.plan)
    over = "Over the possible futures, each fleet's present value, and its chance of losing against the status quo:"
    return [
        *first,
        _choice(advice),
        over * bool(len(chances)),
        chances,
        comparison.risk_sentence(),
        bullets("Notes", notes),
    ]


def _how_sure(advice: "AnyAdvice") -> str:
    answers = {
        name: _joined(
            sureness(own, own.findings, with_options=True), own.series.last_catch_sentence if own.series else ""
        )
        for name, own in advice.of_stocks.items()
        if own.comparison
    }
    several = len({*answers.values()}) > 1
    lines = dict.fromkeys(f"How sure are we{f' of {name}' * several}? {answer}" for name, answer in answers.items())
    return _lines([*lines, advice.question.in_words(advice.units.catch)])


def _above_abc(advice: "Advice") -> str:
    why = side_by_side.above_abc(advice)
    return why and why + " `abc_cap` keeps it within." * (advice.plan not in ("status_quo", "rule"))


def _proposals(advice: "AnyAdvice") -> list[Section]:
    if not advice.proposals:
        return []
    whole = side_by_side.livelihoods(advice)
    return [
        bullets("Proposals", side_by_side.on_proposals(advice)),
        _narrow(whole) if whole.shape[1] > 1 else "",
        _narrow(side_by_side.by_fleet(advice)),
        side_by_side.money_key(whole),
        *side_by_side.look_ahead(advice),
    ]


def _choice(advice: "AnyAdvice") -> str:
    if advice.only_monitors or not advice.comparison.needs_rebuilding:
        return ""
    conclusion = advice.comparison.conclusion
    return _joined("Close, or cut back gradually?", conclusion, _on_value(conclusion))


def _on_value(sentences: str) -> str:
    return defined("present value") * ("present value" in sentences)


def _narrow(table: pd.DataFrame) -> pd.DataFrame:
    """With the units on a line of their own, where it would not fit otherwise."""
    if table.empty or len(format_table(table).to_string().partition("\n")[0]) <= LINE_WIDTH:
        return table
    headings = [(name, bracket.strip() + unit) for name, bracket, unit in (x.partition(" (") for x in table)]
    header = pd.MultiIndex.from_tuples(headings, names=[table.index.name, None])
    return table.set_axis(header, axis="columns").rename_axis(index=None)


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _lines(lines: Iterable[str]) -> str:
    return "\n".join(filter(None, lines))
