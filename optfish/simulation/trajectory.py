"""What the simulator gives."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from optfish.formulations.market import Discounting
from optfish.formulations.system import FLEET, STOCK
from optfish.model.series import Floats
from optfish.model.stored import stored


@stored
@dataclass(frozen=True, eq=False)
class StockPath:
    """`biomass` is at the start of each step, and at the end. `catch_rate` is for a unit of the stock's `effort`.

    `buyers_gain` is consumers' surplus, where plans count it.
    """

    effort: Floats
    biomass: Floats
    catch_rate: Floats
    price: Floats
    buyers_gain: Floats | None = None

    @property
    def catch(self) -> Floats:
        return self.effort * self.catch_rate


@stored
@dataclass(frozen=True, eq=False)
class FleetPath:
    """`margin` is revenue less cost for a unit of effort, whether or not any is spent."""

    effort: Floats
    catch: Floats
    profit: Floats
    margin: Floats


@dataclass(frozen=True, eq=False)
class Outcome:
    """A trajectory's totals. Rows are years; all but effort have one more, for the time after the horizon.

    `effort` and `biomass` have a last axis of fleets or of stocks, where there are several.
    """

    effort: Floats
    catch: Floats
    biomass: Floats
    profit: Floats


@stored
@dataclass(frozen=True, eq=False)
class Trajectory:
    """Each array's last axis has the planned years, then steps of `spans` years. Any first axis has the draws."""

    stocks: Mapping[str, StockPath]
    fleets: Mapping[str, FleetPath]
    spans: tuple[int, ...]

    @property
    def horizon(self) -> int:
        return next(iter(self.fleets.values())).effort.shape[-1] - len(self.spans)

    def value(self, discounting: Discounting, fleet: str = "") -> Floats:
        """The present value of a fleet's profit, or of all of them."""
        profit = self.fleets[fleet].profit if fleet else self.total("profit")
        return profit @ np.array(discounting.factors(self.horizon, self.spans))

    def buyers_value(self, discounting: Discounting) -> Floats:
        factors = np.array(discounting.factors(self.horizon, self.spans))
        return np.asarray(sum(x.buyers_gain @ factors for x in self.stocks.values() if x.buyers_gain is not None))

    def total(self, name: str) -> Floats:
        return np.asarray(sum(getattr(path, name) for path in self.fleets.values()))

    def yearly(self, values: Floats, discounting: Discounting) -> Floats:
        """With rows for years, and a last row of the even amount that is worth as much as all the later steps."""
        tail = np.array(discounting.factors(self.horizon, self.spans)[self.horizon :]) + 1e-300
        even = values[..., self.horizon :] @ (tail / tail.sum())[:, None]
        return np.concatenate([values[..., : self.horizon], even], axis=-1).T

    def outcome(self, discounting: Discounting) -> Outcome:
        catch, profit = (self.yearly(self.total(name), discounting) for name in ("catch", "profit"))
        effort = _side_by_side(path.effort[..., : self.horizon].T for path in self.fleets.values())
        biomass = _side_by_side(path.biomass[..., : self.horizon + 1].T for path in self.stocks.values())
        return Outcome(effort, catch, biomass, profit)

    def of_stock(self, name: str) -> "Trajectory":
        """As one stock meets it: with the fleets' pooled effort, and the value of its catch as profit."""
        path = self.stocks[name]
        pooled = FleetPath(path.effort, path.catch, path.catch * path.price, path.catch_rate * path.price)
        return Trajectory({STOCK: path}, {FLEET: pooled}, self.spans)


def _side_by_side(columns: Iterable[Floats]) -> Floats:
    first, *others = columns
    return np.stack([first, *others], axis=-1) if others else first
