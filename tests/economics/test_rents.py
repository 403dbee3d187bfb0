import pandas as pd
import pytest

import optfish

DATA = pd.DataFrame(
    {
        "year": range(2001, 2006),
        "catch": [100, 90, 80, 70, 60],
        "effort": [10, 20, 30, 40, 50],
        "price": [2, 2, 3, 3, 4],
        "cost": [5, 5, 5, 6, 6],
        "cpi": [50, 60, 80, 90, 100],
    }
)


def test_yearly_rent_in_the_last_years_money():
    result = optfish.rents(DATA, price_column="price", cost_column="cost", deflator_column="cpi", fixed_cost=10)
    assert list(result.table.rent) == pytest.approx([300, 80 / 0.6, 90 / 0.8, -30 / 0.9, -60])
    assert result.table.profit[2005] == pytest.approx(-70)
    assert "negative in 2004-2005" in str(result)


def test_unit_cost_from_waruis_motor_boat_budget():
    budget = {
        "days_fished": 250,
        "daily": {"fuel": 20 * 1.31, "levies": 1.23},
        "yearly": {"depreciation": 0.16 * (735 + 2940)},
    }
    table = optfish.rents(DATA, price=2, budget=budget, effort_per_vessel=250).table
    assert table.cost[2001] == pytest.approx((83_610_750 / 12_765 + 307.5 + 588) / 250)
    assert table.vessels[2005] == 0.2


def test_the_last_price_and_cost_serve_planning():
    fishery = optfish.reference_points(DATA, price_column="price", cost_column="cost").fishery
    assert (fishery.price, fishery.cost) == (4, 6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"price": 2}, "need a cost"),
        ({"price": 2, "budget": {"yearly": {"gear": 1}}}, "effort_per_vessel"),
        ({"price": 2, "price_column": "price", "cost": 1}, "gives it by year"),
        ({"price": 2, "cost": 1, "deflator_column": "cpi"}, "to deflate"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(optfish.InputError, match=message):
        optfish.rents(DATA, **options)
