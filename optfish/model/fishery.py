"""All that planning knows of a fishery, whichever estimator or calibration made it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from optfish.formulations.market import Market
from optfish.formulations.stock import FIXED_SHAPES, Landmarks, Stock
from optfish.model import values
from optfish.model.draws import STOCK_FIELDS, check_draws, stock_of
from optfish.model.errors import InputError
from optfish.model.parts import Curve, growth_law, own, settled
from optfish.model.series import Floats, Units
from optfish.model.shared_settings import FormSettings
from optfish.model.stored import UnsavedPart, stored

DEFAULT_DISCOUNT_RATE = 0.05
_CHECK = values.table(
    dict.fromkeys(["r", "k", "q", "biomass"], values.POSITIVE)
    | {"price": values.or_function(values.POSITIVE), "cost": values.or_function(values.NON_NEGATIVE)}
    | dict.fromkeys(["effort", "catch", "fixed_cost"], values.NON_NEGATIVE)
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

    `growth`, `price` and `cost` may be functions. The last two then become their present values, and the function is
    kept as a curve, which lapses when that field is changed. `conditions` multiply r and K from each year named.
    """

    r: float
    k: float
    q: float
    biomass: float
    effort: float
    price: Any
    cost: Any
    fixed_cost: float = 0.0
    discount_rate: float = DEFAULT_DISCOUNT_RATE
    growth: Any = "logistic"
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
    depensation: float | None = field(default=None, repr=False)
    conditions: Mapping[int, tuple[float, float]] | None = field(default=None, repr=False)
    price_curve: Curve | None = field(default=None, repr=False)
    cost_curve: Curve | None = field(default=None, repr=False)
    saved_landmarks: tuple[float, ...] | None = field(default=None, repr=False)
    saved_sizes: Floats | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        try:
            checked = _CHECK(vars(self))
        except values.Problems as error:
            raise InputError(*(f"The fishery's `{name}` {fault}" for name, fault in error.args)) from None
        if (self.growth == "pella-tomlinson") == (self.shape is None):
            raise InputError("Pella-Tomlinson growth needs a `shape`, and no other growth form takes one.")
        if self.ensemble is not None:
            check_draws(self.ensemble)
        vars(self).update(checked)
        if callable(self.growth):
            vars(self)["growth"] = own("growth", self.growth)
        if not (self.stock.is_plain or self.stock.known or _has_peak(self.stock)):
            raise InputError(
                "`growth` must rise to a peak, and fall to 0 before ten times k. It is the rate of growth in "
                "biomass, as r B (1 - B/K) is: not that for a unit of biomass, nor next year's biomass."
            )
        amounts = {"price": lambda: self.present_catch or self.stock.msy, "cost": lambda: self.usual_effort}
        for name, amount in amounts.items():
            found = settled(name, getattr(self, name), getattr(self, f"{name}_curve"), amount, self.year)
            vars(self).update(zip((name, f"{name}_curve"), found, strict=True))

    @cached_property
    def stock(self) -> Stock:
        shape = self.shape or FIXED_SHAPES.get(self.growth, 2.0)
        law, saved = growth_law(self.growth, self.depensation, self.conditions), self.saved_landmarks
        known = Landmarks(*saved) if saved and isinstance(getattr(self.growth, "function", None), UnsavedPart) else None
        elasticities = (self.effort_elasticity, self.stock_elasticity)
        return Stock(self.r, self.k, shape, self.q, *elasticities, law=law, year=self.year, known=known)

    @property
    def market(self) -> Market:
        curves: Any = {"price_curve": self.price_curve, "cost_curve": self.cost_curve}
        return Market([self.price], [self.cost], self.fixed_cost, year=self.year, **curves)

    @property
    def usual_effort(self) -> float:
        """The present one, unless the fishery is closed."""
        return self.effort or self.stock.e_msy

    def portable(self) -> Self:
        """With what a saved result shows of a growth law, whose code is not saved."""
        if not callable(self.growth):
            return self
        return replace(self, saved_landmarks=tuple(map(float, self.stock.landmarks)), saved_sizes=self.drawn_sizes)

    @cached_property
    def drawn_sizes(self) -> Floats:
        """B/Bmsy in each draw of the ensemble, if there is one."""
        if isinstance(getattr(self.growth, "function", None), UnsavedPart):
            return np.empty(0) if self.saved_sizes is None else self.saved_sizes
        if self.ensemble is None:
            return np.empty(0)
        return np.asarray(self.drawn_biomass(self.ensemble) / self.drawn_stock(self.ensemble).b_msy)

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
        fixed = {name: getattr(self.stock, name) for name in STOCK_FIELDS if name not in draws}
        drawn = stock_of(draws.assign(**fixed))
        return replace(self.stock, known=None, **{name: getattr(drawn, name) for name in STOCK_FIELDS})

    def drawn_biomass(self, draws: pd.DataFrame) -> Floats:
        return draws.biomass.to_numpy() if "biomass" in draws else np.full(len(draws), self.biomass)


def _has_peak(stock: Stock) -> bool:
    with np.errstate(all="ignore"):
        growth = np.nan_to_num(stock.surplus(stock.k * np.geomspace(1e-6, 9, 200)), nan=-np.inf)
    return bool(growth.max() > max(growth[0], 0) and growth[-1] <= 0)
