import pandas as pd
import pytest

import optfish
from optfish.advice.advise import quotas_on_plans
from optfish.api.advising import briefs_of
from optfish.api.system import resolve

DRAWS = pd.DataFrame({"r": [0.4, 0.45, 0.55, 0.6] * 100, "process_sd": 0.1})
LOW = optfish.Fishery(r=0.5, k=1000, q=0.01, biomass=330, effort=30, price=1, cost=0.5, ensemble=DRAWS)


@pytest.mark.parametrize(
    "options",
    [{}, {"plan": "optimal"}, {"plan": "status_quo"}, {"abc_cap": True}, {"risk": 0.02, "draws": 10, "max_cut": 0.5}],
)
def test_the_quota_alone_is_that_of_the_whole_advice(options):
    advice = optfish.advise(LOW, horizon=8, **options)
    assert quotas_on_plans(briefs_of(resolve(advice.origin.study))) == {"stock": pytest.approx(advice.quota, rel=1e-6)}
