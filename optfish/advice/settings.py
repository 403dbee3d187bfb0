"""The options of advice, beyond those of its plans."""

from collections.abc import Mapping

from optfish.model import values as v
from optfish.model.settings import Settings, option


class AdviceSettings(Settings, topic="Advice"):
    shares: Mapping[str, float] | None = option("split the advice as NAME = share", v.AMOUNTS)
    abc_tier: int | None = option("the ABC tier (default: the highest that the data allow)", v.whole(1, 5))
    abc_precaution: float | None = option("tier 5's multiplier on mean catch (default 0.75)", v.real(0.5, 1))
    abc_cap: bool = option("keep the first year's catch within the ABC", default=False)
