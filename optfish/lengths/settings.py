"""Checks on the options of a length-cohort analysis, with every problem in one error."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

from optfish.lengths.length_classes import CATCH_KINDS, LENGTH_KINDS
from optfish.lengths.life_history import PEAK_AGE_SHARE
from optfish.model.errors import InputError

TONNES = {"g": 1e-6, "kg": 1e-3}

_REQUIRED = {
    "l_infinity": "the von Bertalanffy asymptotic length, in the table's unit of length",
    "growth_k": "the von Bertalanffy growth coefficient, per year",
    "weight_a": "a in W = a L^b",
    "weight_b": "b in W = a L^b",
}
_POSITIVE = ("l_infinity", "growth_k", "weight_a", "natural_mortality", "max_age", "maturity_length", "total_catch")
_OPEN_RANGES = dict.fromkeys(_POSITIVE, (0.0, math.inf)) | {
    "t0": (-math.inf, math.inf),
    "weight_b": (1.0, 5.0),
    "terminal_f": (0.0, 100.0),
    "terminal_exploitation": (0.0, 1.0),
    "spr_target": (0.0, 1.0),
}
_CHOICES = {
    "ecology": list(PEAK_AGE_SHARE),
    "length_kind": list(LENGTH_KINDS),
    "catch_kind": list(CATCH_KINDS),
    "weight_unit": list(TONNES),
}


def check_options(options: Mapping[str, Any]) -> None:
    given = {name: value for name, value in options.items() if value is not None}
    problems = [f"`{name}` is needed: {meaning}." for name, meaning in _REQUIRED.items() if name not in given]
    if not given.keys() & {"natural_mortality", "max_age"}:
        problems.append("`natural_mortality` is needed, or `max_age` from which to estimate it.")
    if given.keys() >= {"terminal_f", "terminal_exploitation"}:
        problems.append("Give `terminal_f` or `terminal_exploitation`, not both.")
    numbers = {}
    for name, (low, high) in _OPEN_RANGES.items():
        value = given.get(name)
        if isinstance(value, Real) and not isinstance(value, bool) and low < float(value) < high:
            numbers[name] = float(value)
        elif value is not None:
            limits = f" between {low:g} and {high:g}" if high < math.inf else " above 0" if low == 0 else ""
            problems.append(f"`{name}` must be a number{limits}, not {value!r}.")
    for name, choices in _CHOICES.items():
        if name in given and given[name] not in choices:
            problems.append(f"`{name}` must be {' or '.join(map(repr, choices))}, not {given[name]!r}.")
    if given.get("plus_group", True) not in (True, False):
        problems.append(f"`plus_group` must be true or false, not {given['plus_group']!r}.")
    if numbers.get("maturity_length", 0.0) >= numbers.get("l_infinity", math.inf):
        problems.append("`maturity_length` must be below `l_infinity`, or no fish would ever spawn.")
    if problems:
        raise InputError(*problems)
