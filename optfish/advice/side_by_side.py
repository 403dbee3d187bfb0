"""Today, the advice and each proposal, as tables of text and the sentences that go with them."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.advice.catch_options import BASES
from optfish.advice.levers import closed_share
from optfish.advice.proposals import PATHS, Proposal, whole_of
from optfish.advice.status_text import size_in_words
from optfish.advice.terms import defined
from optfish.advice.trials import AHEAD
from optfish.formulations.system import STOCK
from optfish.model.formatting import calibrated_chance, chance, labelled, number, percent, rounded, year_name

if TYPE_CHECKING:
    from optfish.advice.base import AnyAdvice
    from optfish.advice.result import Advice

TODAY, ADVISED = "Today", BASES["advised"]
NO_CREDIT = "The model gives no credit for sparing spawners: a closed season counts only as less fishing."
_MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
_SHORT = 0.05  # a smaller chance of not landing a quota goes unsaid


def change(share: float) -> str:
    if np.isnan(share):
        return "-"
    return f"{round(100 * share):+,} %" if round(100 * share) else "0 %"


def as_text(
    rows: list[tuple[str, Mapping[str, Any]]], columns: Mapping[str, tuple[str, Callable[..., str]]]
) -> pd.DataFrame:
    """`columns` has each key's heading and format. One that no row has is left out."""
    cells = {
        heading: ["-" if pd.isna(value := row.get(key)) else show(value) for _, row in rows]
        for key, (heading, show) in columns.items()
        if any(pd.notna(row.get(key)) for _, row in rows)
    }
    return pd.DataFrame(cells, [label for label, _ in rows])


def variants(proposals: tuple[Proposal, ...]) -> Iterator[tuple[str, Proposal]]:
    """Each under its label. No proposal may pass for one of our own rows."""
    for each in proposals:
        label = f"Your {each.name.replace('_', ' ')}" if each.name in each.asked.keys() & PATHS else each.name
        label = f"Proposal: {label}" if label.casefold() in {x.casefold() for x in (TODAY, *BASES.values())} else label
        yield label, each
        if each.displaced:
            yield f"{label}, half displaced", each.displaced


def option_rows(advice: "Advice", proposals: tuple[Proposal, ...] = (), stock: str = STOCK) -> pd.DataFrame:
    """A stock's catch options, with the `proposals` directly after the advice."""
    options, recent = advice.catch_options, advice.recent_catch or np.nan
    advised, *others = [(BASES[basis], row) for basis, row in options.iterrows() if basis != "proposal"]
    proposed = [
        (label + _mark(each), {**(own := each.stocks.loc[stock]), "catch_change": own.catch / recent - 1})
        for label, each in variants(proposals)
    ]
    columns: dict[str, Any] = {
        "catch": (labelled("Catch", advice.units.catch), rounded),
        "catch_change": ("Change", change),
        **_after_a_year(advice.year),
    }
    return as_text([advised, *proposed, *others], columns).rename_axis(f"Options for {year_name(advice.year)}")


def _mark(proposal: Proposal) -> str:
    return "" if proposal.supplied else " (cannot be supplied)"


def _after_a_year(year: int) -> dict[str, tuple[str, Callable[..., str]]]:
    return {
        "b_over_bmsy": (f"Stock in {year_name(year + 1)}", size_in_words),
        "p_below_limit": ("Chance below limit", chance),
    }


def option_key(advice: "Advice") -> str:
    sizes = "The stock is shown against its healthy size, at the start of the year. " * bool(advice.comparison)
    rules = f"{defined('Fmsy')} {defined('ICES rule', 'The ICES rule')} " * bool(advice.comparison)
    return sizes + rules + defined("acceptable biological catch", "The acceptable biological catch")


def above_abc(advice: "Advice") -> str:
    abc, comparison = advice.abc, advice.comparison
    if comparison is None or advice.quota <= 1.005 * abc.catch:
        return ""
    if advice.renewal.monitoring:
        why = "a monitoring catch is needed to see the stock recover"
    elif abc.tier == 5:
        why = "that looks only at past catches, and not at the stock"
    elif abc.case == "4a":
        why = "that never exceeds the largest lasting catch, and a stock above its healthy size can give more"
    elif abc.tier == 4:
        why = "that makes at once the whole cut that a stock below its healthy size needs"
        why += (
            ", and the advice does not"
            if advice.plan in ("status_quo", "rule")
            else ", and the advice gives the fishery time"
        )
    else:
        why = "that sets a fixed share of the stock at once, whatever the catch was before"
    risks = advice.catch_options.p_below_limit
    price = ""
    if pd.notna(risks["abc"]) and chance(risks["abc"]) != chance(risks["advised"]):
        lowered = f"from {chance(risks['advised'])} to {chance(risks['abc'])}"
        price = f" Keeping within it would take the chance of being below the limit {lowered}."
    return f"The quota is above the acceptable biological catch, because {why}.{price}"


