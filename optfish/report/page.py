"""The advice as one self-contained HTML page."""

import os
import re
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup, escape

from optfish import __version__
from optfish.advice.result import Advice
from optfish.api.options import ALL_OPTIONS
from optfish.api.reproduce import scenario_text
from optfish.assessment.diagnose import diagnose_assessment
from optfish.files.writing import check_output, write_atomically
from optfish.model.formatting import amount, number
from optfish.report import page_figures, page_tables
from optfish.report.plain_words import summarise, year_name


def write_report(advice: Advice, path: str | os.PathLike[str]) -> None:
    check_output(path, extensions=(".html", ".htm"))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"prose": _prose, "amount": amount, "number": number}
    template = environment.from_string(files("optfish.report").joinpath("page.html").read_text("utf-8"))
    write_atomically(path, template.render(_content(advice)))


def _content(advice: Advice) -> dict[str, Any]:
    diagnosis = diagnose_assessment(advice.assessment) if advice.assessment else None
    findings = diagnosis._findings if diagnosis else []
    fishery = advice._study.fishery
    return {
        "advice": advice,
        "comparison": advice.comparison,
        "diagnosis": diagnosis,
        "findings": findings,
        "name": advice._name,
        "units": advice._units,
        "year": year_name(advice.year),
        "summary": summarise(advice, findings),
        "figures": page_figures,
        "tables": page_tables,
        "version": __version__,
        "scenario": scenario_text(advice._study),
        "scenario_lacks_draws": fishery is not None and fishery.ensemble is not None,
    }


def _prose(text: str) -> Markup:
    """Escaped, with `option` names as code, and no line break before a per cent sign."""

    def as_code(match: re.Match[str]) -> str:
        return f"<code>{match[1]}</code>" if match[1] in ALL_OPTIONS or match[1] == "compare" else match[0]

    return Markup(re.sub(r"`(\w+)`", as_code, str(escape(text))).replace(" %", "\N{NO-BREAK SPACE}%"))
