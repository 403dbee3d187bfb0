import numpy as np
import pandas as pd
import pytest

import optfish
from optfish.advice.catch_options import catch_options


def test_each_options_risk_is_the_share_of_draws_that_it_leaves_below_the_limit():
    biomass = np.random.default_rng(0).uniform(100, 600, 500)
    draws = pd.DataFrame({"biomass": biomass})
    fishery = optfish.Fishery(r=0.5, k=1000, q=0.01, biomass=350, effort=30, price=1, cost=0.5, ensemble=draws)
    context = optfish.formulate_plan(fishery, dynamics="annual", horizon=2).context.stock
    table = catch_options(context, 60.0, 60.0).drop("status_quo_effort")
    grown = biomass + 0.5 * biomass * (1 - biomass / 1000)
    assert table.p_below_limit.nunique() > 3
    assert table.p_below_limit.tolist() == pytest.approx([np.mean(grown - catch < 250) for catch in table.catch])