def livelihood_columns(advice: "AnyAdvice") -> dict[str, tuple[str, Callable[..., str]]]:
    units = advice.units
    return {
        "catch": (labelled("Catch", units.catch), rounded),
        **({"effort": (labelled("Effort", advice.effort_unit), rounded)} if advice.counts_effort else {}),
        "licences": (advice.vessel_name.capitalize(), rounded),
        "jobs": ("Jobs", rounded),
        "revenue": (labelled("Income", units.money), rounded),
        "profit": (labelled("Profit", units.money), rounded),
    }


def livelihoods(advice: "AnyAdvice", with_risk: bool = False) -> pd.DataFrame:
    """Of the whole fishery. The stock and the risk are the worst among its stocks."""

    def worst(stocks: pd.DataFrame) -> dict[str, float]:
        return {"b_over_bmsy": stocks.b_over_bmsy.min(), "p_below_limit": stocks.p_below_limit.max()}

    advised = pd.DataFrame(
        [own.catch_options.loc["advised", ["b_over_bmsy", "p_below_limit"]] for own in advice.of_stocks.values()]
    )
    rows: list[Any] = [(TODAY, whole_of(advice.today)), (ADVISED, whole_of(advice.first_year) | worst(advised))]
    rows += [
        (label + _mark(each), whole_of(each.fleets) | worst(each.stocks)) for label, each in variants(advice.proposals)
    ]
    after = _after_a_year(advice.year) if with_risk else {}
    if len(advice.of_stocks) > 1:
        after = {key: (f"{heading} (worst stock)", show) for key, (heading, show) in after.items()}
    table = as_text(rows, livelihood_columns(advice) | after)
    if advice.counts_effort and len(advice.today) == 1:
        table.iloc[0, 1] = number(advice.today.effort.iloc[0])  # as the records have it
    return table.rename_axis(f"In {year_name(advice.year)}")


def by_fleet(advice: "AnyAdvice") -> pd.DataFrame:
    """Each fleet under each proposal; empty unless there are several fleets."""
    if len(advice.today) == 1 or not advice.proposals:
        return pd.DataFrame()
    cases = [(TODAY, advice.today), (ADVISED, advice.first_year)]
    cases += [(label, each.fleets) for label, each in variants(advice.proposals)]
    rows = [(f"{fleet}: {label}", table.loc[fleet]) for fleet in advice.today.index for label, table in cases]
    shown = as_text(rows, livelihood_columns(advice))
    shown.iloc[:: len(cases), 1] = advice.today.effort.map(number).to_numpy()  # as the records have it
    return shown.rename_axis("Each fleet")


def look_ahead(advice: "AnyAdvice") -> list[pd.DataFrame]:
    """A table for each stock."""
    if not advice.proposals or advice.comparison is None:
        return []
    columns: dict[str, Any] = {}
    for years in AHEAD:
        at = year_name(advice.year + years)
        columns |= {
            f"b_over_bmsy_in_{years}": (f"Stock {at}", size_in_words),
            f"catch_in_{years}": (f"Catch {at}", rounded),
        }
    targets = {each.settings.rebuild_target for each in advice.comparison.context.stocks.values()}
    low = advice.comparison.needs_rebuilding or targets != {1}
    columns["p_rebuilt"] = (f"Chance {'rebuilt' if low else 'healthy'}, {at}", calibrated_chance)
    tables = []
    for name, own in advice.of_stocks.items():
        rows = [
            ("Advised plan", _planned(own)),
            *((label, each.stocks.loc[name]) for label, each in variants(advice.proposals)),
        ]
        tables.append(as_text(rows, columns).rename_axis("If it is kept" + f": {name}" * (len(advice.of_stocks) > 1)))
    return tables


def _planned(advice: "Advice") -> dict[str, float]:
    assert advice.comparison is not None
    table, b_msy = advice.comparison.plans[advice.plan].table, advice.comparison.fishery.stock.b_msy
    row: dict[str, Any] = {}
    for years in AHEAD:
        if (year := advice.year + years) in table.index:
            row |= {f"catch_in_{years}": table.catch[year], f"b_over_bmsy_in_{years}": table.biomass[year] / b_msy}
    return row | {"p_rebuilt": table.p_rebuilt.get(year) if "p_rebuilt" in table else np.nan}


