"""What goes into a brief, in what order, and what gives way so that it fits two pages."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from optfish.assessment.diagnose import diagnose_assessment
from optfish.plans.comparison import Comparison
from optfish.report import main_charts
from optfish.report.blocks import Paragraph, Part, TextTable
from optfish.report.main_charts import Panel
from optfish.report.outline import outline

Contents = dict[str, Part | list[Panel]]
# A director reads the recommendation first. Any part that is not named here comes last.
_OF_ADVICE = (
    "alarms",
    "advice",
    "question",
    "ahead",
    "changes",
    "stock",
    "sureness",
    "past",
    "proposals",
    "options",
    "choice",
)
_OF_COMPARISON: tuple[str, ...] = ("alarms", "choice", "gain", "switches", "burden", "stock")
# In points, as brief_styles sets them. Word breaks the pages, so this is an estimate, with room for a table to move.
_ROOM = 2 * 751 - 90
_CHART, _HEADING, _ROW = 176, 24, 13.6
_LINES = {"note": (138, 10.4)}  # characters in a line, and its height
_LINE = (112, 12.5)


def contents(result: Any) -> tuple[str, Contents]:
    """The title, and each part or row of charts."""
    if isinstance(result, Comparison):
        found, order, subject = _of_comparison(result), _OF_COMPARISON, "closure or gradual cuts"
    else:
        found, order, subject = _of_advice(result), _OF_ADVICE, "fishing advice"
    whole = {name: found[name] for name in dict.fromkeys([*order, *found]) if found.get(name)}
    for shorter in _shortened(whole, bool(getattr(result, "proposals", ()))):
        if sum(map(_height, (whole := shorter).values())) <= _ROOM:
            break
    return f"{result.name}: {subject}", whole


def _of_advice(advice: Any) -> Contents:
    past, plans = main_charts.stock_panels(advice.comparison), main_charts.plan_panels(advice.comparison, advice.plan)
    # As in the report, a fit that is only a peak is also judged by refitting it.
    fit, findings = getattr(advice, "assessment", None), None
    if fit and not fit.settings.is_posterior:
        findings = dict.fromkeys(advice.of_stocks, diagnose_assessment(fit).judged.findings)
    parts: Contents = {**outline(advice, findings=findings)}
    if "choice" not in parts:  # one chart is then enough, and such a brief often fits one page
        plans = [] if past and not advice.proposals else main_charts.advice_panels(advice)
    return parts | {"past": past[::2][:2] if len(past) > 2 else past, "plans": plans[:1] + plans[1:][-1:]}


def _of_comparison(comparison: Comparison) -> Contents:
    plans = main_charts.plan_panels(comparison, "gradual")
    gain = main_charts.gain_panels(comparison) + main_charts.switch_panels(comparison)
    return {**outline(comparison), "gain": gain, "plans": [plans[0], plans[-1]]}


def _shortened(whole: Contents, has_proposals: bool) -> Iterator[Contents]:
    """Shorter and shorter. No warning ever goes, nor the last chart, and the report has all that does."""
    yield whole
    spare = ["past", "options"] if has_proposals else ["proposals", "past"]
    for name in spare:
        whole = {key: item for key, item in whole.items() if key != name}
        yield whole
    for name in ("proposals", "advice"):  # down to its first table
        if isinstance(part := whole.get(name), Part):
            later = [block for block in part.blocks if isinstance(block, TextTable)][1:]
            whole = whole | {name: replace(part, blocks=[block for block in part.blocks if block not in later])}
            yield whole


def _height(item: Part | list[Panel]) -> float:
    if not isinstance(item, Part):
        return _CHART
    return _HEADING * bool(item.heading) + sum(map(_block_height, item.blocks))


def _block_height(block: Paragraph | TextTable) -> float:
    if isinstance(block, TextTable):
        return _ROW * (len(block.rows) + 1 + (len(block.header) > 5) + bool(block.caption)) + 6
    width, height = _LINES.get(block.kind, _LINE)
    return height * math.ceil((len(block.lead) + len(block.text)) / width) + (14 if block.kind == "alarm" else 5)
