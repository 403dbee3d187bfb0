"""The options of a length-cohort analysis."""

import math
from collections.abc import Iterator
from typing import Literal

from optfish.files.settings import CatchColumn, NameSettings
from optfish.model import values as v
from optfish.model.settings import option
from optfish.model.shared_settings import LifespanSettings

TONNES = {"g": 1e-6, "kg": 1e-3}

_REQUIRED = {
    "l_infinity": "the von Bertalanffy asymptotic length, in the table's unit of length",
    "growth_k": "the von Bertalanffy growth coefficient, per year",
    "weight_a": "a in W = a L^b",
    "weight_b": "b in W = a L^b",
}
_SHARE = v.real(0, 1, above=True, below=True, hint=" (0.1 is 10 %)")


class LengthSettings(LifespanSettings, CatchColumn, NameSettings, topic="Lengths"):
    l_infinity: float | None = option("von Bertalanffy asymptotic length", v.POSITIVE)
    growth_k: float | None = option("von Bertalanffy growth coefficient, per year", v.POSITIVE)
    t0: float = option("von Bertalanffy age at zero length", v.NUMBER, 0.0)
    weight_a: float | None = option("a in weight = a length^b", v.POSITIVE)
    weight_b: float | None = option("b in weight = a length^b", v.real(1, 5, above=True, below=True))
    weight_unit: Literal["g", "kg"] | None = option("the unit of that weight")
    ecology: Literal["pelagic", "demersal", "mean"] | None = option("ecological group, for Zhang and Megrey's M")
    terminal_f: float | None = option("F in the longest class (default M)", v.real(0, 100, above=True, below=True))
    terminal_exploitation: float | None = option("F/Z in the longest class, in place of terminal_f", _SHARE)
    plus_group: bool = option("the last class holds all longer fish", default=True)
    maturity_length: float | None = option("length at maturity, where there is no maturity column", v.POSITIVE)
    spr_target: float = option("x in Fx%, as a fraction", _SHARE, 0.4)
    total_catch: float | None = option("the year's catch, to which a sample is raised", v.POSITIVE)
    length_column: str | None = option("the header of the length column")
    length_kind: Literal["mid", "lower"] | None = option("lengths are mid-points or lower bounds")
    catch_kind: Literal["weight", "numbers"] | None = option("catch is by weight or in numbers")

    def conflicts(self) -> Iterator[str]:
        yield from (f"`{name}` is needed: {what}." for name, what in _REQUIRED.items() if name not in self.given)
        if not (self.natural_mortality or self.max_age):
            yield "`natural_mortality` is needed, or `max_age` from which to estimate it."
        if self.terminal_f and self.terminal_exploitation:
            yield "Give `terminal_f` or `terminal_exploitation`, not both."
        if (self.maturity_length or 0.0) >= (self.l_infinity or math.inf):
            yield "`maturity_length` must be below `l_infinity`, or no fish would ever spawn."
