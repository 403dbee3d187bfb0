"""Weak points of a fit, and the verdict that they add up to."""

from collections.abc import Sequence
from dataclasses import dataclass

from optfish.model.stored import stored

# On screen. A bare "ok" would read as a judgement of the stock.
IN_WORDS = {"ok": "passed its checks", "caution": "has weak points", "unreliable": "is unreliable"}


@stored
@dataclass(frozen=True)
class Finding:
    check: str
    problem: str
    next_step: str
    severe: bool = False

    def __str__(self) -> str:
        return f"{self.problem} {self.next_step}"


def verdict(findings: Sequence[Finding]) -> str:
    if any(finding.severe for finding in findings):
        return "unreliable"
    return "caution" if findings else "ok"
