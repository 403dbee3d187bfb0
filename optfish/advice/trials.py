"""Quotas and efforts that are kept for some years, all simulated at once: arrays are by trial, then by draw."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optfish.advice.catch_options import option_errors
from optfish.formulations.system import Future, Futures, Layout
from optfish.model.draws import STOCK_FIELDS
from optfish.model.projection import MAX_FISHING_MORTALITY
from optfish.model.series import Floats
from optfish.plans.context import PlanContext
from optfish.simulation.motion import Order, Surplus, chased, efforts_for
from optfish.simulation.simulate import Now, Setting, Year, run, simulate
from optfish.simulation.trajectory import Trajectory

AHEAD = (5, 10)  # years
OF_A_STOCK = ["catch", "b_over_bmsy", "p_below_limit"]
OF_A_STOCK += [f"{name}_in_{years}" for years in AHEAD for name in ("catch", "b_over_bmsy")]
OF_A_STOCK += ["p_rebuilt", f"p_below_limit_in_{AHEAD[-1]}"]
SHORTFALLS = ["p_short", "p_short_later", "short_from"]
_DRAWS_AHEAD = 300  # which give a chance to within about 3 points
_LANDED, _LANDED_LATER = 0.99, 0.95  # of a quota that counts as supplied; later years chase it only roughly
_ALL, _TINY = 1e50, 1e-200


@dataclass(frozen=True, eq=False)
class Trials:
    """`values` are by fleet, trial and year, and are what the fleets do, whatever was ordered. `by_quota` lacks years.

    The first year is exact on the best estimate, and its chances are over every draw, as those of the catch options
    are. Later years take longer steps, on the best estimate and a sample of the draws.
    """

    context: PlanContext
    values: Floats
    by_quota: NDArray[np.bool_]

    @cached_property
    def first_year(self) -> Trajectory:
        """On the best estimate."""
        setting = Setting(self._layout, self.context.best_estimate)
        efforts, rows = self.values[..., 0].copy(), self._chasing
        if rows.any():
            caps = [each.settings.max_effort or np.inf for each in self.context.fleets.values()]
            parts = zip(self.context.fleets, efforts[:, rows], self.by_quota[:, rows], caps, strict=True)
            orders = {name: _order(values, by_quota, cap) for name, values, by_quota, cap in parts}
            starts = {name: motion.start for name, motion in setting.moving.items()}
            efforts[:, rows] = list(efforts_for(self._layout, setting.moving, starts, orders, 0).values())
        return simulate(setting, lambda _: dict(zip(self.context.fleets, map(Order, efforts), strict=True)))

    def stocks(self) -> Floats:
        """By trial and stock, the columns `OF_A_STOCK`."""
        tables, years = [], self._ahead
        for name, each in self.context.stocks.items():
            first, b_msy, settings = self.first_year.stocks[name], each.fishery.stock.b_msy, each.settings
            columns = {"catch": first.catch[:, 0], "b_over_bmsy": first.biomass[:, 1] / b_msy}
            for at in AHEAD:
                own = years[at].stocks[name]
                columns |= {f"catch_in_{at}": own.catch[:, 0], f"b_over_bmsy_in_{at}": own.opening[:, 0] / b_msy}
            if self._every and each.fishery.ensemble is not None:
                end = (own.opening / self._sample.stocks[name].stock.b_msy)[:, 1:]
                soon = self._on_every.stocks[name].closing / self._every.stocks[name].stock.b_msy
                columns |= {
                    "p_below_limit": (soon < settings.risk_limit).mean(axis=1),
                    "p_rebuilt": (end >= settings.rebuild_target).mean(axis=1),
                    OF_A_STOCK[-1]: (end < settings.risk_limit).mean(axis=1),
                }
            tables.append([columns.get(key, np.nan * columns["catch"]) for key in OF_A_STOCK])
        return np.transpose(tables, (2, 0, 1))

    def shortfalls(self) -> Floats:
        """By trial and fleet, the columns `SHORTFALLS`; NaN for a fleet with no quota."""
        if not self._chasing.any():
            return np.full((*self.by_quota.T.shape, len(SHORTFALLS)), np.nan)
        landed = np.stack([self._landed(year) for year in self._ahead], axis=-1)  # by fleet, trial, draw and year
        short, quotas = landed < _LANDED_LATER * self.values[:, :, None], self.values[..., 0]
        at_once = np.array([each.catch[:, 0] for each in self.first_year.fleets.values()]) < _LANDED * quotas
        short[:, :, 0, 0], chance = at_once, at_once.astype(float)
        if self._every:  # a quota is short where the most effort would not land it
            utmost = self._landed(next(self._run(self._every, utmost=True)))
            most = np.maximum(utmost, self._landed(self._on_every))
            chance = (most < _LANDED * quotas[..., None]).mean(axis=-1)
        later = np.maximum(short[:, :, bool(self._every) :].any(axis=-1).mean(axis=-1), chance)
        since = np.where(short[:, :, 0].any(axis=-1), self.context.years[0] + short[:, :, 0].argmax(axis=-1), np.nan)
        return np.where(self.by_quota, [chance, later, since], np.nan).T

    @property
    def _chasing(self) -> NDArray[np.bool_]:
        return np.asarray(self.by_quota.any(axis=0))

    @cached_property
    def _layout(self) -> Layout:
        layout = self.context.layout
        gears = {name: replace(gear, compliance=1.0) for name, gear in layout.fleets.items()}
        return replace(layout, years=layout.years[:1], fleets=gears, fish_after=False)

    @cached_property
    def _every(self) -> Futures | None:
        best = self.context.best_estimate
        drawn = {name: x for name, each in self.context.stocks.items() if (x := each.fishery.ensemble) is not None}
        size, stocks = min(map(len, drawn.values()), default=0), dict(best.stocks)
        for name, draws in drawn.items():
            own, draws = self.context.stocks[name], draws[:size]
            errors = list(option_errors(own, AHEAD[-1] + 1)[:, :size])
            stocks[name] = Future(own.fishery.drawn_stock(draws), own.fishery.drawn_biomass(draws), own.market, errors)
        return replace(best, stocks=stocks, count=size) if drawn else None

    @cached_property
    def _sample(self) -> Futures:
        """The best estimate, followed by some of the draws."""
        best, every = self.context.best_estimate, self._every
        if every is None:
            return best
        few = np.random.default_rng([self.context.settings.seed, 8]).permutation(every.count)[:_DRAWS_AHEAD]

        def led(first: float, drawn: Floats) -> Floats:
            return np.r_[first, np.broadcast_to(drawn, every.count)[few]]

        stocks = dict(best.stocks)
        for name, own in best.stocks.items():
            if errors := (drawn := every.stocks[name]).process_errors:
                pairs = {key: (getattr(own.stock, key), getattr(drawn.stock, key)) for key in STOCK_FIELDS}
                varied: dict[str, Any] = {key: led(*pair) for key, pair in pairs.items() if np.any(pair[0] != pair[1])}
                stock = replace(own.stock, known=None, **varied)
                stocks[name] = Future(stock, led(own.biomass, drawn.biomass), own.market, [led(0, x) for x in errors])
        return replace(best, stocks=stocks, count=len(few) + 1)

    @cached_property
    def _on_every(self) -> Year:
        assert self._every is not None
        return next(self._run(self._every))

    @cached_property
    def _ahead(self) -> list[Year]:
        return list(islice(self._run(self._sample), AHEAD[-1] + 1))

    def _run(self, futures: Futures, utmost: bool = False) -> Iterator[Year]:
        """With `utmost`, each fleet that has a quota spends the most that it would on it."""
        motions = {name: Surplus(each, self._layout, rough=True) for name, each in futures.stocks.items()}
        shape, rows, names = (len(self._chasing), futures.count or 1), self._chasing, list(self.context.fleets)

        def decide(now: Now) -> dict[str, Order]:
            efforts = np.array(np.broadcast_to(self.values[:, :, now.period, None], (len(names), *shape)))
            if not (futures.count or now.past):
                efforts[..., 0] = [each.effort[:, 0] for each in self.first_year.fleets.values()]
            elif rows.any():
                biomass = {name: x[rows] if np.ndim(x) == 2 else x for name, x in now.biomass.items()}
                efforts[:, rows] = self._chase(now, biomass, motions, utmost)
            return dict(zip(names, map(Order, efforts), strict=True))

        return run(Setting(self._layout, futures, motions), decide)

    def _chase(self, now: Now, biomass: Mapping[str, Floats], motions: Mapping[str, Surplus], utmost: bool) -> Floats:
        """By fleet, for the trials that have quotas. There a fleet that is held to an effort chases all it can get."""
        layout, rows = self._layout, self._chasing
        values, by_quota = self.values[:, rows, now.period, None], self.by_quota[:, rows, None]
        shares = by_quota * values / np.maximum((by_quota * values).sum(axis=0), _TINY)
        ends, rates = {}, {}
        for name, motion in motions.items():
            stock, size = motion.future.stock, biomass[name]
            last = now.past[-1].stocks[name] if now.past else None
            effort = np.maximum(last.effort[rows] if last else self.first_year.stocks[name].effort[rows, :1], _TINY)
            thinned = size * (last.mean / last.opening)[rows] if last else size
            ends[name] = stock.effort_for(MAX_FISHING_MORTALITY * size, size)
            rates[name] = stock.harvest(effort, thinned) / effort
        quotas, most, efforts = {}, {}, {}
        for (name, fleet), value, held, share in zip(
            self.context.fleets.items(), values, by_quota, shares, strict=True
        ):
            power = layout.fleets[name].power
            end = np.max(np.broadcast_arrays(*(ends[stock] / x for stock, x in power.items())), axis=0)
            most[name] = np.where(held, np.minimum(share * end, fleet.settings.max_effort or np.inf), value)
            quotas[name] = np.where(held, value, _ALL)
            rate = sum(x * rates[stock] for stock, x in power.items())
            efforts[name] = most[name] if utmost else np.minimum(quotas[name] / np.maximum(rate, _TINY), most[name])
        for _ in range(0 if utmost else 2):  # a kept quota needs a closer chase than a revised plan does
            efforts = chased(layout, motions, biomass, efforts, quotas, most, now.period)
        return np.array(np.broadcast_arrays(*efforts.values()))

    def _landed(self, year: Year) -> Floats:
        """By fleet."""
        rates = {name: x.catch / np.maximum(x.effort, _TINY) for name, x in year.stocks.items()}
        gears = self._layout.fleets.items()
        return np.array([year.efforts[name] * sum(x * rates[s] for s, x in gear.power.items()) for name, gear in gears])


def _order(values: Floats, by_quota: NDArray[np.bool_], cap: float) -> Order:
    """One fleet's, over several trials."""
    if by_quota.all():
        return Order(cap, values)
    return Order(np.where(by_quota, cap, values), np.where(by_quota, values, _ALL)) if by_quota.any() else Order(values)
