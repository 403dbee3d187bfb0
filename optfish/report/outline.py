"""What a reader meets first, as parts of sentences and tables. The report, the brief and the page lay these out."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from optfish.advice import side_by_side, text
from optfish.advice.base import AnyAdvice
from optfish.advice.mixed_result import MixedAdvice
from optfish.advice.result import Advice
from optfish.advice.status_text import doubts, stock_in_words, sureness
from optfish.model.findings import Finding, verdict
from optfish.model.formatting import year_name
from optfish.plans.comparison import Comparison
from optfish.report.blocks import Paragraph, Part, TextTable, numbers, paragraphs
from optfish.report.choice import choice_parts, comparison_outline

_Findings = Mapping[str, Sequence[Finding]]


def outline(result: Any, quick: bool = False, findings: _Findings | None = None) -> dict[str, Part]:
    """By name, less any that are empty: alarms, stock, sureness, advice, question, ahead, changes, proposals, options,
    choice and burden. If `quick`, there is no `question`, which takes refits.

    `findings`, by stock, replace the fits' own.
    """
    if isinstance(result, Comparison):
        return comparison_outline(result)
    found = {name: own.findings for name, own in result.of_stocks.items()} | dict(findings or {})
    return {name: part for name, part in _parts(result, found, quick) if part.blocks}


def _parts(advice: AnyAdvice, findings: _Findings, quick: bool) -> Iterator[tuple[str, Part]]:
    stocks, year = advice.of_stocks, year_name(advice.year)
    several, void = len(stocks) > 1, any(verdict(own) == "unreliable" for own in findings.values())
    named = {name: f"{name}: " * several for name in stocks}
    yield "alarms", Part("", list(_alarms(advice, findings, named)))

    states = {name: stock_in_words(own, findings[name], not place) for place, (name, own) in enumerate(stocks.items())}
    heading = f"How {'are the stocks' if several else 'is the stock'} doing?"
    yield "stock", Part(heading, [Paragraph(figures, named[name] + state) for name, (state, figures) in states.items()])
    answers = {name: sureness(own, findings[name]) for name, own in stocks.items()}
    sure = [named[name] + x for name, x in answers.items()] if len({*answers.values()}) > 1 else {*answers.values()}
    checked = [named[name] + own.series.last_catch_sentence for name, own in stocks.items() if own.series]
    yield "sureness", Part("How sure are we?", paragraphs(sure) + paragraphs([" ".join(checked)], "note"))

    unusable = void and not advice.only_monitors  # test fishing is the answer to a fit that knows nothing
    heading = f"The result for {year}, not to be used" if unusable else f"Advice for {year}"
    yield "advice", Part(heading, list(_decisions(advice, named)), unusable)
    if not quick:
        question = advice.question.in_words(advice.units.catch, with_option=False)
        yield "question", Part("What would change the quota most?", paragraphs([question]))
    risk = "" if advice.plan == "rule" else text.chances_in_words(advice)
    yield "ahead", Part("What does it mean?", paragraphs([f"{text.months_in_words(advice)} {risk}".strip()]), void)
    last = {own.previous.year for own in stocks.values() if own.previous}
    since = f"the advice for {min(last)}" if last else "the last advice"
    yield "changes", Part(f"What has changed since {since}?", paragraphs(advice.changes, "bullet"))  # type: ignore[attr-defined]
    yield "proposals", _proposals(advice, void)
    yield "options", Part("Catch options", list(_options(advice, named)), void)
    yield from ((name, part) for name, part in choice_parts(advice) if name != "choice" or not advice.only_monitors)


def _alarms(advice: Any, findings: _Findings, named: Mapping[str, str]) -> Iterator[Paragraph | TextTable]:
    for name, own in advice.of_stocks.items():
        if severe := [finding for finding in findings[name] if finding.severe]:
            lead = f"{named[name]}This assessment is unreliable. Do not set a quota from it."
            yield Paragraph(f"The reason: {doubts(severe)}.", lead, "alarm")
        elif own.comparison and not own.assessment and (caveat := own.comparison.fishery.caveat):
            yield Paragraph(named[name] + caveat, kind="alarm")
    yield from paragraphs(advice.alarms if advice.comparison else [], "alarm")


def _decisions(advice: AnyAdvice, named: Mapping[str, str]) -> Iterator[Paragraph | TextTable]:
    for name, own in advice.of_stocks.items():
        quota, more = text.quota_in_words(own), ""
        if isinstance(advice, Advice):
            more = (
                text.effort_in_words(own)
                if own.comparison
                else "This is a stopgap, and no level of effort can be advised."
            )
        yield Paragraph(f"{own.reason} {more}".strip(), f"{named[name]}{quota[0].upper()}{quota[1:]}.")
        yield from paragraphs([text.unreported_in_words(own)])
    yield from paragraphs([text.compliance_in_words(advice)])
    yield from paragraphs([text.jobs_in_words(advice)])
    if isinstance(advice, MixedAdvice):
        yield from (numbers(title, str(table.index.name), table) for title, table in advice.fleet_tables().items())
        yield from paragraphs([advice.fee_note], "note")


def _proposals(advice: AnyAdvice, void: bool) -> Part:
    whole, fleets = side_by_side.livelihoods(advice, with_risk=True), side_by_side.by_fleet(advice)
    sizes = "The stock is shown against its healthy size." * bool(advice.comparison)
    blocks: list[Paragraph | TextTable] = [
        *(numbers("", str(table.index.name), table) for table in (whole, fleets) if len(table)),
        *paragraphs([f"{sizes} {side_by_side.money_key(whole)}".strip()], "note"),
        *paragraphs(side_by_side.on_proposals(advice), "bullet"),
        *(numbers("", str(table.index.name), table) for table in side_by_side.look_ahead(advice)),
    ]
    return Part("The advice beside " + ("the proposals" if advice.proposals else "today"), blocks, void)


def _options(advice: AnyAdvice, named: Mapping[str, str]) -> Iterator[Paragraph | TextTable]:
    year, several = year_name(advice.year), len(named) > 1
    for name, own in advice.of_stocks.items():
        caption = f"Each catch{f' of {name}' * several}, if it were taken in {year}"
        yield numbers(caption + ", and its catch could be set alone" * several, "Option", side_by_side.option_rows(own))
    reasons = [named[name] + why for name, own in advice.of_stocks.items() if (why := side_by_side.above_abc(own))]
    yield Paragraph(" ".join([side_by_side.option_key(own), *reasons]), kind="note")
