"""All that planning knows of a fishery, whichever estimator or calibration made it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from optfish.formulations.market import Market
from optfish.formulations.stock import FIXED_SHAPES, Stock
from optfish.model import values
from optfish.model.draws import check_draws, stock_of
from optfish.model.errors import InputError
from optfish.model.series import Floats, Units
from optfish.model.shared_settings import FormSettings
from optfish.model.stored import stored

DEFAULT_DISCOUNT_RATE = 0.05
_CHECK = values.table(
    dict.fromkeys(["r", "k", "q", "biomass", "price"], values.POSITIVE)
    | dict.fromkeys(["effort", "catch", "cost", "fixed_cost"], values.NON_NEGATIVE)
    | {"year": values.YEAR, "discount_rate": values.RATE, "name": values.TEXT}
    | {name: found.kind for name, found in FormSettings.options.items()},
    other=values.Kind(lambda value: value, ""),
).check


@stored
@dataclass(frozen=True, eq=False, kw_only=True)
class Fishery:
    """Growth, the harvest function, economics, and the present biomass and effort.

    `year` is the first year to plan and `biomass` is at its start. `effort` and `catch` are those of the year before;
    `catch` defaults to what that effort takes from that biomass. `shape` is for Pella-Tomlinson growth.
    `ensemble`, where there is uncertainty, has a row for each possible truth and a column for each field that varies,
    and may have `process_sd`, `process_correlation` and `last_process_error`.
    `caveat` is the warning of a doubtful assessment, which results print first.
    Advice on a fishery that is not `reliable` never rises.
    `stand_ins` holds any price or cost that nobody gave; it lapses when that field is changed.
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
    reliable: bool = field(default=True, repr=False)
    ensemble: pd.DataFrame | None = field(default=None, repr=False)
    stand_ins: Mapping[str, float] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        try:
            checked = _CHECK(vars(self))
        except values.Problems as error:
            raise InputError(*(f"The fishery's `{name}` {fault}" for name, fault in error.args)) from None
        if (self.growth in FIXED_SHAPES) != (self.shape is None):
            raise InputError("Pella-Tomlinson growth needs a `shape`, and no other growth form takes one.")
        if self.ensemble is not None:
            check_draws(self.ensemble)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def stock(self) -> Stock:
        shape = FIXED_SHAPES.get(self.growth, self.shape)
        return Stock(self.r, self.k, shape, self.q, self.effort_elasticity, self.stock_elasticity)

    @property
    def market(self) -> Market:
        return Market([self.price], [self.cost], self.fixed_cost)

    @property
    def present_catch(self) -> float:
        return self.stock.harvest(self.effort, self.biomass) if self.catch is None else self.catch

    def knows(self, name: str) -> bool:
        """Whether the `price` or the `cost` rests on something that the user gave."""
        return self.stand_ins.get(name) != getattr(self, name)

    def assuming(self, *assumptions: str) -> "Fishery":
        return replace(self, assumptions=(*self.assumptions, *assumptions))

    def drawn_stock(self, draws: pd.DataFrame) -> Stock:
        """A Stock of arrays, one entry for each of `draws`."""
        return stock_of(draws.assign(**{name: value for name, value in vars(self.stock).items() if name not in draws}))

    def drawn_biomass(self, draws: pd.DataFrame) -> Floats:
        return draws.biomass.to_numpy() if "biomass" in draws else np.full(len(draws), self.biomass)
