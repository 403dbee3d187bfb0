"""The entropy fit and the gradual plan written without optfish: in CasADi (the floor), and for scipy.optimize.

Each function returns one that solves from the same start as optfish does, and gives the objective.
"""

from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np
from scipy.optimize import minimize

NODES, WEIGHTS = np.polynomial.legendre.leggauss(3)
NODES, WEIGHTS = (NODES + 1) / 2, WEIGHTS / 2
_POWERS = np.arange(4)
_BASIS = np.linalg.inv(np.r_[0, NODES][:, None] ** _POWERS)
SLOPES, END = (_POWERS * NODES[:, None] ** (_POWERS - 1)) @ _BASIS, _BASIS.sum(axis=0)

Solve = Callable[[], float]


def _motion(xp: Any, level: Any, nodes: list[Any], exposure: Any, rate: Callable[[Any], Any], beta: float) -> list[Any]:
    values = [level[:-1], *nodes]

    def combine(weights: Any, terms: list[Any]) -> Any:
        return sum(float(weight) * term for weight, term in zip(weights, terms, strict=True))

    rows = [combine(slopes, values) - rate(node) for slopes, node in zip(SLOPES, nodes, strict=True)]
    mean = combine(WEIGHTS, [xp.exp(beta * node) for node in nodes])
    return [*rows, level[1:] - combine(END, values), exposure - xp.log(mean)]


def _split(x: Any, sizes: list[int]) -> list[Any]:
    ends = np.cumsum([0, *sizes]).tolist()
    return [x[first:last] for first, last in zip(ends, ends[1:], strict=False)]


def _ipopt(x: Any, objective: Any, rows: list[Any], options: dict[str, Any], **arguments: Any) -> Solve:
    settings = {"ipopt": options, "print_time": False, "show_eval_warnings": False}
    solver = ca.nlpsol("floor", "ipopt", {"x": x, "f": -objective, "g": ca.vertcat(*rows)}, settings)
    matrices = {name: ca.DM(value) for name, value in arguments.items()}
    return lambda: -float(solver(**matrices)["f"])


def fit_solvers(
    catch: Any, cpue: Any, supports: dict[str, tuple[float, float]], start: Any, options: Any
) -> list[Solve]:
    """`supports` are centres and half-widths, for catch scaled by its maximum."""
    n = len(catch)
    sizes = [3, n + 1, n, n, n, n, 3, n, n]
    log_cpue = np.log(cpue) - np.log(cpue).mean()

    def problem(xp: Any, x: Any) -> tuple[Any, list[Any]]:
        head, level, *nodes, exposure, priors, observation, process = _split(x, sizes)
        log_r, log_k, log_q = head[0], head[1], head[2]
        width = supports["process_error"][1]
        drift = width * process - (width / 4) ** 2 / 2 - xp.exp(-log_k - exposure) * catch
        rows = _motion(xp, level, nodes, exposure, lambda node: xp.exp(log_r) * (1 - xp.exp(node)) + drift, 1.0)
        rows.append(log_q + exposure + supports["observation_error.effort"][1] * observation - log_cpue)
        quantities = {"r": log_r, "msy": log_r + log_k - np.log(4), "initial_depletion": xp.exp(level[0])}
        for place, (name, quantity) in enumerate(quantities.items()):
            rows.append(quantity - supports[name][0] - supports[name][1] * priors[place])
        m = x[-(2 * n + 3) :]
        root = xp.sqrt(4 - 3 * m**2)
        entropy = -xp.log((root - 1) / 3) - m * xp.log((m + root) / (2 - 2 * m))
        return 2 / 3 * 16 * (ca.sum1(entropy) if xp is ca else entropy.sum()), rows

    lower, upper = (
        np.repeat([sign * np.inf, end, *[sign * np.inf] * 4, *[sign * (1 - 1e-6)] * 3], sizes)
        for sign, end in ((-1, -12), (1, 3))
    )
    x = ca.SX.sym("x", sum(sizes))

    def with_scipy() -> float:
        rows = {"type": "eq", "fun": lambda point: np.hstack(problem(np, point)[1])}
        found = minimize(
            lambda point: -problem(np, point)[0],
            start,
            method="SLSQP",
            bounds=list(zip(lower, upper, strict=True)),
            constraints=rows,
            options={"maxiter": 500},
        )
        return -found.fun

    return [_ipopt(x, *problem(ca, x), options, x0=start, lbx=lower, ubx=upper, lbg=0, ubg=0), with_scipy]


def plan_solvers(fishery: Any, effort_scale: float, start: Any, options: Any, n: int = 30) -> list[Solve]:
    """Logistic growth, cuts of at most 10 % and a cap at present effort. The objective is NPV over MSY's revenue."""
    f, beta = fishery, fishery.stock_elasticity
    discount, cap = (1 + f.discount_rate) ** -np.arange(n + 1.0), f.effort / effort_scale
    discount[-1] *= (1 + f.discount_rate) / f.discount_rate
    discount /= f.price * f.r * f.k / 4

    def profit(catch: Any, effort: Any) -> Any:
        return f.price * catch - f.cost * effort - f.fixed_cost

    def steady_profit(biomass: Any) -> Any:
        catch = f.r * biomass * (1 - biomass / f.k)
        return profit(catch, catch / (f.q * biomass**beta))

    x = ca.SX.sym("x", 6 * n + 1)
    effort, level, *nodes, exposure = _split(x, [n, n + 1, n, n, n, n])
    pressure = f.q * effort_scale * f.k ** (beta - 1) * effort

    def rate(node: Any) -> Any:
        return f.r * (1 - ca.exp(node)) - pressure * ca.exp((beta - 1) * node)

    rows = [*_motion(ca, level, nodes, exposure, rate, beta), effort - 0.9 * ca.vertcat(cap, effort[:-1])]
    profits = ca.vertcat(
        profit(f.k * pressure * ca.exp(exposure), effort_scale * effort), steady_profit(f.k * ca.exp(level[-1]))
    )
    lower, upper = np.full((2, 6 * n + 1), [[-np.inf], [np.inf]])
    lower[:n], upper[:n] = 0, cap
    lower[n] = upper[n] = np.log(f.biomass / f.k)
    bounds = {"lbx": lower, "ubx": upper, "lbg": 0, "ubg": np.repeat([0, np.inf], [5 * n, n])}

    def shooting(scaled: Any) -> float:
        biomass, profits, step = f.biomass, [], 1 / 4
        for spent in (effort_scale * scaled).tolist():
            catch = 0.0
            for _ in range(4):
                slope, moved, taken = 0.0, 0.0, 0.0
                for share, weight in ((0, 1), (0.5, 2), (0.5, 2), (1, 1)):
                    trial = biomass + share * step * slope
                    harvest = f.q * spent * trial**beta
                    slope = f.r * trial * (1 - trial / f.k) - harvest
                    moved, taken = moved + weight * slope, taken + weight * harvest
                biomass, catch = biomass + step * moved / 6, catch + step * taken / 6
            profits.append(profit(catch, spent))
        return -float(discount @ [*profits, steady_profit(biomass)])

    def with_scipy() -> float:
        cuts = {"type": "ineq", "fun": lambda scaled: scaled - 0.9 * np.r_[cap, scaled[:-1]]}
        return -minimize(shooting, start[:n], method="SLSQP", bounds=[(0, cap)] * n, constraints=cuts, tol=1e-9).fun

    return [_ipopt(x, ca.dot(ca.DM(discount), profits), rows, options, x0=start, **bounds), with_scipy]
