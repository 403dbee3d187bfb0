import re
from io import StringIO
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import optfish
from optfish.api.batch import Batch
from optfish.output.style import short_numbers

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def drawn(figure):
    """Render the figure, and give every text as a reader sees it."""
    image = StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(image, format="svg")
    return [(text.text or "").strip() for text in ElementTree.fromstring(image.getvalue()).findall(".//{*}text")]


def line(axes, label):
    (found,) = [found for found in axes.lines if found.get_label() == label]
    return np.array(found.get_xydata(), dtype=float).T


def heights(axes):
    return [bar.get_height() for bar in axes.containers[0]]


def band(axes, year):
    corners = axes.collections[0].get_paths()[0].vertices
    at_year = corners[corners[:, 0] == year, 1]
    return at_year.min(), at_year.max()


def fishery(**changes):
    given = {"r": 0.5, "k": 1000, "q": 0.001, "biomass": 300, "effort": 350, "price": 1, "cost": 0.2}
    return optfish.Fishery(**given | changes)


def test_assessment_shows_its_trajectory_and_fit(advised):
    assessment = advised("kapenta").assessment
    figure, table, residuals = assessment.plot(), assessment.trajectory, assessment.tables()["residuals"]
    biomass, fishing, kobe, catch, fit, errors = figure.axes
    assert {"Biomass (t)", "Catch (t)", "Catch per effort (t / nights)", "Year"} <= {*drawn(figure)}
    assert_array_equal(line(biomass, "Estimate"), [table.index, table.biomass])
    assert band(biomass, 2009) == (table.biomass_low[2009], table.biomass_high[2009])
    assert_array_equal(line(fishing, "Estimate")[1], table.f_over_fmsy)
    assert_array_equal(line(kobe, "2009"), [[assessment.b_over_bmsy], [assessment.f_over_fmsy]])
    assert_array_equal(heights(catch), table.catch)
    assert_array_equal(line(fit, "Observed")[1], residuals.observed)
    assert_array_equal(line(fit, "Fitted")[1], residuals.predicted)
    assert_array_equal(heights(errors), residuals.residual)


def test_every_index_gets_a_fit_and_residuals_under_its_own_name(gappy_table):
    names = list(gappy_table.columns[3:])
    figure = optfish.assess(gappy_table, index_columns=names).plot()
    texts = drawn(figure)
    assert len(figure.axes) == 4 + 2 * 3
    assert {*names, *(f"Residuals of {name}" for name in names), "Not recorded"} <= {*texts}
    assert_allclose(line(figure.axes[-2], "Observed"), gappy_table[["year", names[-1]]].dropna().T)


def test_inadmissible_regression_shows_its_data_and_no_estimate():
    texts = drawn(optfish.assess("kapenta", method="schaefer").plot())
    assert texts.count("The fit gives no admissible estimate") == 3
    assert "Observed" in texts and "Fitted" not in texts
    assert any("UNRELIABLE" in text for text in texts)


def test_classic_fit_claims_no_interval():
    texts = drawn(optfish.assess("kapenta-classic", starts=1).plot())
    assert "Estimate" in texts and "95 % interval" not in texts


def test_diagnosis_shows_peels_hindcast_and_models(advised):
    diagnosis = optfish.diagnose(advised("kapenta").assessment, peels=2)
    figure, tables = diagnosis.plot(), diagnosis.tables()
    status, _, hindcast, models = figure.axes
    assert "free elasticities" in drawn(figure)
    ends = [peel.get_xydata()[-1] for peel in status.lines[-2:]]
    assert_allclose(ends, tables["retrospective"].b_over_bmsy.reset_index())
    assert_allclose(line(hindcast, "Model")[1], tables["hindcast"].predicted / tables["hindcast"].observed)
    assert_array_equal(line(models, "F/Fmsy")[0], diagnosis.alternatives.f_over_fmsy)


