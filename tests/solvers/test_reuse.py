"""Compiled functions are shared between models, without effect on results or growth in memory."""

import gc
import weakref

import casadi as ca
import pyomo.environ as pyo
import pytest

from optfish.solvers import CompiledModel, derivatives, solve
from optfish.solvers.program import Program


def chain(size, rate=0.3, target=2.0):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(size), bounds=(0.1, 10), initialize=1.0)
    model.rows = pyo.Constraint(range(1, size), rule=lambda m, i: m.x[i] <= rate * pyo.exp(rate * m.x[i - 1]) + 0.7)
    model.objective = pyo.Objective(expr=sum(rate * (x - target - i / 7) ** 2 for i, x in model.x.items()))
    return model


def answer(model, backend):
    solution = solve(model, backend)
    return solution.objective, [x.value for x in model.x.values()], [solution.dual(row) for row in model.rows.values()]


def forget():
    derivatives._build_or_recall.cache_clear()
    derivatives._differentiate.cache_clear()


def test_other_numbers_share_the_functions_and_other_sizes_the_shapes():
    def functions(model):
        return derivatives.functions_for(Program(model).read().structure)

    first, shapes = functions(chain(5)), derivatives._differentiate.cache_info().misses
    assert functions(chain(5, 0.4, 3.5)) is first
    assert functions(chain(9, 0.5, 1.5)) is not first
    assert derivatives._differentiate.cache_info().misses == shapes


def test_results_do_not_depend_on_what_was_solved_before(backend):
    cases = [(5, 0.3, 2.0), (5, 0.4, 3.5), (6, 0.3, 2.0), (5, 1.0, 0.0), (5, 0.0, 2.0)]
    alone = []
    for case in cases:
        forget()
        alone.append(answer(chain(*case), backend))
    assert [answer(chain(*case), backend) for case in reversed(cases)] == alone[::-1]


def test_models_that_share_functions_can_be_solved_in_turn(backend):
    first, second = (CompiledModel(chain(5, rate), backend) for rate in (0.3, 0.4))
    solution = first.solve()
    cost = solution.reduced_cost(first.model.x[0])
    assert second.solve().objective == answer(chain(5, 0.4), backend)[0]
    assert solution.reduced_cost(first.model.x[0]) == cost
    assert first.solve(warm=True).objective == pytest.approx(solution.objective)


def test_unrolling_changes_no_digit(backend):
    compiled, objectives = CompiledModel(chain(3), backend), set()
    for _ in range(102):
        compiled.model.x.set_values(dict.fromkeys(range(3), 1.0))
        objectives.add(compiled.solve().objective)
    assert len(objectives) == 1


def test_a_long_loop_keeps_no_model_and_a_bounded_number_of_functions():
    def functions_alive_after(sizes):
        for size in sizes:
            solve(model := chain(size))
        variable = weakref.ref(model.x)
        del model
        gc.collect()
        assert variable() is None
        return sum(type(each) is ca.Function for each in gc.get_objects())

    assert functions_alive_after(range(2, 70)) == functions_alive_after(range(70, 80))
