"""A survey table as the logit needs it: who is patient, and each predictor as numbers or categories."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from optfish.files.table import Table
from optfish.model.errors import InputError

# Pairs of answers whose meaning is plain, the patient one first.
PLAIN_ANSWERS = (("1", "0"), ("yes", "no"), ("y", "n"), ("true", "false"), ("patient", "impatient"))
NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,\s']*(e[-+]?\d+)?", re.IGNORECASE)
ID_WORDS = {"id", "uuid", "identifier", "serial", "unnamed"}
# These name an id only where no two rows share a value: a "respondent" may also be a fisher or a consumer.
ID_HEADERS = re.compile(r"(respondent|questionnaire|interview|household|case|record|row)? ?(no|nr|number|code)?")
MAX_LISTED = 6


@dataclass(frozen=True, eq=False)
class Survey:
    """The complete rows. A categorical predictor's first category is its commonest, and the logit's reference."""

    outcome: str
    patient_value: str
    patient: pd.Series
    predictors: pd.DataFrame
    dropped: int
    notes: tuple[str, ...]


def is_categorical(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype)


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - MAX_LISTED} more" if len(names) > MAX_LISTED else ""
    return ", ".join(repr(name) for name in names[:MAX_LISTED]) + more


def read_survey(
    table: Table,
    outcome: str | None,
    predictors: Sequence[str] | None,
    categorical: Sequence[str],
    patient_value: str | None,
) -> Survey:
    if outcome is None and table.find("patient") is None:
        raise InputError(
            f"{table.name} has no column called 'patient'. Name the column that tells patient from impatient "
            f"respondents with `outcome`; the columns are {', '.join(map(repr, table.columns))}."
        )
    outcome = table.require(outcome or "patient")
    answers = _categories(table, outcome)
    patient_value = _patient_answer(answers, outcome, patient_value)

    forced = _headers(table, categorical)
    columns, notes = _choose_predictors(table, outcome, predictors, forced)
    frame = pd.DataFrame({column: _predictor(table, column, column in forced) for column in columns}, answers.index)
    missing = frame.isna().assign(**{outcome: answers.isna()})
    complete = ~missing.any(axis=1)
    if dropped := int((~complete).sum()):
        counts = ", ".join(f"{column!r} {count}" for column, count in missing.sum().items() if count)
        notes.append(f"{dropped} of {len(frame)} rows were left out for missing answers ({counts}).")
        if not complete.any():
            raise InputError(f"{notes[-1]} Choose fewer `predictors`.")

    frame = frame[complete]
    constant = [column for column in frame if frame[column].nunique() == 1]
    if constant and predictors is not None:
        raise InputError(f"Every respondent has the same {listed(constant)}, so take that out of `predictors`.")
    if constant:
        notes.append(f"Left out, because every respondent has the same value: {listed(constant)}.")
    kept = pd.DataFrame({c: _commonest_first(frame[c]) for c in frame if c not in constant}, frame.index)
    return Survey(outcome, patient_value, answers[complete] == patient_value, kept, dropped, (*table.notes, *notes))


def predictors_like(table: Table, fitted: pd.DataFrame) -> pd.DataFrame:
    """Another table's values of the `fitted` predictors, with the same categories."""
    if missing := [name for name in fitted if table.find(name) is None]:
        raise InputError(f"{table.name} lacks the survey's {listed(missing)}. Add that, or choose other `predictors`.")
    columns = {}
    for name, known in fitted.items():
        header = table.require(name)
        if not is_categorical(known):
            columns[name] = _numbers(table, header)
            continue
        levels, cells = {_key(level): level for level in known.cat.categories}, table.text(header)
        if new := list(dict.fromkeys(cell for cell in cells if cell is not None and _key(cell) not in levels)):
            raise InputError(f"{table.name} has {listed(new)} in {header!r}, which nobody in the survey has.")
        columns[name] = pd.Series([cell and levels[_key(cell)] for cell in cells], dtype=known.dtype)
    return pd.DataFrame(columns, range(len(table.text(table.columns[0]))))


def _headers(table: Table, names: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(table.require(name) for name in ([names] if isinstance(names, str) else names)))


def _key(answer: object) -> str:
    """An answer without what does not change its meaning: case, spacing and the ".0" of a whole number."""
    return re.sub(r"^(-?\d+)\.0$", r"\1", " ".join(str(answer).split()).casefold())


