"""What can be taken away, each written by the call that the command line uses."""

import re
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

from optfish.web.intake import safe_name
from optfish.web.study import Study

_TEMPLATE = {
    "Year": "One row for each year. Ten years or more give a far better answer.",
    "Catch (t)": "All that was landed. Change the unit in the heading if yours is another. Leave unknown years empty.",
    "Effort (days)": "Days, trips, nets or boats: say which in the heading. A survey can go in a further column.",
}


@dataclass(frozen=True)
class Download:
    title: str
    format: str
    purpose: str
    file: str
    writer: Callable[[Any, Path], None]
    of_comparison: bool = False

    def write(self, results: Any, study: Study) -> str:
        advice = results.advice(study)
        result = results.comparison(study, switches=True) if self.of_comparison else advice
        results.announce(f"Writing {self.title.lower()}")
        (folder := results.folder / secrets.token_hex(8)).mkdir()
        path = folder / safe_name(self.file.format(re.sub(r"[/\\]", "-", f"{advice.name[:60]} {advice.year}")))
        self.writer(result, path)
        return str(path)


def _write_scenario(advice: Any, path: Path) -> None:
    from optfish.api.reproduce import scenario_text  # slow, and the server's own process needs only the names here

    path.write_text(scenario_text(advice.origin.study), encoding="utf-8")


DOWNLOADS = {
    "brief": Download(
        "The brief",
        "Word",
        "Two pages for a director, which you can edit.",
        "{} brief.docx",
        lambda advice, path: advice.report(path),
    ),
    "report": Download(
        "The full report",
        "HTML",
        "Every chart, check and assumption, for any browser.",
        "{} report.html",
        lambda advice, path: advice.report(path),
    ),
    "tables": Download(
        "The tables",
        "Excel",
        "The advice, the plans and the assessment, year by year.",
        "{} tables.xlsx",
        lambda advice, path: advice.export(path),
    ),
    "study": Download(
        "The study",
        "optfish",
        "Your data, answers and results. Open it next year, and add the new data to see what changed.",
        "{}.optfish",
        lambda advice, path: advice.save(path),
    ),
    "choice": Download("The brief", "Word", "", "{} close or cut.docx", lambda each, path: each.report(path), True),
    "scenario": Download("The scenario", "TOML", "", "scenario.toml", _write_scenario),
}


def blank_template() -> BytesIO:
    from openpyxl import Workbook
    from openpyxl.comments import Comment
    from openpyxl.styles import Font

    book, content = Workbook(), BytesIO()
    sheet = book.active
    sheet.title, sheet.freeze_panes = "Catch and effort", "A2"
    sheet.append(list(_TEMPLATE))
    for cell in sheet[1]:
        cell.font, cell.comment = Font(bold=True), Comment(_TEMPLATE[cell.value], "optfish", 110, 280)
        sheet.column_dimensions[cell.column_letter].width = 16
    book.save(content)
    content.seek(0)
    return content
