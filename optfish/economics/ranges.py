"""Uncertainty for a fishery that was not assessed: uniform draws from the user's ranges."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optfish.model.draws import DRAWS
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.formatting import number, percent
from optfish.solvers import NoSolutionError

MONEY = ("price", "cost")
_DRAWN = ("r", "k", "q", "biomass")


def with_ranges(
    fishery: Fishery,
    ranges: Mapping[str, Any],
    seed: int,
    inputs: Mapping[str, Any],
    build: Callable[[Mapping[str, Any]], Fishery] | None,
) -> Fishery:
    """`build` makes the fishery from `inputs`, some of which are drawn. Price and cost are drawn for any fishery."""
    spans = {name: ends for name, ends in ranges.items() if name != "process_sd"}
    _check(fishery, ranges, spans, inputs)
    random, count = np.random.default_rng([seed, 1]), DRAWS if fishery.ensemble is None else len(fishery.ensemble)
    drawn = pd.DataFrame(
        {name: random.uniform(low, high, count) for name, (low, high) in sorted(spans.items())}, index=range(count)
    )
    draws = pd.DataFrame(index=range(count)) if fishery.ensemble is None else fishery.ensemble.copy()
    rebuilt = [name for name in spans if name in inputs and name not in MONEY]
    if build and rebuilt:
        draws = _rebuild(fishery, drawn[rebuilt], inputs, build)
    for name in sorted(spans.keys() & MONEY):
        draws[name] = drawn[name]
    if "process_sd" in ranges:
        draws["process_sd"] = ranges["process_sd"]
    listed = [f"{name} {number(low)} to {number(high)}" for name, (low, high) in spans.items()]
    assumptions = [f"These inputs are drawn independently and uniformly: {', '.join(listed)}."] if listed else []
    if len(draws) < count:
        assumptions.append(f"{percent(1 - len(draws) / count)} of those draws have no solution, and are left out.")
    return replace(fishery, ensemble=draws.reset_index(drop=True)).assuming(*assumptions)


def _check(fishery: Fishery, ranges: Mapping[str, Any], spans: Mapping[str, Any], inputs: Mapping[str, Any]) -> None:
    centres = {**inputs, "price": fishery.price, "cost": fishery.cost}
    problems = []
    for name, (low, high) in spans.items():
        if name not in centres:
            problems.append(f"`ranges.{name}` is not an input of this fishery. Its inputs are {', '.join(centres)}.")
        elif not low <= centres[name] <= high or (low <= 0 and name not in ("profit", "cost")):
            problems.append(f"`ranges.{name}` must be positive and hold the value in use, {number(centres[name])}.")
    if "process_sd" in ranges and fishery.ensemble is not None:
        problems.append("`ranges.process_sd` does not apply: the fishery has its own process error.")
    if problems:
        raise InputError(*problems)


def _rebuild(
    fishery: Fishery, drawn: pd.DataFrame, inputs: Mapping[str, Any], build: Callable[[Mapping[str, Any]], Fishery]
) -> pd.DataFrame:
    central, rows = build(inputs), {}
    # Calibrated costs move with the facts, unless the user has replaced them.
    costs = [name for name in ("cost", "fixed_cost") if getattr(central, name) == getattr(fishery, name)]
    for label, changes in zip(drawn.index, drawn.to_dict("records"), strict=True):
        try:
            draw = build({**inputs, **changes})
        except (NoSolutionError, InputError):
            continue
        rows[label] = [getattr(draw, name) for name in (*_DRAWN, *costs)]
    if len(rows) < len(drawn) / 2:
        raise InputError("Most combinations of `ranges` describe no possible fishery. Narrow them.")
    return pd.DataFrame.from_dict(rows, orient="index", columns=[*_DRAWN, *costs])
