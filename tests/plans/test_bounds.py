import pytest

import optfish
from optfish.plans.problem import PlanProblem

LOW = optfish.Fishery(r=0.5, k=1000, q=0.01, biomass=200, effort=40, price=1, cost=0.5)


@pytest.mark.parametrize("options", [{}, {"max_effort": 18, "max_cut": 0.6}, {"min_catch": 45}])
@pytest.mark.parametrize("name", ["gradual", "closure"])
def test_limits_as_bounds_give_the_plan_that_rows_do(name, options):
    context = optfish.advise(LOW, horizon=10, **options).comparison.context
    rows, problem = PlanProblem(context, name).solve(), PlanProblem(context, name, priced=False)
    bounded = problem.solve()
    assert bounded.effort == pytest.approx(rows.effort, rel=1e-4, abs=1e-3)
    assert (bounded.gave_way, bounded.binding) == (rows.gave_way, rows.binding)
    assert all(row.active for block in problem.blocks.values() for row in block.row.values())
    assert {each.bounds for each in problem.model.fleets["fleet"].scaled_effort.values()} == {(0, None)}
