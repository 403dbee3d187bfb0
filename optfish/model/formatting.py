"""Numbers, tables and lists as people read them."""

import math
import numbers
import textwrap
from collections.abc import Iterable
from typing import Any

import pandas as pd

from optfish.model.series import Units

LINE_WIDTH = 100
_MULTIPLES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


def number(value: Any, digits: int = 4) -> str:
    """A float to `digits` significant figures or the whole number; an integer, such as a year, as it is."""
    if value is None or value is pd.NA:
        return "-"
    if not isinstance(value, numbers.Real) or isinstance(value, numbers.Integral):
        return str(value)
    size = abs(float(value))
    if not math.isfinite(size):
        return "-"
    if size == 0:
        return "0"
    if not 1e-4 <= size < 1e15:
        return f"{value:.{digits - 1}e}"
    decimals = max(0, digits - 1 - math.floor(math.log10(size)))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def amount(value: float, unit: str) -> str:
    return f"{number(value)} {unit}".strip()


def rounded(value: float, unit: str = "") -> str:
    """Three figures, with millions in words."""
    value = float(f"{value:.3g}")
    size, word = next(((size, f" {word}") for size, word in _MULTIPLES if abs(value) >= size), (1, ""))
    return f"{number(value / size, 3)}{word} {unit}".strip()


def chance(share: float) -> str:
    """Draws never prove that something is certain or impossible."""
    return "over 99 %" if share > 0.99 else "under 1 %" if share < 0.01 else f"{100 * share:.0f} %"


def calibrated_chance(share: float) -> str:
    """No assessment is sure enough of a stock's status for more digits, or for certainty."""
    return "over 95 %" if share > 0.95 else "under 5 %" if share < 0.05 else f"{5 * round(20 * share)} %"


def percent(share: float) -> str:
    """A share as a percentage, with a decimal only where the share is small or was given with one."""
    value = 100 * share
    exact = abs(value - round(value, 2)) < 1e-9
    return f"{value:g} %" if exact else f"{value:.{0 if abs(value) >= 9.5 else 1}f} %"


def change_in_words(new: float, old: float) -> str:
    """Such as "10 % less than", to go before the old value."""
    if not old:
        return "up from" if new else "the same as"
    change = round(100 * (new / old - 1))
    return f"{abs(change):,} % {'more' if change > 0 else 'less'} than" if change else "the same as"


def labelled(name: str, unit: str) -> str:
    """A column or axis label with its unit, where that is known."""
    return f"{name} ({unit})" if unit else name


def bullets(title: str, items: Iterable[str]) -> str:
    """A titled list, or nothing where there are no items."""
    lines = [f"- {item}" for item in items]
    return "\n".join([f"{title}:", *lines]) if lines else ""


def wrap(text: str) -> str:
    return "\n".join(
        textwrap.fill(line, LINE_WIDTH, subsequent_indent="  " if line.startswith("- ") else "", break_on_hyphens=False)
        for line in text.split("\n")
    )


def format_table(table: pd.DataFrame) -> pd.DataFrame:
    """`table` with every cell as text, and its index name moved into the header row."""
    text = table.astype(object).map(number)
    if text.index.nlevels == 1 and text.columns.nlevels == 1:
        text = text.rename_axis(index=None, columns=table.index.name)
    return text


def year_name(year: int) -> str:
    """A fishery given with no year counts from 0."""
    return str(year) if year >= 1000 else f"year {year}"


def year_ranges(years: Iterable[int]) -> str:
    """Years in order, with runs joined: 1990-1993, 1998."""
    runs: list[list[int]] = []
    for year in years:
        if runs and year == runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def with_units(table: pd.DataFrame, units: Units) -> pd.DataFrame:
    """`table` with a second header row of units, for the columns whose names end in a quantity that has one."""
    unit_of = {"effort": units.effort} | dict.fromkeys(["catch", "quota", "biomass"], units.catch)
    unit_of |= dict.fromkeys(["profit", "rent", "npv", "revenue", "cost"], units.money)
    names = [str(name).replace("_", " ").replace("npv", "NPV") for name in table.columns]
    found = [unit_of.get(str(name).rpartition("_")[2], "") for name in table.columns]
    if not any(found):
        return table.set_axis(names, axis="columns")
    header = pd.MultiIndex.from_arrays(
        [names, [f"({unit})" if unit else "" for unit in found]], names=[table.index.name, None]
    )
    return table.set_axis(header, axis="columns").rename_axis(index=None)