def on_proposals(advice: "AnyAdvice") -> list[str]:
    """What each is, and whether the stock can supply it. Then what holds for any closed season."""
    sentences, seasons = [], []
    for label, each in variants(advice.proposals):
        if not any(each is own for own in advice.proposals):
            continue
        parts = each.asked.get("fleets", {"": each.asked})
        shared = {key: each.asked[key] for key in ("compliance", "displacement") if key in each.asked}
        what = "; ".join(
            f"{fleet}, " * bool(fleet) + _described(advice, {**shared, **own}, fleet) for fleet, own in parts.items()
        )
        others = " The other fleets keep today's effort." * ("fleets" in each.asked and len(parts) < len(advice.today))
        sentences.append(f"{label}: {what}.{others}{_supply(advice, each)}")
        seasons += [each] * any("closed_months" in own for own in parts.values())
    if any(each.displaced for each in seasons):
        sentences.append(
            "Half displaced is the same season, with half of the closed months' effort moved to the open ones."
        )
    if advice.is_uncertain and any(each.fleets.p_short.isna().all() for each in advice.proposals):
        sentences.append(
            "A limit on effort takes less if the stock is small, so it is safer than a quota of that catch."
        )
    if seasons and advice.comparison is None:
        sentences.append("With catches alone to go on, the catch is taken to fall in step with the fishing.")
    return sentences + [NO_CREDIT] * bool(seasons)


def _described(advice: "AnyAdvice", asked: Mapping[str, Any], fleet: str) -> str:
    if path := next((name for name in PATHS if name in asked), None):
        return f"the {path.partition('_')[0]} that you gave for each year, with the last one kept"
    if "quota" in asked:
        what = f"a quota of {number(asked['quota'])} {advice.units.catch}".strip()
    elif "effort" in asked:
        what = f"an effort of {number(asked['effort'])} {advice.effort_unit}".strip()
    elif "licences" in asked:
        today = advice.today.licences
        now = sum(count for name, count in today.items() if not fleet or str(name).casefold() == fleet.casefold())
        what = f"{number(asked['licences'])} licences, against {rounded(now)} today"
    else:
        what = _season(advice, asked)
    return what + (
        f", where {percent(asked['compliance'])} of the change is made" if asked.get("compliance", 1) < 1 else ""
    )


def _season(advice: "AnyAdvice", asked: Mapping[str, Any]) -> str:
    months, (series, *others) = asked["closed_months"], (own.series for own in advice.of_stocks.values())
    moved = f", of which {percent(asked['displacement'])} moves to the open months" if asked.get("displacement") else ""
    if not isinstance(months, list):
        length = f"{number(months)} month{'s' * (months != 1)}"
        return f"closed for {length} a year, taken as {percent(months / 12)} of the effort{moved}"
    names = [_MONTHS[month - 1] for month in months]
    listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    if others and any(own and own.month_shares is not None for own in (series, *others)):
        return f"closed in {listed}, with each fleet's effort in those months from its main stock's records{moved}"
    source = "which by the records hold" if series and series.month_shares is not None else "taken evenly as"
    return f"closed in {listed}, {source} {percent(closed_share(months, series))} of the effort{moved}"


def _supply(advice: "AnyAdvice", proposal: Proposal) -> str:
    if "p_short" not in (fleets := proposal.fleets) or advice.comparison is None or fleets.p_short.isna().all():
        return ""
    now, later, since = fleets.p_short.max(), fleets.p_short_later.max(), fleets.short_from.min()
    year, end, uncertain = year_name(advice.year), year_name(advice.year + AHEAD[-1]), advice.is_uncertain
    capped = any(each.settings.max_effort for each in advice.comparison.context.fleets.values())
    cannot = f"The stock cannot supply it{' within `max_effort`' * capped}"
    if not proposal.supplied:
        landed = rounded(fleets.catch[fleets.p_short.notna()].sum(), advice.units.catch)
        odds = f" The chance that it is not landed is {chance(now)}." * uncertain
        return f" {cannot}: at most {landed} could be landed in {year}{', on the best estimate' * uncertain}.{odds}"
    odds = f" The chance that the stock cannot supply it is {chance(now)} in {year}"
    odds += f", and {calibrated_chance(later)} by {end}." if later > now + _SHORT else "."
    fails = "" if np.isnan(since) else f" If it is kept, {cannot[0].lower()}{cannot[1:]} from {year_name(int(since))}"
    return (
        fails
        + (f"{', on the best estimate' * uncertain}." if fails else "")
        + odds * bool(uncertain and later >= _SHORT)
    )


def money_key(table: pd.DataFrame) -> str:
    shown = [term for term in ("income", "profit") if any(name.lower().startswith(term) for name in table)]
    return " ".join(map(defined, shown))
