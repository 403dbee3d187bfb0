"""How to forecast."""

from collections.abc import Iterator, Sequence
from typing import Literal

from optfish.model import values as v
from optfish.model.settings import Settings, option

MAX_TERMS = 8


class ForecastSettings(Settings, topic="Forecasts"):
    steps: int = option("years ahead", v.whole(1, 500), 10)
    order: Sequence[int] | None = option("p,d,q (default: searched)", v.listed(v.whole(0, 10), length=3))
    criterion: Literal["aicc", "aic", "bic", "normalised_bic"] = option("what the search minimises", default="aicc")
    drift: bool | None = option("include a drift (default: searched)")
    transform: Literal["auto", "log", "none"] = option("the scale of the model", default="auto")
    holdout: int | None = option("last years held out to score the forecast; 0 for none", v.whole(0, 500))

    def conflicts(self) -> Iterator[str]:
        if self.order and (self.order[1] > 2 or max(self.order) > MAX_TERMS):
            yield f"`order` must be p, d, q with d up to 2, and p and q up to {MAX_TERMS}, not {self.order!r}."
        elif self.order and self.order[1] == 2 and self.drift:
            yield "`drift` cannot be used with an `order` that differences twice, which removes it."
