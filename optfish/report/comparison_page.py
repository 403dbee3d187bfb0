"""What the page of a comparison holds."""

import base64
from collections.abc import Iterator
from typing import Any

from optfish.output.style import svg_for_browser
from optfish.plans.comparison import Comparison
from optfish.plans.decision_plots import plot_decision
from optfish.plans.mixed.comparison import MixedComparison
from optfish.plans.mixed.plots import panels
from optfish.plans.plots import draw_plans, draw_risk
from optfish.report import mixed_page, page_tables
from optfish.report.page_figures import Picture, picture


def comparison_content(comparison: Comparison) -> dict[str, Any]:
    chart = base64.b64encode(svg_for_browser(plot_decision(comparison))).decode()
    if isinstance(comparison, MixedComparison):
        tables = [*mixed_page.comparison_tables(comparison)]
    else:
        tables = [*page_tables.comparison_tables(comparison), *page_tables.risk_tables(comparison)]
    return {
        "comparison": comparison,
        "subject": "closure or gradual cuts",
        "command": "compare",
        "chart": Picture(f"data:image/svg+xml;base64,{chart}", f"Chart: {comparison.words.verdict}", ""),
        "pictures": _pictures(comparison),
        "compared": tables,
    }


def _pictures(comparison: Comparison) -> Iterator[Picture]:
    plans = comparison.possible
    if comparison.context.named:
        yield from (picture("", draw) for draw in panels(plans, "gradual"))
        return
    for quantity in ("biomass", "catch", "effort", *["profit"] * (not comparison.context.values_catch)):
        yield picture("", draw_plans, plans, quantity, "gradual")
    if comparison.plans["gradual"].replay:
        yield picture("", draw_risk, plans)
