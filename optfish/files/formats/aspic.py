"""ASPIC 5 input files (.inp): their data, and the settings that bear on the fit."""

import os
from dataclasses import dataclass
from typing import Literal

import numpy as np

from optfish.files.disk import FilePath, read_bytes
from optfish.files.formats.aspic_lines import AspicLines
from optfish.files.formats.aspic_series import EFFORT, Block, read_blocks
from optfish.files.formats.text import decode
from optfish.files.limits import MAX_COLUMNS, MAX_TEXT_BYTES, MAX_YEAR_SPAN
from optfish.files.messages import quoted
from optfish.model.errors import InputError
from optfish.model.series import Series

UNSUPPORTED = {
    "IRF": "iterative reweighting",
    "EFT": "conditioning on effort",
    "LAV": "least absolute values",
    "WTDSSE": "weights by year",
    "GENFIT": "a fitted shape",
    "GENGRID": "a grid of shapes",
}
OPTIMISER_NOTE = (
    "The file's starting guesses, verbosity, random search, tolerances, restarts and integration steps only steer "
    "ASPIC's own optimiser and printing, and were not used."
)
INTERVAL_PERCENT = 95


@dataclass(frozen=True, eq=False)
class AspicRun:
    """An ASPIC run. `fixed` has the parameters that are held: initial_depletion, msy, k and "q.<index name>".

    Where the only catch series is of type CE, it is `series.effort`, with `effort_weight` and "q.effort".
    Absolute biomass series have no q. `bootstrap` is the number of trials, 0 for a plain fit.
    """

    series: Series
    growth: Literal["logistic", "fox"]
    fixed: dict[str, float]
    effort_weight: float
    bounds: dict[str, tuple[float, float]]
    max_f: float
    bootstrap: int
    seed: int


@dataclass(frozen=True)
class _Parameter:
    value: float
    estimated: bool


def read_aspic(path: FilePath, encoding: str | None = None) -> AspicRun:
    """Read an ASPIC 5 input file. A setting that optfish does not support is refused by name."""
    name = os.path.basename(path)
    text, notes = decode(read_bytes(path, MAX_TEXT_BYTES), name, encoding)
    if name.lower().endswith(".a7inp") or any(
        line.lstrip("\"' ").upper().startswith("ASPIC-V7") for line in text.split("\n")
    ):
        raise InputError(f"{name} is an ASPIC 7 file, which is not supported. Use the ASPIC 5 format, or a CSV file.")
    lines = AspicLines(text, name)
    problems: list[str] = []
    try:
        run = _read_run(lines, notes, problems)
    except InputError as error:
        raise InputError(*problems, *error.problems) from None
    if problems:
        raise InputError(*problems)
    return run


