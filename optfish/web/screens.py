"""Each screen's result as HTML, from the report's own sentences, tables and charts."""

import base64
import pprint
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import optfish
from optfish.api.reproduce import scenario_text
from optfish.model.formatting import calibrated_chance, labelled, number, rounded
from optfish.output.style import label_axes, legend_below, new_figure, svg_for_browser
from optfish.report import main_charts
from optfish.report.blocks import TextTable
from optfish.report.outline import outline
from optfish.web.downloads import DOWNLOADS
from optfish.web.intake import with_files
from optfish.web.markup import templates
from optfish.web.results import Results
from optfish.web.study import Study

_CHART_SIZE = (4.9, 3.1)  # inches
_FIGURES = {
    "r": "Rate of growth, r",
    "k": "Unfished size, K",
    "q": "Catchability, q",
    "b_msy": "Healthy size, Bmsy",
    "msy": "Largest lasting catch, MSY",
}
_drawn: WeakKeyDictionary[Any, dict[str, list["Chart"]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Chart:
    address: str
    description: str


def render(screen: str, results: Results, study: Study) -> str:
    screens = {"data": _data, "stock": _stock, "plans": _plans, "advice": _advice, "take": _take}
    content = (screens | {"question": _question, "switches": _switches})[screen](results, study)
    return templates().get_template(f"result-{screen}.html").render(content)


def warm_up() -> None:
    """Pay for the slow imports and the fonts before anyone is waiting."""
    optfish.advise, optfish.compare, optfish.read  # noqa: B018
    _chart(lambda axes: label_axes(axes, "Year", "Catch"))


def _data(results: Results, study: Study) -> dict[str, Any]:
    owners = {"": study.scenario} | study.scenario.get("stocks", {})
    tables = [
        {"title": stock, "stock": stock if "data" in owners.get(stock, {}) else "", "reading": reading}
        | {"years": _year_table(reading), "chart": _reading_chart(reading)}
        for stock, reading in results.readings(study).items()
    ]
    given = [
        TextTable(stock, ["Figure", "Value"], [[_figure(name), number(x, 6)] for name, x in own[key].items()])
        for stock, own in owners.items()
        for key in ("parameters", "base_year")
        if key in own
    ]
    return {"tables": tables, "given": given, "notes": study.scenario.get("notes", [])}


def _figure(name: str) -> str:
    return _FIGURES.get(name, name.replace("_", " ").capitalize())


def _year_table(reading: Any) -> TextTable:
    units, table = reading.series.units, reading.table
    names = {"catch": labelled("Catch", units.catch), "effort": labelled("Effort", units.effort)}
    rows = [[str(year), *(number(cell, 5) for cell in cells)] for year, *cells in table[::-1].itertuples(name=None)]
    return TextTable("", ["Year", *(names.get(name, name[:1].upper() + name[1:]) for name in table)], rows)


def _reading_chart(reading: Any) -> Chart:
    figure = reading.plot()
    figure.suptitle("")
    figure.set_size_inches(5.0, max(2.9, 0.5 + 1.55 * len(figure.axes)))
    for axes in figure.axes[:-1]:
        axes.set_xlabel("")
    return _as_chart(figure, "the yearly table")


def _stock(results: Results, study: Study) -> dict[str, Any]:
    advice = results.plain_advice(study)
    fits = list(main_charts.assessments(advice.comparison).values())
    fit = fits[0] if len(fits) == len(advice.of_stocks) == 1 else None
    figures = []
    if fit and fit.intervals and fit.verdict != "unreliable":
        low, high = (f"{100 * end:.0f}" for end in fit.intervals["b_over_bmsy"])
        figures = [
            (f"{100 * fit.b_over_bmsy:.0f} %", f"of its healthy size in {fit.year}", f"Very likely {low} to {high} %"),
            (calibrated_chance(fit.p_overfished), "chance that it is overfished", "Smaller than its healthy size"),
            (rounded(fit.msy, fit.series.units.catch), "largest lasting catch", "Each year, from a healthy stock"),
        ]
    charts = _charts(results, advice, "stock", main_charts.stock_panels(advice.comparison))
    return {
        "parts": outline(advice, quick=True),
        "may_ask": _may_have_question(advice),
        "figures": figures,
        "charts": charts,
    }


def _question(results: Results, study: Study) -> dict[str, Any]:
    return {"parts": outline(results.plain_advice(study))}


def _may_have_question(advice: Any) -> bool:
    fits = main_charts.assessments(advice.comparison).values()
    return any(
        fit.settings.is_posterior and not (fit.settings.initial_state and fit.settings.resilience) for fit in fits
    )


def _plans(results: Results, study: Study) -> dict[str, Any]:
    results.readings(study)  # whose refusal comes first
    if not results.facts(study).plans:
        return {"parts": {}}
    comparison = results.comparison(study, switches=False)
    panels = main_charts.plan_panels(comparison, "gradual")
    charts = _charts(results, comparison, "plans", panels[::2] if len(panels) == 3 else panels)  # two to a row
    return {"parts": outline(comparison), "charts": charts}


def _switches(results: Results, study: Study) -> dict[str, Any]:
    comparison = results.comparison(study, switches=True)
    panels = main_charts.switch_panels(comparison) + main_charts.gain_panels(comparison)
    return {"parts": outline(comparison), "charts": _charts(results, comparison, "switches", panels)}


def _advice(results: Results, study: Study) -> dict[str, Any]:
    advice, plain = results.advice(study), results.plain_advice(study)
    charts = _charts(results, plain, "advice", main_charts.advice_panels(plain))
    return {
        "parts": outline(advice, quick=True),
        "may_ask": _may_have_question(advice),
        "advice": advice,
        "charts": charts,
    }


def _take(results: Results, study: Study) -> dict[str, Any]:
    advice = results.advice(study)
    scenario = scenario_text(advice.origin.study)
    return {
        "parts": outline(advice, quick=True),
        "compares": bool(advice.comparison),
        "downloads": DOWNLOADS,
        "scenario": scenario,
        "call": _call(results, study),
    }


def _call(results: Results, study: Study) -> str:
    """On the user's own files where the study began with those, and else on the scenario beside it."""
    source: Any = "scenario.toml"
    options: dict[str, Any] = {}
    if study.kind == "tables":
        options = with_files(results.scenario(study), lambda path: Path(path).name)
        source = options.pop("data")
    arguments = [repr(source), *(f"{name}={pprint.pformat(x, sort_dicts=False)}" for name, x in options.items())]
    inside = "".join(f"\n    {argument}," for argument in arguments) + "\n" if options else arguments[0]
    return f"import optfish\n\nadvice = optfish.advise({inside})\nprint(advice)"


def _charts(results: Results, result: Any, name: str, panels: Iterable[main_charts.Panel]) -> list[Chart]:
    """Drawn once for each result."""
    if name not in (drawn := _drawn.setdefault(result, {})):
        results.announce("Drawing the charts")
        drawn[name] = [_chart(panel) for panel in panels]
    return drawn[name]


def _chart(draw: main_charts.Panel) -> Chart:
    figure, (axes,) = new_figure()
    figure.set_size_inches(_CHART_SIZE)
    draw(axes)
    labels = axes.get_legend_handles_labels()[1]
    legend_below(figure, [axes], columns=3 if len("".join(labels)) < 40 else 2)
    return _as_chart(figure, axes.get_title("left").replace(r"\$", "$"))


def _as_chart(figure: Any, subject: str) -> Chart:
    return Chart(f"data:image/svg+xml;base64,{base64.b64encode(svg_for_browser(figure)).decode()}", f"Chart: {subject}")
