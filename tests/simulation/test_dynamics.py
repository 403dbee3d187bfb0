"""The optimiser's and the simulator's dynamics against SciPy's integrator and closed forms."""

from functools import partial

import numpy as np
import pytest
from pyomo.core import ConcreteModel, Objective, value
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

from optfish.formulations.dynamics import add_motion, dynamics_block, log_depletion_at
from optfish.formulations.market import Discounting, Market
from optfish.formulations.stock import Stock, unbiased
from optfish.formulations.system import Future, Futures, Gear, Layout
from optfish.model.projection import project_year
from optfish.simulation.policy import Policy
from optfish.simulation.simulate import Setting
from optfish.solvers import CompiledModel

RATE = Discounting((0.1,))
GROWTH = {  # with r 0.5 and K 1,000, by shape
    1.0: lambda b: 0.5 * b * np.log(1000 / b),
    2.0: lambda b: 0.5 * b * (1 - b / 1000),
    3.0: lambda b: 0.25 * b * (1 - (b / 1000) ** 2),
}
INTEGRATED = 1e-4  # the simulator's Runge-Kutta steps and the optimiser's three nodes are both finer than this


def warming(biomass, stock, year):
    return GROWTH[2](biomass) * 0.8 ** (year - 2000)


def integrated(growth, biomass, harvest, luck=0.0, years=1, fade=0.0):
    """The stock and the faded catch so far, as a function of time."""

    def rates(t, y):
        return [growth(y[0]) - harvest(y[0]) + luck * y[0], harvest(y[0]) * np.exp(-fade * t / years)]

    return solve_ivp(rates, (0, years), [biomass, 0], rtol=1e-10, atol=1e-10, dense_output=True).sol


def solved(stock, dynamics, **more):
    """The optimiser's two steps from a stock of 400, where F would be 0.3 at K."""
    model = ConcreteModel()
    model.path = path = dynamics_block([2000, 2001], dynamics)
    path.log_depletion[2000].fix(np.log(0.4))
    add_motion(path, stock, stock.stock_elasticity, lambda year: 0.3, **more)
    model.objective = Objective(expr=path.log_depletion[2002])
    CompiledModel(model).solve()
    return path


def biomass_at(path, year, timing):
    return 1000 * np.exp(value(log_depletion_at(path, year, timing)))


def catch_in(path, year):
    return 300 * np.exp(path.log_exposure[year].value)


def simulated(orders, power, is_quota=False, luck=None, law=None, most=None):
    gears = {name: Gear(10.0, {"fish": each}, RATE) for name, each in power.items()}
    market = Market([1.0], [0.0])
    future = Future(Stock(0.5, 1000.0, q=0.01, law=law, year=2000), 400.0, market, luck)
    layout = Layout(range(2000, 2000 + len(orders)), "continuous", RATE, gears)
    setting = Setting(layout, Futures({"fish": future}, dict.fromkeys(gears, market)))
    return Policy(np.array(orders, dtype=float), is_quota).followed(setting, most)


@pytest.mark.parametrize("shape", GROWTH)
def test_the_landmarks_are_at_the_peak_of_growth(shape):
    peak = minimize_scalar(lambda b: -GROWTH[shape](b), bounds=(1, 1000), options={"xatol": 1e-8})
    stock = Stock(0.5, 1000.0, shape, q=0.01, effort_elasticity=0.7, stock_elasticity=0.8)
    assert (stock.b_msy, stock.msy, stock.f_msy) == pytest.approx((peak.x, -peak.fun, -peak.fun / peak.x))
    assert 0.01 * stock.e_msy**0.7 * peak.x**0.8 == pytest.approx(-peak.fun)


@pytest.mark.parametrize("shape", GROWTH)
def test_a_lucky_year_of_a_schooling_stock(shape):
    stock = Stock(0.5, 1000.0, shape, q=300 / 1000**0.7, stock_elasticity=0.7)
    exact = integrated(GROWTH[shape], 400, lambda b: 300 * (b / 1000) ** 0.7, luck=0.2)
    path = solved(stock, "continuous", process_error=lambda year: 0.2)
    assert (biomass_at(path, 2001, 0), catch_in(path, 2000)) == pytest.approx(exact(1), rel=INTEGRATED)
    assert biomass_at(path, 2000, 0.25) == pytest.approx(exact(0.25)[0], rel=INTEGRATED)
    assert project_year(stock, 400.0, 1.0, 0.2)[:2] == pytest.approx(exact(1), rel=INTEGRATED)


def test_a_lucky_annual_step():
    stock, closing = Stock(0.5, 1000.0, q=0.3), (400 + 120 - 120) * np.exp(0.2)
    path = solved(stock, "annual", process_error=lambda year: 0.2)
    assert (biomass_at(path, 2001, 0), catch_in(path, 2000)) == pytest.approx((closing, 120))
    assert biomass_at(path, 2000, 0.25) == pytest.approx(400 * np.exp(0.05))
    assert project_year(stock, 400.0, 1.0, 0.2, "annual")[:2] == pytest.approx((closing, 120))
    assert project_year(stock, 400.0, 10.0, 0.2, "annual")[:2] == pytest.approx((0, 400 + 120), abs=1e-6)


def test_a_long_step_grows_as_in_its_own_year_and_discounts_its_catch():
    path = solved(Stock(0.5, 1000.0, law=warming, year=2000), "continuous", span=lambda year: (2003, 4, 0.8))
    closing, catch = integrated(lambda b: warming(b, None, 2003), 400, lambda b: 0.3 * b, years=4, fade=0.8)(4)
    mean = catch / (4 * -np.expm1(-0.8) / 0.8)
    assert (biomass_at(path, 2001, 0), catch_in(path, 2000)) == pytest.approx((closing, mean), rel=INTEGRATED)


def test_luck_leaves_the_expected_stock_as_it_is():
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    assert np.average(np.exp(unbiased(0.4 * nodes, 0.4)), weights=weights) == pytest.approx(1)


def test_unlike_fleets_land_their_quotas_whatever_each_years_luck():
    luck, quotas = [0.3, -0.2], [(30, 70), (60, 20)]
    path, biomass = simulated(quotas, {"boats": 1.0, "trawlers": 3.0}, True, luck), 400
    for year in range(2):
        efforts = np.array([path.fleets["boats"].effort[year], 3 * path.fleets["trawlers"].effort[year]])
        biomass, catch = integrated(GROWTH[2], biomass, partial(np.multiply, 0.01 * efforts.sum()), luck[year])(1)
        assert catch * efforts / efforts.sum() == pytest.approx(quotas[year], rel=INTEGRATED)
        assert path.stocks["fish"].biomass[year + 1] == pytest.approx(biomass, rel=INTEGRATED)


def test_a_quota_is_not_chased_beyond_the_fleet():
    assert simulated([300], {"boats": 1.0}, True, most={"boats": 25}).fleets["boats"].effort[0] == pytest.approx(25)


def test_a_held_stock_yields_what_it_grows_in_that_year():
    fish = simulated([20], {"boats": 1.0}, law=warming).stocks["fish"]
    assert fish.catch[1] == pytest.approx(warming(fish.biomass[1], None, 2001), rel=1e-5)
