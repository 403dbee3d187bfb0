"""Acceptable biological catch (ABC) by the five tiers of MOMAF (2000), as given in Tendaupenyu (2012), Table 1."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

from optfish.model.errors import InputError
from optfish.model.stored import stored

ALPHA = 0.05  # Fishing stops when the stock is down to this share of its target.
DEFAULT_PRECAUTION = 0.75  # The middle of the table's range.
DEFAULT_CATCH_YEARS = 10

TIER_INPUTS = {
    # Tier 1's rule does not use Fx%, but the table lists it among what must be known of a stock in that tier.
    1: ("biomass", "natural_mortality", "b_msy", "f_msy", "f_spr"),
    2: ("biomass", "natural_mortality", "b_spr", "f_spr"),
    3: ("biomass", "natural_mortality", "f_01"),
    4: ("msy", "cpue_ratio"),
    5: ("catches",),
}


@stored
@dataclass(frozen=True)
class AcceptableCatch:
    """A year's ABC in the unit of the inputs. `f` is the fishing mortality behind it; tiers 4 and 5 have none."""

    catch: float
    tier: int
    case: str
    f: float | None
    basis: str


def acceptable_catch(
    *,
    biomass: float | None = None,
    natural_mortality: float | None = None,
    b_msy: float | None = None,
    f_msy: float | None = None,
    f_spr: float | None = None,
    b_spr: float | None = None,
    f_01: float | None = None,
    msy: float | None = None,
    cpue_ratio: float | None = None,
    catches: Iterable[float | None] | None = None,
    tier: int | None = None,
    precaution: float | None = None,
    catch_years: int | None = None,
) -> AcceptableCatch:
    """The ABC by `tier`, or by the best-informed tier whose inputs are all given.

    `cpue_ratio` is CPUE over CPUE at MSY. `catches` run from the oldest year, with NaN or None where missing; tier 5
    takes `precaution` times the mean of the last `catch_years` that have data.
    """
    inputs = {
        "biomass": biomass,
        "natural_mortality": natural_mortality,
        "b_msy": b_msy,
        "f_msy": f_msy,
        "f_spr": f_spr,
        "b_spr": b_spr,
        "f_01": f_01,
        "msy": msy,
        "cpue_ratio": cpue_ratio,
    }
    given = {name: value for name, value in inputs.items() if value is not None}
    history = [] if catches is None else [c for c in catches if not _is_missing(c)]
    _check(given, history, tier, precaution, catch_years)
    chosen = _choose_tier({*given, *(["catches"] if history else [])}, tier)
    if chosen == 5:
        return _from_history(history, precaution, catch_years)
    result = _from_cpue(given["msy"], given["cpue_ratio"]) if chosen == 4 else _from_biomass(chosen, given)
    if precaution is None and catch_years is None:
        return result
    return replace(result, basis=f"{result.basis[:-1]}; the settings given for tier 5 play no part.")


def _from_biomass(tier: int, given: Mapping[str, float]) -> AcceptableCatch:
    biomass, mortality = given["biomass"], given["natural_mortality"]
    if tier == 3:
        case, f, rule = "3", given["f_01"], "F0.1"
    else:
        key, label = ("msy", "msy") if tier == 1 else ("spr", "x%")
        ratio, target = biomass / given[f"b_{key}"], given[f"f_{key}"]
        letter, share = _ramp(ratio)
        case, f = f"{tier}{letter}", share * target
        rule = f"{_share(share)} F{label} = {_text(target)}, as biomass is {_text(ratio)} times B{label}"
    total = mortality + f
    basis = (
        f"Tier {case}: the catch from a biomass of {_text(biomass)} "
        f"at M = {_text(mortality)} and F = {_text(f)} a year ({rule})."
    )
    return AcceptableCatch(float(biomass * f / total * -math.expm1(-total)), tier, case, float(f), basis)


def _from_cpue(msy: float, ratio: float) -> AcceptableCatch:
    letter, share = _ramp(ratio)
    basis = f"Tier 4{letter}: {_share(share)} the MSY of {_text(msy)}, as CPUE is {_text(ratio)} times CPUE at MSY."
    return AcceptableCatch(float(share * msy), 4, f"4{letter}", None, basis)


def _from_history(history: list[Any], precaution: float | None, years: int | None) -> AcceptableCatch:
    if years is not None and years > len(history):
        raise InputError(f"`catch_years` is {years}, but the years with a catch on record number {len(history)}.")
    share = DEFAULT_PRECAUTION if precaution is None else precaution
    recent = history[-(years or DEFAULT_CATCH_YEARS) :]
    mean = math.fsum(recent) / len(recent)
    period = "year" if len(recent) == 1 else f"{len(recent)} years"
    basis = (
        f"Tier 5: {_text(share)} times the mean catch of {_text(mean)} in the last {period} with data, "
        "which is a catch-history rule and not an assessment of the stock."
    )
    return AcceptableCatch(float(share * mean), 5, "5", None, basis)


def _ramp(ratio: float) -> tuple[str, float]:
    """The table's case, and the share of the target allowed, for a stock at `ratio` times its target size."""
    if ratio > 1:
        return "a", 1.0
    if ratio > ALPHA:
        return "b", (ratio - ALPHA) / (1 - ALPHA)
    return "c", 0.0


def _choose_tier(available: set[str], tier: int | None) -> int:
    problems = []
    for candidate in TIER_INPUTS if tier is None else [int(tier)]:
        lacking = [f"`{name}`" for name in TIER_INPUTS[candidate] if name not in available]
        if not lacking:
            return candidate
        problems.append(f"Tier {candidate} of the acceptable catch lacks {', '.join(lacking)}.")
    raise InputError(*problems)


def _check(given: Mapping[str, Any], history: list[Any], tier: Any, precaution: Any, years: Any) -> None:
    problems = []
    for name, value in given.items():
        may_be_zero = name in ("biomass", "cpue_ratio")
        if not (_is_number(value) and (value >= 0 if may_be_zero else value > 0)):
            problems.append(f"`{name}` must be a number {'of 0 or more' if may_be_zero else 'above 0'}, not {value}.")
    if bad := [c for c in history if not (_is_number(c) and c >= 0)]:
        problems.append(f"`catches` must be numbers of 0 or more, not {bad[0]}.")
    if tier is not None and not (_is_whole(tier) and tier in TIER_INPUTS):
        problems.append(f"`tier` must be 1, 2, 3, 4 or 5, not {tier!r}.")
    if precaution is not None and not (_is_number(precaution) and 0.5 <= precaution <= 1):
        problems.append(f"`precaution` must be from 0.5 to 1, not {precaution!r}.")
    if years is not None and not (_is_whole(years) and years >= 1):
        problems.append(f"`catch_years` must be a whole number of years, 1 or more, not {years!r}.")
    if problems:
        raise InputError(*problems)


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, Real) and math.isnan(value))


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _share(share: float) -> str:
    return {0.0: "none of", 1.0: "all of"}.get(share, f"{100 * share:.3g} % of")


def _text(value: float) -> str:
    # Not formatting.number, which would bring pandas with it.
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