def _read_run(lines: AspicLines, notes: list[str], problems: list[str]) -> AspicRun:
    (mode,) = lines.keywords(1, "the mode")
    _check_keyword(lines, "mode", mode, ("FIT", "BOT"), problems)
    title = lines.title("the title")
    shape, conditioning, loss = lines.keywords(3, "the shape, conditioning and loss, such as LOGISTIC YLD SSE")
    _check_keyword(lines, "shape", shape, ("LOGISTIC", "FOX"), problems)
    _check_keyword(lines, "conditioning", conditioning, ("YLD",), problems)
    _check_keyword(lines, "loss", loss, ("SSE",), problems)
    # Under these settings the data follow other rules, so complaints about them would mislead.
    data_problems = [] if problems else problems

    lines.numbers(1, "the verbosity")
    trials = lines.whole_number("the number of bootstrap trials")
    if mode == "BOT" and trials < 1:
        problems.append(lines.problem("mode BOT needs at least one bootstrap trial"))
    notes.append(OPTIMISER_NOTE)
    if (percent := lines.optional_number(1)) not in (None, 0, INTERVAL_PERCENT):
        notes.append(f"The file asks for {percent:g} % intervals; optfish reports {INTERVAL_PERCENT} % intervals.")
    for setting in ("the random search mode", "the simplex tolerance", "the restart tolerance", "the tolerance for F"):
        lines.numbers(1, setting)
    max_f = _positive(lines, "the largest F", problems)
    (penalty,) = lines.numbers(1, "the weight of the penalty on B1 > K")
    penalty_line = lines.number

    count = _count(lines, "the number of series", MAX_COLUMNS)
    weights = lines.numbers(count, f"{count} series weights")
    if min(weights) < 0 or max(weights) == 0:
        problems.append(lines.problem("no series weight may be negative, and one must be above zero"))
    parameters, catchabilities = _read_parameters(lines, count, problems)
    depletion = parameters["initial_depletion"]
    if penalty > 0 and (depletion.estimated or depletion.value > 1):
        fault = "the penalty on B1 > K is not supported. Set its weight to 0, or hold B1/K at 1 or below"
        problems.append(lines.problem(fault, penalty_line))
    bounds = {key: _read_bounds(lines, key.upper(), problems) for key in ("msy", "k")}
    seed = abs(lines.whole_number("the random seed"))
    blocks = read_blocks(lines, count, _count(lines, "the number of years", MAX_YEAR_SPAN), data_problems)

    effort = _effort_block(blocks)
    indices = []
    for block, weight, catchability in zip(blocks, weights, catchabilities, strict=True):
        index = block.index(weight)
        if block is effort:
            parameters[f"q.{EFFORT}"] = catchability
        elif np.isnan(index.values).all():
            notes.append(f"Series {block.name!r} has no index values, so it adds nothing but any catch.")
        else:
            indices.append(index)
            if index.kind != "biomass":
                parameters[f"q.{block.name}"] = catchability
    unusable = [key for key, parameter in parameters.items() if key.startswith("q.") and parameter.value <= 0]
    problems += [f"{lines.name}: the starting q of {key.removeprefix('q.')!r} must be above zero." for key in unusable]
    series = Series(
        years=blocks[0].years,
        catch=np.sum([block.catch for block in blocks if block.catch is not None], axis=0),
        effort=None if effort is None else effort.values,
        indices=tuple(indices),
        name=title or os.path.splitext(lines.name)[0],
        notes=tuple(notes),
    )
    return AspicRun(
        series=series,
        growth="fox" if shape == "FOX" else "logistic",
        fixed={key: parameter.value for key, parameter in parameters.items() if not parameter.estimated},
        effort_weight=1.0 if effort is None else weights[blocks.index(effort)],
        bounds=bounds,
        max_f=max_f,
        bootstrap=trials if mode == "BOT" else 0,
        seed=seed,
    )


def _check_keyword(lines: AspicLines, what: str, word: str, supported: tuple[str, ...], problems: list[str]) -> None:
    choices = " or ".join(supported)
    if word in UNSUPPORTED:
        problems.append(lines.problem(f"{what} {word} ({UNSUPPORTED[word]}) is not supported. Use {choices}"))
    elif word not in supported:
        raise InputError(lines.problem(f"expected the {what} of an ASPIC 5 file, {choices}, but found {quoted(word)}"))


def _positive(lines: AspicLines, what: str, problems: list[str]) -> float:
    (value,) = lines.numbers(1, what)
    if value <= 0:
        problems.append(lines.problem(f"{what} must be above zero"))
    return value


def _count(lines: AspicLines, what: str, limit: int) -> int:
    count = lines.whole_number(what)
    if not 1 <= count <= limit:
        raise InputError(lines.problem(f"{what} must be from 1 to {limit:,}, not {count:g}"))
    return count


def _read_parameters(
    lines: AspicLines, count: int, problems: list[str]
) -> tuple[dict[str, _Parameter], list[_Parameter]]:
    """B1/K, MSY and K by key, and each series' q."""
    labels = {"initial_depletion": "B1/K", "msy": "MSY", "k": "K"}
    values = [_positive(lines, f"the starting {label}", problems) for label in labels.values()]
    values += lines.numbers(count, f"{count} starting values of q")
    flags = lines.numbers(len(values), f"{len(values)} estimation flags")
    if not set(flags) <= {0, 1}:
        problems.append(lines.problem("each estimation flag must be 0 or 1"))
    parameters = [_Parameter(value, bool(flag)) for value, flag in zip(values, flags, strict=True)]
    return dict(zip(labels, parameters, strict=False)), parameters[len(labels) :]


def _read_bounds(lines: AspicLines, label: str, problems: list[str]) -> tuple[float, float]:
    low, high = sorted(lines.numbers(2, f"two bounds on {label}"))
    if low < 0 or high == 0:
        problems.append(lines.problem(f"the bounds on {label} must be above zero"))
    return low, high


def _effort_block(blocks: list[Block]) -> Block | None:
    """A fleet's effort is the fishery's only where that fleet takes all of the catch."""
    fleets = [block for block in blocks if block.catch is not None]
    whole = len(fleets) == 1 and fleets[0].code == "CE" and not np.isnan(fleets[0].values).all()
    return fleets[0] if whole else None
