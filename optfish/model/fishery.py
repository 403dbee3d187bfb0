"""All that planning knows of a fishery, whichever estimator or calibration made it."""

from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING

import pandas as pd

from optfish.api.options import ALL_OPTIONS
from optfish.assessment.fit import stock_of
from optfish.formulations.market import Market
from optfish.formulations.stock import FIXED_SHAPES, Stock
from optfish.model import values
from optfish.model.errors import InputError
from optfish.model.series import Units

if TYPE_CHECKING:
    from optfish.api.study import Study

DEFAULT_DISCOUNT_RATE = 0.05
_STATE = dict.fromkeys(["r", "k", "q", "biomass"], values.POSITIVE) | {
    "effort": values.NON_NEGATIVE,
    "year": values.YEAR,
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Fishery:
    """Growth, the harvest function, economics, and the present biomass and effort.

    `year` is the first year to plan and `biomass` is at its start. `effort` and `catch` are those of the year before;
    `catch` defaults to what that effort takes from that biomass. `shape` is for Pella-Tomlinson growth.
    `ensemble`, where there is uncertainty, has a row for each possible truth and a column for each field that varies,
    and may have `process_sd`. `caveat` is the warning of a doubtful assessment, which results print first.
    """

    r: float
    k: float
    q: float
    biomass: float
    effort: float
    price: float
    cost: float
    fixed_cost: float = 0.0
    discount_rate: float = DEFAULT_DISCOUNT_RATE
    growth: str = "logistic"
    shape: float | None = None
    effort_elasticity: float = 1.0
    stock_elasticity: float = 1.0
    catch: float | None = None
    year: int = 0
    name: str = ""
    units: Units = Units()
    assumptions: tuple[str, ...] = field(default=(), repr=False)
    caveat: str = field(default="", repr=False)
    ensemble: pd.DataFrame | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        kinds = {f.name: ALL_OPTIONS[f.name].kind for f in fields(self) if f.name in ALL_OPTIONS}
        kinds |= _STATE | {"catch": values.NON_NEGATIVE}
        try:
            checked = values.table(kinds).check({name: getattr(self, name) for name in kinds})
        except values.Problems as error:
            raise InputError(*(f"The fishery's `{name}` {fault}" for name, fault in error.args)) from None
        if (self.growth in FIXED_SHAPES) != (self.shape is None):
            raise InputError("Pella-Tomlinson growth needs a `shape`, and no other growth form takes one.")
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def _stock(self) -> Stock:
        shape = FIXED_SHAPES.get(self.growth, self.shape)
        return Stock(self.r, self.k, shape, self.q, self.effort_elasticity, self.stock_elasticity)

    @property
    def _market(self) -> Market:
        return Market([self.price], [self.cost], self.fixed_cost)

    @property
    def _present_catch(self) -> float:
        return self._stock.harvest(self.effort, self.biomass) if self.catch is None else self.catch

    @property
    def _study(self) -> "Study":
        from optfish.api.study import Study

        return Study(fishery=self)

    def _assuming(self, *assumptions: str) -> "Fishery":
        return replace(self, assumptions=(*self.assumptions, *assumptions))

    def _drawn_stock(self, draws: pd.DataFrame) -> Stock:
        """A Stock of arrays, one entry for each of `draws`."""
        return stock_of(draws.assign(**{name: value for name, value in vars(self._stock).items() if name not in draws}))
