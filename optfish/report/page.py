"""The advice as one self-contained HTML page."""

import os
import re
from collections.abc import Set
from functools import partial
from typing import Any

import jinja2
from markupsafe import Markup, escape

from optfish.advice.mixed_result import MixedAdvice
from optfish.advice.result import Advice
from optfish.advice.rule import text as rule_text
from optfish.advice.rule.following import RuledAdvice
from optfish.advice.terms import TERMS, heading
from optfish.files.writing import check_output, write_atomically
from optfish.formulations.system import STOCK
from optfish.model.formatting import number, rounded, year_name
from optfish.model.version import __version__
from optfish.plans.comparison import Comparison
from optfish.report import page_figures, page_tables
from optfish.report.checks import checks_of
from optfish.report.comparison_page import comparison_content
from optfish.report.mixed_page import mixed_content
from optfish.report.outline import outline


def write_report(
    advice: Advice | MixedAdvice | Comparison,
    path: str | os.PathLike[str],
    scenario: str,
    own_draws: bool,
    options: Set[str],
) -> None:
    """`scenario` reproduces the advice, but for a fishery's `own_draws`. The names of `options` are set as code."""
    check_output(path, extensions=(".html", ".htm"))
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("optfish.report", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"prose": partial(_prose, options), "rounded": rounded, "number": number}
    if isinstance(advice, Comparison):
        page, content = "comparison", comparison_content(advice)
    else:
        page, content = ("page", _content(advice)) if isinstance(advice, Advice) else ("mixed", mixed_content(advice))
    judged = content.get("diagnosis")
    content["parts"] = outline(advice, findings={STOCK: judged.judged.findings} if judged else None)
    content |= {"name": advice.name, "terms": {heading(term): f"{heading(text)}." for term, text in TERMS.items()}}
    template = environment.get_template(f"{page}.html")
    write_atomically(
        path, template.render(content, version=__version__, scenario=scenario, scenario_lacks_draws=own_draws)
    )


def _content(advice: Advice) -> dict[str, Any]:
    diagnosis = checks_of(advice.assessment) if advice.assessment else None
    findings = diagnosis.findings if diagnosis else []
    rule = advice.rule if isinstance(advice, RuledAdvice) else None
    return {
        "advice": advice,
        "comparison": advice.comparison,
        "diagnosis": diagnosis,
        "findings": findings,
        "units": advice.units,
        "year": year_name(advice.year),
        "rule": rule,
        "rule_text": rule_text,
        "figures": page_figures,
        "tables": page_tables,
    }


def _prose(options: Set[str], text: str) -> Markup:
    """Escaped, with `option` names as code, and no line break before a per cent sign."""

    def as_code(match: re.Match[str]) -> str:
        return f"<code>{match[1]}</code>" if match[1] in options or match[1] == "compare" else match[0]

    return Markup(re.sub(r"`(\w+)`", as_code, str(escape(text))).replace(" %", "\N{NO-BREAK SPACE}%"))
