"""Where the solver starts, and the few futures that it sees. Both come from the model's equations, run on arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from optfish.advice.rule.requirements import Requirement, by_year
from optfish.advice.rule.simulation import FUTURES, Trials
from optfish.formulations.algebra import Quantity
from optfish.formulations.harvest_rule import Limits, RuleFrame, Run, Shape, aim, below_limit, unroll
from optfish.model.series import Floats

NARROWEST = 0.15  # from `closed` to `full`, over the index at Bmsy: a steeper rule swings between all and nothing
_SCREENED_ON = 200
_FIRST_TRIES, _NEAR_TRIES, _REACHES = 60, 12, (0.15, 0.07)
_UNLIKE = 0.25
_STEP = 0.05  # for the slopes that the sample's weights reproduce


@dataclass(frozen=True, eq=False)
class Search:
    """The aim may not exceed `ceilings` at `indices`, of which the first is the lowest `closed`."""

    frame: RuleFrame
    best: Run
    pool: Trials
    indices: Floats
    ceilings: Floats

    def rough_best(self) -> float:
        """The best score among a few shapes."""
        return float(self._scores(np.array(list(product((0.15, 0.5), (0.3, 0.7), (0.0, 0.5, 0.75))))).max())

    def starts(self, requirements: Sequence[Requirement], count: int, seed: int) -> list[Shape]:
        """The best of many shapes and the next best that are unlike it, each moved to the best that is found nearby."""
        random = np.random.default_rng([seed, 10])
        points = random.permuted(np.tile(np.linspace(0, 1, _FIRST_TRIES), (3, 1)), axis=1).T
        leaders: list[Floats] = []
        for point in points[np.argsort(-self._scores(points, requirements))]:
            if len(leaders) < count and all(np.abs(point - other).max() > _UNLIKE for other in leaders):
                leaders.append(point)
        points = np.array(leaders)
        for reach in _REACHES:
            moves = reach * random.standard_normal((len(points), _NEAR_TRIES, 3))
            moves[:, 0] = 0
            near = np.clip(points[:, None] + moves, 0, 1)
            scores = self._scores(near.reshape(-1, 3), requirements).reshape(len(points), -1)
            points = near[np.arange(len(points)), scores.argmax(axis=1)][np.argsort(-scores.max(axis=1))]
        return [Shape(*map(float, parts)) for parts in zip(*self._shapes(points), strict=True)]

    def sample(self, requirements: Sequence[Requirement], start: Shape, count: int) -> tuple[NDArray[np.intp], Floats]:
        """Futures that span what caution gains, or the risk, and weights that give them the pool's value and slopes."""
        run, edges = self.pool.together, np.linspace(0, 1, min(count, FUTURES) + 1)
        moves = [(_STEP, _STEP, 0), (0, _STEP * start.full, 0), (0, 0, -2 * _STEP * start.level)]
        near = np.array(start) + np.array([(0, 0, 0), *moves, *np.negative(moves)])
        near[:, 1] = np.maximum(near[:, 1], near[:, 0] + NARROWEST / 2)
        paths = unroll(self.frame, Shape(*near.T[:, :, None]), run)
        values = self._npv(paths)
        features = [values[0], *(values[1:4] - values[4:])]
        key = features[-1]
        if risk := next((each for each in requirements if each.on_risk), None):
            held = np.array(paths["log_depletion"][risk.years[0] - self.frame.loop.years[0] :])[:, 0]
            features.append(key := -below_limit(self.frame, run.stock, held).sum(axis=0))
            edges = edges * (0.25 + 0.75 * edges)  # more of the bad ones
        strata = [part for part in np.split(np.argsort(key), np.round(FUTURES * edges[1:-1]).astype(int)) if len(part)]
        # A future on the edge of collapse has sharp turns that stall the solver, so each stratum sends its smoothest.
        levels = np.array(paths["log_depletion"][1:])
        turns = np.abs(levels[:, 1:4] + levels[:, 4:] - 2 * levels[:, :1]).max(axis=(0, 1))
        places = np.array([part[np.argmin(turns[part])] for part in strata])
        return places, _raked(np.array([len(part) / FUTURES for part in strata]), np.transpose(features), places)

    def risk(self, shape: Shape, figures: Sequence[float] = ()) -> float:
        """The pool's share of years below the limit: under a shape, or else with each year's figure fixed."""
        fixed = [Limits(0, (), None, *[figure / self.frame.figure_scale] * 2) for figure in figures]
        frame, run = replace(self.frame, limits=fixed or self.frame.limits), self.pool.together
        return float(np.mean(np.array(unroll(frame, shape, run)["biomass"][1:]) < frame.risk_limit * run.stock.b_msy))

    def _shapes(self, points: Floats) -> Shape:
        """From the unit cube to the shapes under the ceiling."""
        closed = self.indices[0] + 0.005 + 1.2 * points[:, 0] ** 1.5
        unit = Shape(closed, closed + 1.05 * NARROWEST + 1.5 * points[:, 1] ** 1.5, 1.0)
        aims = np.maximum(aim(unit, self.indices[1:, None], self.frame.loop.by_quota), 1e-9)
        highest = (self.ceilings[1:, None] / aims).min(axis=0, initial=np.inf)
        return unit._replace(
            level=np.minimum(highest, 4 * np.maximum(unit.full, 1)) * (0.99 - 0.98 * points[:, 2] ** 2)
        )

    def _scores(self, points: Floats, requirements: Sequence[Requirement] = ()) -> Floats:
        """The model's objective, on a part of the pool."""
        frame, shapes, run = self.frame, self._shapes(points), self.pool.take(slice(_SCREENED_ON)).together
        paths = unroll(frame, Shape(*(part[:, None] for part in shapes)), run)
        risks = [np.mean(biomass < frame.risk_limit * run.stock.b_msy, axis=-1) for biomass in paths["biomass"]]
        outcomes = by_year(unroll(frame, shapes, self.best) | {"risk": risks}, frame.loop.years[0])
        scores = self._npv(paths).mean(axis=1) / frame.profit_scale
        for each in requirements:
            scores = scores + each.penalty * np.min(np.broadcast_arrays(0.0, *each.margins(outcomes)), axis=0)
        return np.nan_to_num(scores, nan=-np.inf)

    def _npv(self, paths: dict[str, list[Quantity]]) -> Floats:
        return self.frame.loop.discounting.present_value(paths["profit"][:-1], paths["profit"][-1])


def _raked(weights: Floats, features: Floats, places: NDArray[np.intp]) -> Floats:
    """The weights, tilted so that the features of those `places` have about the means that all have."""
    own = (features[places] - features.mean(axis=0)) / (features.std(axis=0) + 1e-300)
    tilt, ridge = np.zeros(own.shape[1]), 0.01
    for _ in range(8):
        tilted = weights * np.exp(np.clip(own @ tilt, -2, 2))
        tilted /= tilted.sum()
        tilt -= np.linalg.solve((own.T * tilted) @ own + ridge * np.eye(len(tilt)), tilted @ own + ridge * tilt)
    return tilted
