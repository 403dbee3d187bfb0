"""The options of a closed-loop test."""

from collections.abc import Sequence

from optfish.advice.rule.settings import ErrorSettings
from optfish.advice.settings import ControlSettings, ReopeningSettings
from optfish.model import values as v
from optfish.model.settings import option
from optfish.model.shared_settings import SeedSettings

RULES = ("gradual", "closure", "risk_limited", "status_quo", "constant_fmsy", "abc", "hockey_stick")
AGREED = "harvest_rule"  # the one given as `rule`
TRUTHS = ("fitted", "other_shape", "creep", "hyperstable", "overestimated", "age_structured")
ON_REQUEST = ("collapsed",)  # age-structured, and overfished before the rules take over


class LoopSettings(
    SeedSettings, ControlSettings, ReopeningSettings, ErrorSettings, topic="Frontier, closed loop and batch"
):
    rules: Sequence[str] | None = option(
        f"rules to test (default: all of {', '.join(RULES)})", v.listed(v.choice(*RULES, AGREED))
    )
    truths: Sequence[str] | None = option(
        f"true stocks, taken in turn (default: all of {', '.join(TRUTHS)}); also {', '.join(ON_REQUEST)}",
        v.listed(v.choice(*TRUTHS, *ON_REQUEST)),
    )
    replicates: int = option("simulated futures for each rule", v.whole(2, 10_000), 50)
    years: int = option("years in each", v.whole(2, 100), 20)
