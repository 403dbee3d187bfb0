"""Tendaupenyu's (2012) analytical model: from a year's catch by length to biomass, F and reference points."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from optfish.files.table import Table
from optfish.lengths.cohort_analysis import Population, reconstruct
from optfish.lengths.length_classes import LengthClasses, read_length_classes, within_growth
from optfish.lengths.life_history import LifeHistory, zhang_megrey_mortality
from optfish.lengths.per_recruit import PerRecruit
from optfish.lengths.result import Cohort
from optfish.lengths.settings import TONNES, LengthSettings
from optfish.model.errors import InputError
from optfish.model.formatting import amount, number, percent

_TERMINAL_TOLERANCE = 0.2
_NEAR_L_INFINITY = 0.9


def analyse_lengths(table: Table, settings: LengthSettings) -> Cohort:
    """Length-cohort and per-recruit analysis of `table`."""
    plus_group, spr_target = settings.plus_group, settings.spr_target
    total_catch, weight_unit = settings.total_catch, settings.weight_unit
    growth: Any = (settings.l_infinity, settings.growth_k, settings.t0, settings.weight_a, settings.weight_b)
    life, mortality_note = _life_history(growth, settings.natural_mortality, settings.max_age, settings.ecology)
    columns = ("length_column", "catch_column", "length_kind", "catch_kind")
    classes = read_length_classes(table, **{name: getattr(settings, name) for name in columns})
    classes = within_growth(classes, life.l_infinity, plus_group)
    terminal_f, terminal_note = _terminal_f(life, settings.terminal_f, settings.terminal_exploitation)

    def population(life: LifeHistory, terminal_f: float) -> Population:
        found = reconstruct(classes, life, terminal_f, plus_group)
        if total_catch is not None:
            return replace(found, biomass=found.biomass * total_catch / (found.f @ found.biomass))
        if classes.in_numbers and weight_unit is not None:
            return replace(found, biomass=found.biomass * classes.multiple * TONNES[weight_unit])
        return found

    biomass_unit, unit_note = _biomass_unit(classes, weight_unit, total_catch)
    stock = population(life, terminal_f)
    biomass, catch = float(stock.biomass.sum()), float(stock.f @ stock.biomass)
    f_current = catch / biomass
    low, high = (float(population(life, terminal_f * factor).biomass.sum()) for factor in (2.0, 0.5))

    recruit, maturity_note = _per_recruit(life, classes, stock, settings.maturity_length)
    spr_current = None if recruit.maturity is None else float(recruit.spr(1.0))
    to_spr, to_01 = recruit.multiple_at_spr(spr_target), recruit.multiple_at_f_01()

    warnings = [*classes.notes, *_spawning_warnings(recruit, to_spr, spr_target)]
    if max(high / biomass - 1, 1 - low / biomass) > _TERMINAL_TOLERANCE:
        warnings.append(
            f"Biomass leans heavily on the terminal F, which the data cannot give: halving it adds "
            f"{percent(high / biomass - 1)}. Set `terminal_f` from other evidence, and try a range."
        )
    if classes.edges[-2] > _NEAR_L_INFINITY * life.l_infinity:
        longer = population(replace(life, l_infinity=1.05 * life.l_infinity), terminal_f).biomass.sum() / biomass
        warnings.append(
            f"The last class starts at {percent(classes.edges[-2] / life.l_infinity)} of L-infinity, where length says "
            f"little about age: an `l_infinity` 5 % larger changes biomass by {percent(abs(longer - 1))}. "
            "Pool the longest classes into one."
        )
    assumptions = (
        "Recruitment and mortality are steady, so that one year's catch by length stands for a cohort's whole life.",
        _coverage_note(classes, plus_group),
        unit_note,
        mortality_note,
        terminal_note,
        maturity_note,
    )
    return Cohort(
        name=settings.name or table.name,
        life_history=life,
        terminal_f=terminal_f,
        plus_group=plus_group,
        catch=catch,
        biomass=biomass,
        biomass_range=(low, high),
        f_current=f_current,
        f_01=None if to_01 is None else to_01 * f_current,
        spr_target=spr_target,
        spr_current=spr_current,
        f_spr=None if to_spr is None else to_spr * f_current,
        b_spr=None if to_spr is None or spr_current is None else biomass * spr_target / spr_current,
        classes=_class_table(classes, stock, life.l_infinity if plus_group else classes.edges[-1]),
        per_recruit=_curves(recruit, f_current, 1.5 * max(1.0, to_spr or 0.0, to_01 or 0.0)),
        biomass_unit=biomass_unit,
        length_unit=classes.length_unit,
        weight_unit=weight_unit or "",
        warnings=tuple(warnings),
        assumptions=tuple(note for note in assumptions if note),
    )


def _life_history(
    growth: tuple[float, ...], mortality: float | None, max_age: float | None, ecology: str | None
) -> tuple[LifeHistory, str]:
    l_infinity, growth_k, t0, weight_a, weight_b = growth
    note = ""
    if mortality is None and max_age is not None:
        group = ecology or "mean"
        mortality = zhang_megrey_mortality(growth_k=growth_k, t0=t0, weight_b=weight_b, max_age=max_age, ecology=group)
        kind = "the mean of pelagic and demersal fish" if group == "mean" else f"{group} fish"
        note = f"M is Zhang & Megrey's (2006) estimate for {kind} with a greatest age of {max_age:g}."
    elif max_age is not None or ecology is not None:
        note = "M is the `natural_mortality` given, so `max_age` and `ecology` are not used."
    return LifeHistory(l_infinity, growth_k, t0, weight_a, weight_b, cast(float, mortality)), note


def _terminal_f(life: LifeHistory, f: float | None, exploitation: float | None) -> tuple[float, str]:
    source = "as given"
    if exploitation is not None:
        f, source = life.natural_mortality * exploitation / (1 - exploitation), f"from F/Z = {exploitation:g}"
    elif f is None:
        f, source = life.natural_mortality, "equal to M by default, as for a moderately fished stock"
    return f, f"The terminal F, that of the last class, is {number(f)} a year, {source}."


def _biomass_unit(classes: LengthClasses, weight_unit: str | None, total_catch: float | None) -> tuple[str, str]:
    if total_catch is not None:
        return "", f"The table is raised to a total catch of {number(float(total_catch))}; biomass is in its unit."
    if classes.sample:
        raise InputError(
            "The table is a sample or shares, and not the whole catch. Give the year's weight as `total_catch`."
        )
    if not classes.in_numbers:
        return classes.catch_unit, ""
    multiple = {1e3: "thousands of", 1e6: "millions of"}.get(classes.multiple, "single")
    counted = f"The catch is counted in {multiple} fish"
    if weight_unit is not None:
        return "t", f"{counted}, and `weight_a` gives {weight_unit}."
    return "", f"{counted}; biomass is in that count times the unit of `weight_a`. Set `weight_unit` to get tonnes."


def _coverage_note(classes: LengthClasses, plus_group: bool) -> str:
    first, last, end = (amount(float(classes.edges[i]), classes.length_unit) for i in (0, -2, -1))
    span = f"from {first} up, with a plus group from {last}" if plus_group else f"from {first} to {end}"
    return f"Biomass is the year's mean for fish {span}. Each F shown is a mean weighted by that biomass."


def _per_recruit(
    life: LifeHistory, classes: LengthClasses, stock: Population, maturity_length: float | None
) -> tuple[PerRecruit, str]:
    recruit = PerRecruit(life, classes.edges[:-1], stock.f, classes.maturity)
    if maturity_length is not None:
        unused = "" if classes.maturity is None else "; the table's maturity column is not used"
        note = f"All fish mature at {amount(float(maturity_length), classes.length_unit)}{unused}."
        return recruit.maturing_at(maturity_length), note
    if classes.maturity is None:
        return recruit, "Without `maturity_length` or a maturity column there are no spawning reference points."
    if not classes.maturity.any():
        raise InputError("The maturity column is 0 in every class, so no fish would spawn. Correct it or remove it.")
    return recruit, ""


def _spawning_warnings(recruit: PerRecruit, to_spr: float | None, target: float) -> list[str]:
    warnings = []
    if recruit.maturity is not None and recruit.maturity[0] > 0.1:
        warnings.append(
            "Fish are already mature in the shortest class. Smaller spawners are not counted, which understates "
            "spawning potential; add shorter classes with a catch of 0."
        )
    if recruit.maturity is not None and to_spr is None:
        warnings.append(
            f"So many fish spawn before they can be caught that no F brings spawning down to {percent(target)} of the "
            "unfished. There are no spawning reference points."
        )
    return warnings


def _class_table(classes: LengthClasses, stock: Population, end: float) -> pd.DataFrame:
    columns = {
        "upper_length": np.append(classes.edges[1:-1], end),
        "catch": stock.f * stock.biomass,
        "biomass": stock.biomass,
        "f": stock.f,
    }
    return pd.DataFrame(columns, index=pd.Index(classes.edges[:-1], name="lower_length"))


def _curves(recruit: PerRecruit, f_current: float, highest: float) -> pd.DataFrame:
    multiples = np.linspace(0.0, highest, 61)
    columns = {
        "yield_per_recruit": recruit.yields(multiples),
        "spawning_biomass_per_recruit": recruit.spawners(multiples),
        "spr": recruit.spr(multiples),
    }
    return pd.DataFrame(columns, index=pd.Index(multiples * f_current, name="f"))
