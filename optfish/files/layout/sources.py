"""From files, sheets and DataFrames to one layout of named columns."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import pandas as pd

from optfish.files.disk import read_bytes
from optfish.files.formats.cells import Row
from optfish.files.formats.delimited import split_rows
from optfish.files.formats.notation import MARK_NAMES, Notation, detect_notations
from optfish.files.formats.text import decode
from optfish.files.formats.workbook import is_workbook, read_sheets
from optfish.files.layout.as_shown import with_percentages
from optfish.files.layout.joined import Overlap, has_years, join
from optfish.files.layout.named_columns import Layout, file_layout, frame_layout
from optfish.files.limits import MAX_FILE_BYTES
from optfish.files.messages import quoted_list
from optfish.files.questions import Question, one_of
from optfish.model.errors import InputError

TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame

FRAME_NAME = "the table"


class _Part(NamedTuple):
    """`takes` is the one of `sheet` and `encoding` that applies to a source of this `kind`."""

    name: str
    title: str
    layout: Layout
    kind: str
    takes: str = ""


def read_layout(
    source: TableSource | Sequence[TableSource], sheet: str | None, encoding: str | None, decimal: str | None
) -> tuple[str, str, Layout]:
    """The name for messages, the title for results, and the columns."""
    if decimal is not None and decimal not in MARK_NAMES:
        raise InputError(f"`decimal` must be '.' or ',', not {decimal!r}.")
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("The list of files is empty.")
    frame_names = [FRAME_NAME] if len(sources) == 1 else [f"table {n + 1}" for n in range(len(sources))]
    parts = [_read(one, name, sheet, encoding, decimal) for one, name in zip(sources, frame_names, strict=True)]
    given = {"sheet": sheet, "encoding": encoding}
    if idle := [name for name, value in given.items() if value is not None and all(p.takes != name for p in parts)]:
        kinds = " or ".join(part.kind for part in parts)
        raise InputError(*(f"`{option}` does not apply to {kinds}. Leave it out." for option in idle))
    if len(parts) == 1:
        name, title, layout, *_ = parts[0]
        return name, title, replace(layout, caption=f"{title} {layout.caption}")
    names = [part.name for part in parts]
    if len(set(names)) < len(names):
        names = [f"{name} (file {n + 1})" for n, name in enumerate(names)]
    layout = join({name: part.layout for name, part in zip(names, parts, strict=True)}, [p.title for p in parts])
    return " + ".join(names), parts[0].title, layout


def _read(source: object, frame_name: str, sheet: str | None, encoding: str | None, decimal: str | None) -> _Part:
    if isinstance(source, pd.DataFrame):
        return _Part(frame_name, "", _with_notations(frame_layout(source, frame_name), decimal, True), "a DataFrame")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A table is read from a file's path or a DataFrame, not from a {type(source).__name__}.")
    name = os.path.basename(source)
    stem, extension = os.path.splitext(name)
    content = read_bytes(source, MAX_FILE_BYTES)
    if is_workbook(content, extension):
        layout = _workbook_layout(*read_sheets(content, name, sheet), name, decimal)
        return _Part(name, stem, layout, f"the workbook {name}", "sheet")
    text, notes = decode(content, name, encoding)
    rows, separator = split_rows(text, name)
    layout = _with_notations(file_layout(rows, name, separator), decimal, separator in ", ")
    return _Part(name, stem, replace(layout, notes=notes + layout.notes), f"the text file {name}", "encoding")


def _workbook_layout(sheets: dict[str, list[Row]], others: list[str], name: str, decimal: str | None) -> Layout:
    problem = f"{name} has data on several sheets: {quoted_list(sheets)}. Choose one with `sheet`."
    choose = Question(problem, question="Which sheet has the data?", answers=one_of("sheet", sheets))
    if len(sheets) == 1:
        ((title, rows),) = sheets.items()
        layout, read = _with_notations(file_layout(rows, name, None), decimal, False), f"sheet {title!r}"
        layout = replace(layout, caption=f"{title} {layout.caption}")
    else:
        try:
            layouts = {t: _with_notations(file_layout(rows, t, None), decimal, False) for t, rows in sheets.items()}
        except InputError:
            raise choose from None
        dated = [title for title in layouts if has_years(layouts[title])]
        if len(dated) < 2:
            raise choose
        try:
            layout = join({f"sheet {title!r}": layouts[title] for title in dated}, dated)
        except Overlap:
            raise choose from None
        others, read = [*(title for title in sheets if title not in dated), *others], f"sheets {quoted_list(dated)}"
    notes = [f"Read {read} and left out {quoted_list(others)}; `sheet` chooses another."] if others else []
    return replace(layout, notes=notes + layout.notes)


def _with_notations(layout: Layout, decimal: str | None, point_expected: bool) -> Layout:
    layout = replace(layout, columns={h: with_percentages(h, cells) for h, cells in layout.columns.items()})
    if decimal is None:
        return replace(layout, notations=detect_notations(layout.columns, point_expected=point_expected))
    return replace(layout, notations=dict.fromkeys(layout.columns, Notation(decimal)))
