"""What a reader meets first, as sections of sentences and tables. The brief and the local page each lay these out."""

from collections.abc import Iterator
from typing import Any

from optfish.advice.result import Advice
from optfish.advice.text import year_name
from optfish.model.formatting import labelled
from optfish.report import page_tables
from optfish.report.blocks import Paragraph, Part, TextTable, paragraphs
from optfish.report.mixed_page import mixed_content
from optfish.report.plain_words import summarise


def outline(result: Any) -> dict[str, Part]:
    """By name, less any that are empty: alarms, stock, sureness, advice, changes, options, choice and burden."""
    parts = _of_one_fleet(result) if isinstance(result, Advice) else _of_fleets(result)
    return {name: part for name, part in parts if part.blocks}


def _of_one_fleet(advice: Advice) -> Iterator[tuple[str, Part]]:
    summary, comparison, units = (
        summarise(advice, advice.assessment.findings if advice.assessment else []),
        advice.comparison,
        advice.units,
    )
    alarms = paragraphs(advice.alarms if comparison else [], "alarm")
    if summary.alarm:
        lead = "This assessment is unreliable. Do not set a quota from it."
        alarms.insert(0, Paragraph(f"The reason: {summary.alarm}.", lead, "alarm"))
    if comparison and not advice.assessment:
        alarms += paragraphs([comparison.fishery.caveat], "alarm")
    yield "alarms", Part("", alarms)
    yield "stock", Part("How is the stock doing?", [Paragraph(summary.stock, summary.state)])
    yield "sureness", Part("How sure are we?", [Paragraph(summary.sureness)])
    yield "advice", _advice(advice.year, [Paragraph(summary.advice, summary.quota)], bool(summary.alarm))
    if advice.previous:
        heading = f"What has changed since the advice for {advice.previous.year}?"
        yield "changes", Part(heading, paragraphs(advice.changes, "bullet"))
    yield "options", Part("Catch options", [page_tables.option_table(advice)])
    if summary.costs:
        header = [
            labelled("Worst year's catch", units.catch),
            "Stock healthy",
            labelled("Long-run value*", units.money),
        ]
        table = TextTable("", ["Choice", *header], summary.choices)
        notes = paragraphs(
            ["* All future earnings added up, with later years counting for less.", summary.money], "note"
        )
        yield "choice", Part(_CHOICE, [Paragraph(summary.costs), table, *notes])


def _of_fleets(advice: Any) -> Iterator[tuple[str, Part]]:
    content, comparison = mixed_content(advice), advice.comparison
    yield "alarms", Part("", paragraphs([*advice.caveats, *advice.alarms], "alarm"))
    subject = "are the stocks" if len(advice.by_stock) > 1 else "is the stock"
    yield "stock", Part(f"How {subject} doing?", paragraphs(advice.statuses))
    decisions: list[Paragraph | TextTable] = [
        Paragraph(advice.by_stock[stock].reason, text[0].upper() + text[1:]) for stock, text in advice.decisions.items()
    ]
    yield "advice", _advice(advice.year, [*decisions, *content["shares"]], content["void"])
    yield "changes", Part("What has changed since the last advice?", paragraphs(advice.changes, "bullet"))
    yield "options", Part("Catch options", content["options"])
    if comparison.needs_rebuilding:
        yield "choice", Part(_CHOICE, [Paragraph(comparison.conclusion), next(content["compared"])])
    yield "burden", Part("Who gains, and who loses?", paragraphs(advice.consequences))


_CHOICE = "Close the fishery, or cut back gradually?"


def _advice(year: int, blocks: list[Paragraph | TextTable], void: bool) -> Part:
    heading = f"The result for {year_name(year)}, not to be used" if void else f"Advice for {year_name(year)}"
    return Part(heading, blocks, void)
