"""A comparison of plans in brief: its answer, its main tables, and the sentences that go with them."""

from typing import TYPE_CHECKING

import numpy as np

from optfish.model.formatting import bullets, percent, rounded, with_units
from optfish.output.result import Section
from optfish.plans.conclusion import percent_up
from optfish.plans.decision import SAME_VALUE

if TYPE_CHECKING:
    from optfish.plans.comparison import Comparison


def answer(comparison: "Comparison", needless: str) -> list[Section]:
    """`needless` is what to say where nothing needs rebuilding."""
    if not comparison.needs_rebuilding:
        return [needless, *_summary_tables(comparison)]
    switches = bullets("What would change the answer", comparison.words.on_switches)
    return [comparison.conclusion, switches, *_summary_tables(comparison), comparison.on_settling, comparison.burdens]


def _summary_tables(comparison: "Comparison") -> list[Section]:
    table, units, possible = comparison.table, comparison.context.fishery.units, comparison.possible
    shown = (
        table[["npv", "years_to_rebuild", "worst_catch", *["worst_profit"] * (not comparison.context.values_catch)]]
        .astype(object)
        .where(table.notna(), "never")
    )
    if "worst_jobs" in table and table.worst_jobs.notna().all():
        shown["fewest_jobs"] = table.worst_jobs
    shown = shown.assign(deepest_cut=table.deepest_cut.round(3).map(percent)).astype(object)
    for name in comparison.plans.keys() - possible:
        shown.loc[name] = ["impossible", *"-" * (shown.shape[1] - 1)]
    tables: list[Section] = ["On the best estimate:" * ("expected_npv" in table), with_units(shown, units)]
    if "expected_npv" in table:
        end, table = comparison.context.years[-1] + 1, comparison.chances
        chances = {
            "rebuilt": "p_rebuilt",
            "worst risk": "risk",
            "final risk": "final_risk",
        }
        ranges = table[["expected_npv", "npv_low", "npv_high"]].set_axis(
            ["mean_npv", "2.5 %_npv", "97.5 %_npv"], axis=1
        )
        tables.append(f"Over the possible futures to {end}, where risk is the chance of being below the limit:")
        tables.append(
            with_units(ranges.assign(**{k: table[v].round(2).map(percent) for k, v in chances.items()}), units)
        )
    return tables


def on_settling(comparison: "Comparison") -> str:
    best = comparison.plans["optimal"]
    if len(comparison.context.stocks) > 1 or comparison.context.guard or best.summary["years_to_rebuild"] is not None:
        return ""
    if best.impossible or np.ptp(best.outcome.biomass[-5:]) > 0.01 * best.outcome.biomass[-1]:
        return ""
    return (
        f"The optimal plan settles the stock at {best.long_run.iloc[0]:.2f} Bmsy, under the target, and so it "
        "never counts as rebuilt. `rebuild_year` insists on the target."
    )


def risk_sentence(comparison: "Comparison") -> str:
    if not (risk := comparison.risk):
        return ""
    money, small = comparison.fishery.units.money, SAME_VALUE * comparison.context.scales.profit
    price, expected = (x * (abs(x) > small) for x in (risk["price_of_caution"], risk["expected_price_of_caution"]))
    return (
        f"Even if it is never revised, from {risk['year']} the risk-limited plan's yearly chance of being below "
        f"{percent(risk['limit'])} of the healthy size is "
        f"at most {percent_up(risk['reached'])} on fresh futures ({percent(risk['level'])} allowed; "
        f"{risk['base_plan']}: {percent(risk['base_risk'])}). Against the {risk['base_plan']} plan, the price of "
        f"caution is {rounded(price, money)} at the best estimate, and a "
        f"{'loss' if expected > 0 else 'gain'} of {rounded(abs(expected), money)} on average."
    )
