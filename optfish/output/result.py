"""What every result can do: print, show in a notebook, become JSON, plot, export its tables and be saved."""

import html
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
import pandas as pd

from optfish.files.export import export_tables
from optfish.model.formatting import format_table, wrap
from optfish.model.stored import stored
from optfish.output.archive import save

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Section: TypeAlias = str | pd.DataFrame


class Origin(Protocol):
    """The data and options that a result came from. The top layer makes it, and does the work that lies above."""

    @property
    def study(self) -> Any: ...

    def fishery_of(self, assessment: Any) -> Any: ...

    def advise(self) -> Any: ...

    def quota_with(self, option: str, value: Any) -> float: ...

    def write_report(self, advice: Any, path: str | os.PathLike[str]) -> None: ...


@dataclass(frozen=True, eq=False, repr=False)
class Result(ABC):
    """Subclasses are dataclasses with `frozen=True, eq=False, repr=False`. One with an `origin` can be a source."""

    origin: Origin | None = field(default=None, kw_only=True)

    def __init_subclass__(cls) -> None:
        stored(cls)

    @abstractmethod
    def _sections(self) -> Sequence[Section]:
        """The short readable form: paragraphs and small tables, in order."""

    @abstractmethod
    def _record(self) -> Mapping[str, Any]:
        """The content of `to_dict`, which may still hold NumPy and pandas values."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result by name, the main one first."""

    @abstractmethod
    def plot(self) -> "Figure":
        """The result's figure."""

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON values, with None for anything missing or infinite."""
        return {key: plain(value) for key, value in self._record().items()}

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write the main table to a .csv file, or every table to a sheet of an .xlsx file."""
        export_tables(self.tables(), path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Keep the whole result in one file, such as advice.optfish, for `optfish.load` or as a later source."""
        save(self, path)

    def __repr__(self) -> str:
        return "\n\n".join(
            wrap(section) if isinstance(section, str) else format_table(section).to_string()
            for section in self._sections()
            if len(section)
        )

    def _repr_html_(self) -> str:
        return "\n".join(
            f'<p class="tex2jax_ignore mathjax_ignore" style="white-space: pre-wrap">{html.escape(section)}</p>'
            if isinstance(section, str)
            else format_table(section).to_html(classes="tex2jax_ignore mathjax_ignore")
            for section in self._sections()
            if len(section)
        )


def plain(value: Any) -> Any:
    """`value` as JSON types. A table becomes a list of rows, each with its named index."""
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, pd.DataFrame):
        named = any(name is not None for name in value.index.names)
        return plain((value.reset_index() if named else value).to_dict("records"))
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value
