"""Weak points of a fit, and the verdict that they add up to."""

from collections.abc import Sequence
from dataclasses import dataclass

from optfish.model.stored import stored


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
