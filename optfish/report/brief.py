"""The brief: the report's first screen as two pages of a Word document, for its reader to edit."""

import os
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from io import BytesIO
from typing import Any

from docx.document import Document
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Emu

from optfish.files.writing import check_output, write_atomically
from optfish.model.version import __version__
from optfish.output.style import legend_below, new_figure
from optfish.report import main_charts
from optfish.report.blocks import Paragraph, Part, TextTable
from optfish.report.brief_contents import contents
from optfish.report.brief_styles import TABLE_STYLE, TEXT_WIDTH, blank_brief

_CHART_SIZE = (8.6, 3.0)  # inches, which the page shrinks by a fifth
_STYLES = {"plain": "Normal", "alarm": "Alarm", "note": "Note", "bullet": "List Bullet"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MOST_TITLE = 255  # characters that a document's properties hold


def write_brief(result: Any, path: str | os.PathLike[str]) -> None:
    check_output(path, extensions=(".docx",))
    document, (title, items) = blank_brief(), contents(result)
    document.add_paragraph(title := _text(title), "Title")
    for name, item in items.items():
        if isinstance(item, Part):
            is_answer = name == ("advice" if "advice" in items else "choice") and not item.void
            _add_part(document, item, "Recommendation" if is_answer else "Normal")
        else:
            _add_chart(document, item)
    _add_footer(document)
    about, now = document.core_properties, datetime.now(UTC)
    about.title, about.author, about.comments = title[:_MOST_TITLE], "", ""
    about.created = about.modified = now
    content = BytesIO()
    document.save(content)
    write_atomically(path, content.getvalue())


def _add_part(document: Document, part: Part, plain_style: str) -> None:
    if part.heading:
        document.add_heading(_text(part.heading), 1)
    after_table = False
    for block, following in zip(part.blocks, [*part.blocks[1:], None], strict=True):
        if isinstance(block, TextTable):
            if after_table and not block.caption:
                document.add_paragraph(style="Table Text")  # or Word would join the two
            _add_table(document, block, has_note=getattr(following, "kind", "") == "note")
        elif block.kind == "plain":
            _add_paragraph(document, block, "After Table" if after_table else plain_style)
        else:
            _add_paragraph(document, block, _STYLES[block.kind])
        after_table = isinstance(block, TextTable)


def _add_paragraph(document: Document, block: Paragraph, style: str) -> None:
    paragraph = document.add_paragraph(style=style)
    if block.lead:
        paragraph.add_run(_text(block.lead), "Strong")
        paragraph.add_run(" " * bool(block.text))
    for position, piece in enumerate(re.split(r"`(\w+)`", _text(block.text))):
        paragraph.add_run(piece, "Emphasis" if position % 2 else None)


def _add_table(document: Document, content: TextTable, has_note: bool) -> None:
    if content.caption:
        document.add_paragraph(_text(content.caption), "Caption")
    lines = [content.header, *content.rows]
    table = document.add_table(len(lines), len(content.header), TABLE_STYLE)
    table.autofit = False
    widths = list(_widths(content))
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width
    for row, texts in zip(table.rows, lines, strict=True):
        marks = row._tr.get_or_add_trPr()  # noqa: SLF001 (python-docx has neither mark)
        marks.extend(map(OxmlElement, ["w:cantSplit", *["w:tblHeader"] * (texts is content.header)]))
        for place, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            is_words = place == 0 or (content.ends_in_words and place == len(texts) - 1)
            cell.width, cell.vertical_alignment = widths[place], WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
            (paragraph,) = cell.paragraphs
            paragraph.style = "Table Text" if is_words else "Table Number"
            paragraph.paragraph_format.keep_with_next = has_note or texts is not lines[-1]
            paragraph.add_run(_text(text))


def _widths(table: TextTable) -> Iterator[Emu]:
    """In proportion to each column's longest cell. A heading may take two lines."""
    needs = [
        3 + min(40, max(len(heading) / 2, *map(len, heading.split() + cells), 0))
        for heading, *cells in zip(table.header, *table.rows, strict=True)
    ]
    return (Emu(int(TEXT_WIDTH * need / sum(needs))) for need in needs)


def _add_chart(document: Document, panels: list[main_charts.Panel]) -> None:
    figure, axes = new_figure(1, len(panels))
    figure.set_size_inches(_CHART_SIZE)
    for panel, draw in zip(axes, panels, strict=True):
        draw(panel)
    legend_below(figure, axes, columns=5)
    figure.savefig(image := BytesIO(), format="png", dpi=170)
    picture = document.add_paragraph(style="Chart").add_run().add_picture(image, TEXT_WIDTH)
    inline = picture._inline  # noqa: SLF001 (python-docx sets no description, nor the margins that LibreOffice needs)
    inline.docPr.set("descr", _text("; ".join(panel.get_title("left") for panel in axes).replace(r"\$", "$")))
    inline.attrib.update(dict.fromkeys(["distT", "distB", "distL", "distR"], "0"))


def _add_footer(document: Document) -> None:
    (paragraph,) = document.sections[0].footer.paragraphs
    paragraph.add_run(f"Made by optfish {__version__}. Its full report has the checks and every assumption.\t")
    number = OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"})
    number.append(OxmlElement("w:r"))
    paragraph._p.append(number)  # noqa: SLF001 (python-docx has no fields)


def _text(text: str) -> str:
    """With no line break before a per cent sign, and without the control characters that a document cannot hold."""
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text).replace(" %", "\N{NO-BREAK SPACE}%")
