"""The brief's page and named styles. All its looks are here, so that changing a style in Word changes the whole."""

from typing import Any

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

TEXT_WIDTH = Mm(174)
TABLE_STYLE = "Brief Table"
_BLUE, _RUST, _INK, _GREY = "005A8C", "A33C00", "1A1A1A", "505050"
# Size, colour and weight, then the points before and after.
_PARAGRAPHS = {
    "Normal": (10, _INK, False, 0, 4),
    "Title": (19, _INK, True, 0, 6),
    "Heading 1": (11.5, _BLUE, True, 8, 2),
    "Caption": (9, _INK, True, 4, 2),
    "List Bullet": (10, _INK, False, 0, 2),
    "Footer": (8, _GREY, False, 0, 0),
    "Recommendation": (10.5, _INK, False, 3, 5),
    "Alarm": (10, _INK, False, 3, 6),
    "Note": (8.5, _GREY, False, 3, 2),
    "Chart": (10, _INK, False, 4, 0),
    "After Table": (10, _INK, False, 6, 4),
    "Table Text": (9, _INK, False, 1, 1),
    "Table Number": (9, _INK, False, 1, 1),
}
_TABLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="BriefTable">
  <w:name w:val="{TABLE_STYLE}"/><w:basedOn w:val="TableNormal"/>
  <w:tblPr>
    <w:tblBorders>
      <w:bottom w:val="single" w:sz="4" w:color="BBBBBB"/><w:insideH w:val="single" w:sz="4" w:color="DDDDDD"/>
    </w:tblBorders>
    <w:tblCellMar><w:left w:w="70" w:type="dxa"/><w:right w:w="70" w:type="dxa"/></w:tblCellMar>
  </w:tblPr>
  <w:tblStylePr w:type="firstRow">
    <w:rPr><w:b/></w:rPr>
    <w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="EEF2F5"/></w:tcPr>
  </w:tblStylePr>
</w:style>"""


def blank_brief() -> Document:
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Mm(18)
    page.top_margin, page.bottom_margin, page.footer_distance = Mm(15), Mm(17), Mm(9)
    styles = document.styles
    for name, look in _PARAGRAPHS.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        _set_look(styles[name], *look)
    _frame(styles["Recommendation"], _BLUE, "EEF6FB")
    _frame(styles["Alarm"], _RUST, "FDEEE4")
    styles["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    styles["Caption"].paragraph_format.keep_with_next = True
    styles["Footer"].paragraph_format.tab_stops.clear_all()
    styles["Footer"].paragraph_format.tab_stops.add_tab_stop(TEXT_WIDTH, WD_TAB_ALIGNMENT.RIGHT)
    styles.element.append(parse_xml(_TABLE))
    # python-docx's template is Word 2010's, which later versions would open in "Compatibility Mode".
    for setting in document.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    return document


def _set_look(style: Any, size: float, colour: str, bold: bool, before: float, after: float) -> None:
    # The template's theme fonts would win over a font that is named.
    for inherited in style.element.xpath("w:rPr/w:rFonts | w:rPr/w:spacing | w:pPr/w:pBdr"):
        inherited.getparent().remove(inherited)
    style.font.name, style.font.size, style.font.color.rgb = "Calibri", Pt(size), RGBColor.from_string(colour)
    style.font.bold = bold or None
    layout = style.paragraph_format
    layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1.0


def _frame(style: Any, colour: str, fill: str) -> None:
    sides = {"top": (4, fill), "left": (24, colour), "bottom": (4, fill), "right": (4, fill)}
    lines = "".join(f'<w:{s} w:val="single" w:sz="{w}" w:space="4" w:color="{c}"/>' for s, (w, c) in sides.items())
    layout = style.paragraph_format
    layout.left_indent, layout.right_indent, layout.keep_together = Pt(7), Pt(4), True
    spacing = style.element.pPr.find(qn("w:spacing"))  # the schema puts borders and shading just before it
    spacing.addprevious(parse_xml(f"<w:pBdr {nsdecls('w')}>{lines}</w:pBdr>"))
    spacing.addprevious(parse_xml(f'<w:shd {nsdecls("w")} w:val="clear" w:color="auto" w:fill="{fill}"/>'))