def test_batch_groups_by_verdict_and_keeps_outliers_in_view():
    table = pd.DataFrame(
        {"verdict": ["ok", "unreliable", None], "b_over_bmsy": [1.2, 0.01, None], "f_over_fmsy": [0.7, 80, None]},
        index=["$x^$", "<b>", "refused"],
    )
    figure = Batch(table).plot()
    assert {"$x^$", "<b>", "Status of the 2 of 3 stocks that have one"} <= {*drawn(figure)}
    assert_array_equal(line(figure.axes[0], "Verdict unreliable (1)"), [[0.01], [80]])
    assert figure.axes[0].get_ylim()[1] > 80
    assert "Status of the 0 of 1 stocks that have one" in drawn(Batch(table.tail(1)).plot())


def test_reference_points_lie_on_their_curves():
    points = optfish.reference_points("nile-perch")
    figure, mey = points.plot(), points.table.loc["mey"]
    catch, money, iso_profit = figure.axes
    assert {"Effort (thousand boats)", "Catch (thousand t)", "Money a year (million US$)"} <= {*drawn(figure)}
    assert line(catch, "Steady state")[1].max() == pytest.approx(300, rel=1e-4)
    assert_array_equal(line(catch, "MEY"), [[mey.effort], [mey.catch]])
    assert line(money, "MEY")[1, 0] - np.interp(mey.effort, *line(money, "Cost")) == pytest.approx(mey.profit)
    assert np.interp(mey.biomass, *line(iso_profit, "Steady state")) == pytest.approx(mey.effort, rel=1e-4)
    contours = iso_profit.collections[0]
    biomass, effort = contours.get_paths()[list(contours.levels).index(0)].vertices.T
    profit = points.fishery.market.profit(0, points.fishery.stock.harvest(effort, biomass), effort)
    assert np.abs(profit).max() < 0.01 * mey.profit


@pytest.mark.parametrize(
    ("changes", "label"),
    [
        ({"cost": 3}, "MEY (no fishing)"),
        ({"cost": 0, "discount_rate": 0.9}, "Discounted optimum (stock exhausted)"),
        ({"cost": 0, "growth": "fox"}, "Open access (stock exhausted)"),
        ({"effort_elasticity": 0.6, "stock_elasticity": 1.4}, "MEY"),
    ],
)
def test_reference_points_of_awkward_fisheries(changes, label):
    points = optfish.reference_points(fishery(**changes))
    figure = points.plot()
    assert label in drawn(figure)
    assert points.table.effort.max() < figure.axes[0].get_xlim()[1] < 10 * points.table.effort.max()


def test_tornado_stops_at_the_last_solution_and_marks_it():
    sensitivity = optfish.sensitivity("nile-perch")
    figure, profit = sensitivity.plot(), sensitivity.table.mey_profit
    assert "Yearly profit (million US$)" in drawn(figure)
    axes = figure.axes[0]
    row = [label.get_text() for label in axes.get_yticklabels()].index("MSY")
    lower, higher = (bars[row].get_x() + bars[row].get_width() for bars in axes.containers)
    assert np.isnan(profit["msy", -0.2])
    assert (lower, higher) == pytest.approx((profit["msy", -0.1], profit["msy", 0.3]))
    assert axes.lines[0].get_label().startswith("No solution")
    assert axes.lines[0].get_xdata() == pytest.approx([lower])


def test_rents_are_the_gap_between_revenue_and_cost():
    rents = optfish.rents("usipa")
    figure = rents.plot()
    assert "Rent (MWK)" in drawn(figure)
    assert_allclose(line(figure.axes[0], "Revenue")[1] - line(figure.axes[0], "Cost of effort")[1], rents.table.rent)
    assert_array_equal(heights(figure.axes[1]), rents.table.rent)


