"""What the reader has to say of a series, gathered as it goes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optfish.files.layout.grid import Grid


class LeftOut(NamedTuple):
    """`rows` are positions in the `table`, and `options` are those that would bring them back."""

    table: Grid
    rows: NDArray[np.int64]
    reason: str
    options: Mapping[str, Any]


@dataclass
class Remarks:
    """`notes` say what was done or left out, and `doubts` what is suspect.

    `uses` says what each column was used as, and `reasons` why another was not.
    """

    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    uses: dict[str, str] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    left_out: list[LeftOut] = field(default_factory=list)

    def leave_out(
        self,
        table: Grid,
        rows: NDArray[np.bool_],
        reason: str,
        note: str = "",
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self.left_out.append(LeftOut(table, np.flatnonzero(rows), reason, options or {}))
        self.notes += [note] if note else []

    def leave_out_column(self, header: str, reason: str) -> None:
        """`reason` follows "which"."""
        self.reasons[header] = f"it {reason}"
        self.notes.append(f"Left out column {header!r}, which {reason}.")
