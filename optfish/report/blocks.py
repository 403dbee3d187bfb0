"""What the report, the brief and the local page are laid out from."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from optfish.model.formatting import number


@dataclass(frozen=True)
class Paragraph:
    """`lead` is its opening, in bold."""

    text: str
    lead: str = ""
    kind: Literal["plain", "alarm", "note", "bullet"] = "plain"


@dataclass(frozen=True)
class TextTable:
    """The first cell of each row names it. With `ends_in_words`, the last column is prose."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    ends_in_words: bool = False


@dataclass(frozen=True)
class Part:
    """A `void` part rests on a fit that must not be used."""

    heading: str
    blocks: list[Paragraph | TextTable]
    void: bool = False


def paragraphs(texts: Iterable[str], kind: Any = "plain") -> list[Paragraph | TextTable]:
    return [Paragraph(text, kind=kind) for text in texts if text]


def numbers(caption: str, corner: str, table: pd.DataFrame, digits: int = 4) -> TextTable:
    rows = [[str(name), *(number(cell, digits) for cell in cells)] for name, *cells in table.itertuples(name=None)]
    return TextTable(caption, [corner, *map(str, table.columns)], rows)