def test_diversity_has_a_line_for_each_regime():
    diversity = optfish.diversity("malawi-gillnet")
    figure, catch = diversity.plot(), diversity.outcomes.catch.xs("open_access", level="regime")
    assert {"Effort (net sets)", "Profit (MK)", "MSY", "MEY", "Discounted optimum"} <= {*drawn(figure)}
    assert_array_equal(line(figure.axes[0], "Open access"), [catch.index, catch])


def test_plans_that_coincide_share_a_line(advised):
    comparison = advised("nile-perch").comparison
    figure = comparison.plot()
    assert {"Effort (thousand boats)", "Profit (million US$)", "Bmsy", "Limit"} <= {*drawn(figure)}
    for axes, name in zip(figure.axes, ["effort", "catch", "biomass", "profit"], strict=True):
        assert_array_equal(line(axes, "Gradual")[1], comparison.plans["gradual"].table[name])
        assert_array_equal(line(axes, "Closure = optimal")[1], comparison.plans["closure"].table[name])
        assert not axes.collections
    assert [level.get_ydata()[0] for level in figure.axes[2].lines[-2:]] == pytest.approx([1427.5 / 2, 1427.5 / 4])


def test_one_plan_shows_its_range(advised):
    plan = advised("kapenta").comparison.plans["closure"]
    assert band(plan.plot().axes[2], 2020) == (plan.table.biomass_low[2020], plan.table.biomass_high[2020])


def test_advice_runs_from_past_catches_into_the_quota(advised, kapenta_table):
    for advice in (advised("kapenta"), optfish.advise(kapenta_table.iloc[:, :2])):
        figure = advice.plot()
        assert "Catch (t)" in drawn(figure)
        assert_array_equal(line(figure.axes[0], "Past")[1], kapenta_table["catch (t)"])
        assert_array_equal(line(figure.axes[0], "Quota for 2010"), [[2010], [advice.quota]])


def test_frontier_marks_limits_with_no_solution():
    frontier = optfish.frontier("nile-perch", points=3, horizon=12, rebuild_year=2015)
    figure = frontier.plot()
    assert {"Present value (million US$)", "Largest yearly cut in effort (%)", "No solution"} <= {*drawn(figure)}
    assert_array_equal(figure.axes[0].lines[0].get_xydata().T, [[100, 25, 0], frontier.table.npv])


def test_evaluation_shows_each_rule(advised, no_workers):
    rules = ["status_quo", "hockey_stick"]
    evaluation = optfish.evaluate(advised("kapenta").assessment, rules=rules, replicates=3, years=2, jobs=1)
    figure, row = evaluation.plot(), evaluation.table.loc["hockey_stick"]
    assert {"Present value (t of catch)", "Status quo"} <= {*drawn(figure)}
    assert_allclose(figure.axes[0].lines[1].get_xydata(), [[100 * row.risk, row.npv]])
    catches = evaluation.yearly.catch.loc["hockey_stick"].unstack()
    assert_allclose(line(figure.axes[3], "Hockey stick")[1], catches.median())


@pytest.mark.parametrize("command", [optfish.reference_points, optfish.sensitivity, optfish.advise])
def test_names_and_units_are_not_read_as_mathematics(command):
    labels = {"name": "$x^$ <b>", "catch_unit": "$a_$", "effort_unit": "$b_$", "money_unit": "$c_$"}
    text = "\n".join(drawn(command("nile-perch", **labels).plot()))
    assert "$x^$ <b>: " in text and "Effort ($b_$)" in text and "($c_$)" in text
    assert not re.search(r"\\\$", text)


def test_ticks_share_one_scale():
    assert short_numbers([0, 5e8, 2.5e9]) == ["0", "0.5 bn", "2.5 bn"]
    assert short_numbers([1e-17, 0.1 + 0.2, 20_000]) == ["0", "0.3", "20,000"]


def test_a_notebook_gets_a_figure_as_a_png():
    assert optfish.reference_points(fishery()).plot()._repr_png_().startswith(b"\x89PNG")