def _categories(table: Table, column: str) -> pd.Series:
    """A column as categories, each spelt as it first appears."""
    spelling: dict[str, str] = {}
    cells = [
        None if cell is None else spelling.setdefault(_key(cell), _key(cell) if NUMBER.fullmatch(cell) else cell)
        for cell in table.text(column)
    ]
    return pd.Series(cells, dtype="category")


def _commonest_first(column: pd.Series) -> pd.Series:
    if not is_categorical(column):
        return column
    counts = Counter(column)
    return column.cat.set_categories(sorted(counts, key=lambda level: (-counts[level], level)))


def _patient_answer(answers: pd.Series, outcome: str, stated: str | None) -> str:
    levels = {_key(level): level for level in answers.cat.categories}
    found = listed(list(levels.values()))
    if len(levels) != 2:
        raise InputError(
            f"{outcome!r} must hold two different answers, one patient and one impatient, but it has "
            + (f"{len(levels)}: {found}." if levels else "none.")
            + " Empty the cells that are neither." * (len(levels) > 2)
        )
    if stated is not None:
        if _key(stated) not in levels:
            raise InputError(f"`patient_value` is {stated!r}, but the answers in {outcome!r} are {found}.")
        return levels[_key(stated)]
    for patient, impatient in PLAIN_ANSWERS:
        # Under a header such as "impatient", a yes is not plainly the patient answer.
        if set(levels) == {patient, impatient} and (patient == "patient" or "impatien" not in outcome.casefold()):
            return levels[patient]
    raise InputError(f"The answers in {outcome!r} are {found}. Say which of them means patient with `patient_value`.")


def _choose_predictors(
    table: Table, outcome: str, predictors: Sequence[str] | None, forced: list[str]
) -> tuple[list[str], list[str]]:
    """The predictors' headers, and notes on the columns that were passed over."""
    notes = []
    if predictors is None:
        columns = [column for column in table.columns if column != outcome]
        empty = [column for column in columns if all(cell is None for cell in table.text(column))]
        ids = [c for c in columns if c not in empty + forced and (_has_id_word(c) or _names_rows(table, c))]
        columns = [column for column in columns if column not in empty + ids]
        notes += [f"Left out as an identifier: {listed(ids)}."] * bool(ids)
        notes += [f"Left out as empty: {listed(empty)}."] * bool(empty)
    else:
        columns = _headers(table, predictors)
        if outcome in columns:
            raise InputError(f"{outcome!r} is the outcome, so it cannot be among the `predictors`.")
        if ids := [column for column in columns if _names_rows(table, column)]:
            raise InputError(f"{listed(ids)} only identifies the respondents, so take it out of `predictors`.")
    if unused := [column for column in forced if column not in columns]:
        raise InputError(f"`categorical` names {listed(unused)}, which is not among the predictors.")
    return columns, notes


def _words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(header)).casefold())


def _has_id_word(header: str) -> bool:
    return not ID_WORDS.isdisjoint(_words(header))


def _names_rows(table: Table, column: str) -> bool:
    """Whether the column is an id: it differs in every row, and is text, a running number or headed like an id."""
    cells = [_key(cell) for cell in table.text(column) if cell is not None]
    if len(cells) < 3:
        return False
    distinct = len(set(cells))
    if not _mostly_numbers(cells):
        # Two respondents may share a name.
        return distinct > 0.9 * len(cells)
    running = cells[0] in ("0", "1") and cells == [str(int(cells[0]) + row) for row in range(len(cells))]
    headed = _has_id_word(column) or ID_HEADERS.fullmatch(" ".join(_words(column))) is not None
    return distinct == len(cells) and (running or headed)


def _mostly_numbers(cells: Sequence[str | None]) -> bool:
    present = [cell for cell in cells if cell is not None]
    return 2 * sum(NUMBER.fullmatch(cell) is not None for cell in present) > len(present)


def _predictor(table: Table, column: str, categorical: bool) -> pd.Series:
    if categorical or not _mostly_numbers(table.text(column)):
        return _categories(table, column)
    # One mistyped number must not turn a whole column into categories.
    try:
        return _numbers(table, column)
    except InputError as error:
        raise InputError(*error.problems, f"If {column!r} holds categories, list it in `categorical`.") from None


def _numbers(table: Table, column: str) -> pd.Series:
    numbers = table.numbers(column)
    if np.isinf(numbers).any():
        raise InputError(f"{table.where(int(np.isinf(numbers).argmax()), column)} is infinite.")
    return pd.Series(numbers)
