"""What the reader has to say of a series, gathered as it goes."""

from dataclasses import dataclass, field


@dataclass
class Remarks:
    """`notes` say what was done or left out, `doubts` what is suspect, and `uses` what each column was used as."""

    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    uses: dict[str, str] = field(default_factory=dict)
