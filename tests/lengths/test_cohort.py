import json
import runpy
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from optfish.files.table import read_table
from optfish.lengths import cohort
from optfish.lengths.settings import LengthSettings
from optfish.model.errors import InputError

ROOT = Path(__file__).resolve().parents[2]
FISH = {"l_infinity": 60.0, "growth_k": 0.3, "weight_a": 1e-5, "weight_b": 3.1, "natural_mortality": 0.4}
HAKE = {"l_infinity": 130, "growth_k": 0.1, "weight_a": 1e-5, "weight_b": 3, "natural_mortality": 0.28}
LOWER = np.arange(10.0, 51.0, 5.0)
F = np.array([0.0, 0.05, 0.3, 0.6, 0.9, 0.8, 0.7, 0.6, 0.6])
RECRUITS = 1e6


def analyse_lengths(table, **options):
    return cohort.analyse_lengths(table, LengthSettings(**options))


def simulate(f=F, lower=LOWER, mature=lambda length: length >= 32.0):
    """A steady population followed by age in small steps, sharing no code with the analysis."""
    step = 5e-4
    length = 60 - (60 - lower[0]) * np.exp(-0.3 * np.arange(step / 2, 30, step))
    group = np.searchsorted(lower, length, side="right") - 1
    z = 0.4 + f[group]
    fish = RECRUITS * np.exp(-(np.cumsum(z) - z / 2) * step) * step
    kg = fish * 1e-5 * length**3.1
    columns = {"catch_kg": f[group] * kg, "catch_numbers": f[group] * fish, "kg": kg, "spawners": kg * mature(length)}
    return pd.DataFrame({"lower_length": lower} | {key: np.bincount(group, value) for key, value in columns.items()})


TRUTH = simulate()
CATCH = TRUTH[["lower_length", "catch_kg"]]


def analyse(frame=CATCH, **options):
    return analyse_lengths(read_table(frame), **(FISH | {"terminal_f": 0.6} | options))


@pytest.fixture(scope="module")
def synthetic():
    options = tomllib.loads((ROOT / "data" / "synthetic-lengths.toml").read_text(encoding="utf-8"))
    del options["version"]
    return analyse_lengths(read_table(ROOT / "data" / options.pop("data")), **options)


@pytest.mark.parametrize("column", ["catch_kg", "catch_numbers"])
def test_recovers_a_known_population(column):
    result = analyse(TRUTH[["lower_length", column]])
    assert result.classes["biomass"].to_numpy() == pytest.approx(TRUTH["kg"].to_numpy(), rel=2e-3)
    assert result.classes["f"].to_numpy() == pytest.approx(F, rel=2e-3)
    assert result.biomass == pytest.approx(TRUTH["kg"].sum(), rel=5e-4)
    assert result.f_current == pytest.approx(TRUTH["catch_kg"].sum() / TRUTH["kg"].sum(), rel=5e-4)
    assert result.warnings == ()


def test_a_closed_last_class_leaves_longer_fish_out():
    result = analyse(CATCH[:-1], plus_group=False)
    assert result.biomass == pytest.approx(TRUTH["kg"][:-1].sum(), rel=1e-3)


def test_a_class_may_start_at_length_zero():
    truth = simulate(np.append(0.1, F), np.append(0.0, LOWER))
    assert analyse(truth[["lower_length", "catch_kg"]]).biomass == pytest.approx(truth["kg"].sum(), rel=1e-3)


def test_fishing_at_f_spr_leaves_the_target_share_of_spawners():
    result = analyse(maturity_length=32.0, spr_target=0.35)
    unfished, now = simulate(0 * F)["spawners"].sum(), TRUTH["spawners"].sum()
    at_target = simulate(F * result.f_spr / result.f_current)["spawners"].sum()
    assert at_target / unfished == pytest.approx(0.35, rel=1e-3)
    assert result.spr_current == pytest.approx(now / unfished, rel=1e-3)
    assert result.biomass / result.b_spr == pytest.approx(now / at_target, rel=1e-3)


def test_maturity_column():
    shares = np.array([0, 0, 0.1, 0.3, 0.6, 0.9, 1, 1, 1])
    expected = shares @ TRUTH["kg"] / (shares @ simulate(0 * F)["kg"])
    assert analyse(CATCH.assign(maturity=shares)).spr_current == pytest.approx(expected, rel=1e-3)
    assert analyse(CATCH.assign(**{"Mature (%)": 100 * shares})).spr_current == pytest.approx(expected, rel=1e-3)
    overridden = analyse(CATCH.assign(maturity=shares), maturity_length=32.0)
    assert overridden.spr_current == analyse(maturity_length=32.0).spr_current
    assert "column is not used" in overridden.assumptions[-1]


def test_yield_curve_and_f_01():
    result = analyse()

    def yield_at(f):
        return simulate(F * f / result.f_current)["catch_kg"].sum() / RECRUITS

    slope = (yield_at(result.f_01 + 1e-4) - yield_at(result.f_01 - 1e-4)) / 2e-4
    assert slope / (yield_at(1e-7) / 1e-7) == pytest.approx(0.1, rel=3e-3)
    curve = result.per_recruit["yield_per_recruit"]
    assert curve.iloc[20] == pytest.approx(yield_at(curve.index[20]), rel=1e-3)
    assert (result.f_spr, result.b_spr) == (None, None)


def thesis_recursion(width):
    """Tendaupenyu's steps 1 to 5 on the simulated catch: B at each lower bound, F, and the true population."""
    lower = np.arange(10.0, 50.1, width)
    truth = simulate(F[np.searchsorted(LOWER, lower, side="right") - 1], lower)
    years = np.log((60 - lower[:-1]) / (60 - lower[1:])) / 0.3
    growth = 3.1 * np.log(lower[1:] / lower[:-1])
    b = np.zeros(len(lower))
    b[-1] = truth["catch_numbers"].iloc[-1] * (0.4 + 0.6) / 0.6 * 1e-5 * 50**3.1
    for i in reversed(range(len(years))):
        change = np.exp(0.4 * years[i] - growth[i])
        b[i] = b[i + 1] * change + truth["catch_kg"][i] * np.sqrt(change)
    return b, (np.log(b[:-1] / b[1:]) - 0.4 * years + growth) / years, truth


def test_agrees_with_the_thesis_on_f_but_its_b_is_a_flow_that_cannot_be_summed():
    b, f, truth = thesis_recursion(1.0)
    result = analyse(truth[["lower_length", "catch_kg"]])
    assert result.classes["f"].to_numpy()[:-1] == pytest.approx(f, rel=3e-3, abs=1e-9)
    assert result.biomass == pytest.approx(truth["kg"].sum(), rel=1e-3)
    assert b.sum() / result.biomass == pytest.approx(8.2, abs=0.05)
    assert thesis_recursion(5.0)[0].sum() / result.biomass == pytest.approx(1.7, abs=0.05)


def test_hake_against_tropfishr(shared_data):
    table = read_table(shared_data / "lengths" / "hake.csv")
    result = analyse_lengths(table, **HAKE, terminal_exploitation=0.5, weight_unit="kg")
    theirs = [0.040, 0.387, 1.066, 0.647, 0.491, 0.591, 0.646, 0.385, 0.288, 0.308, 0.401, 0.389, 0.110, 0.280]
    assert result.classes["f"].to_numpy() == pytest.approx(theirs, rel=0.05)
    assert result.biomass == pytest.approx(26_189, rel=0.06)
    assert result.biomass_unit == "t"

    # The gap is their approximations: followed by age, our F gives back the catch and our biomass.
    step = 1e-3
    length = 130 - 124 * np.exp(-0.1 * np.arange(step / 2, 60, step))
    group = np.minimum((length - 6) // 6, 13).astype(int)
    f = result.classes["f"].to_numpy()[group]
    fish = np.exp(-(np.cumsum(f + 0.28) - (f + 0.28) / 2) * step)
    caught = table.numbers("catch_thousands")
    fish *= caught.sum() / (f @ fish)
    assert np.bincount(group, f * fish) == pytest.approx(caught, rel=3e-3)
    assert result.biomass == pytest.approx(fish @ (1e-5 * length**3), rel=1e-3)


def test_synthetic_example(synthetic):
    assert synthetic.natural_mortality == pytest.approx(1.924, abs=5e-4)
    assert synthetic.catch == pytest.approx(10_989)
    assert synthetic.biomass == pytest.approx(10_989 / 0.320, rel=2e-3)
    assert synthetic.biomass_unit == "t"
    assert "leans heavily on the terminal F" in synthetic.warnings[0]


def test_synthetic_file_is_what_its_script_writes(tmp_path):
    runpy.run_path(str(ROOT / "benchmarks" / "make_synthetic_lengths.py"))["main"](tmp_path / "made.csv")
    assert (tmp_path / "made.csv").read_text() == (ROOT / "data" / "synthetic-lengths.csv").read_text()


@pytest.mark.parametrize(("ecology", "share"), [("pelagic", 0.302), ("demersal", 0.440), (None, 0.393)])
def test_estimated_mortality_makes_an_unfished_cohort_peak_at_the_group_s_age(ecology, share):
    mortality = analyse(natural_mortality=None, max_age=12, t0=-0.5, ecology=ecology).natural_mortality
    age = np.arange(0, 12, 1e-3)
    biomass = np.exp(-mortality * age) * (1 - np.exp(-0.3 * (age + 0.5))) ** 3.1
    assert age[biomass.argmax()] == pytest.approx(12 * share, abs=1e-3)


def test_terminal_f():
    assert analyse(terminal_f=None, terminal_exploitation=0.6).terminal_f == pytest.approx(0.6)
    assert analyse(terminal_f=None).terminal_f == 0.4
    assert analyse().biomass_range == (analyse(terminal_f=1.2).biomass, analyse(terminal_f=0.3).biomass)


@pytest.mark.parametrize(
    ("header", "values", "options"),
    [
        ("Catch (tonnes)", TRUTH["catch_kg"] / 1e3, {}),
        ("catch", TRUTH["catch_kg"] / 1e3, {"catch_kind": "weight"}),
        ("catch_numbers", TRUTH["catch_numbers"], {"weight_unit": "kg"}),
        ("catch_thousands", TRUTH["catch_numbers"] / 1e3, {}),
        ("Numbers (millions)", TRUTH["catch_numbers"] / 1e6, {"weight_unit": "g", "weight_a": 1e-2}),
        ("frequency", TRUTH["catch_numbers"] / 777, {"total_catch": TRUTH["catch_kg"].sum() / 1e3}),
    ],
)
def test_every_way_of_giving_the_catch_yields_tonnes(header, values, options):
    shuffled = pd.DataFrame({"MidLength": LOWER + 2.5, header: values}).sample(frac=1, random_state=1)
    assert analyse(shuffled, **options).biomass == pytest.approx(TRUTH["kg"].sum() / 1e3, rel=1e-3)


def test_empty_long_classes_are_dropped_and_unreachable_ones_pooled():
    padded = pd.DataFrame({"lower_length": [*LOWER, 55, 60], "catch_kg": [*CATCH["catch_kg"], 0, 0]})
    assert analyse(padded).biomass == analyse().biomass
    split = pd.DataFrame({"lower_length": [*LOWER, 61], "catch_kg": [*CATCH["catch_kg"], 100]})
    split.loc[8, "catch_kg"] -= 100
    assert analyse(split).biomass == pytest.approx(analyse().biomass)
    assert "pooled into the plus group" in analyse(split).warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"l_infinity": 52.0}, "starts at 96 % of L-infinity"),
        ({"maturity_length": 8.0}, "already mature"),
        ({"maturity_length": 11.0, "spr_target": 1e-4}, "no F brings spawning down"),
        ({"max_age": 9}, "`max_age` and `ecology` are not used"),
    ],
)
def test_says_what_the_user_should_know(options, message):
    result = analyse(**options)
    assert message in " ".join(result.warnings + result.assumptions)


def test_all_missing_options_in_one_error():
    with pytest.raises(InputError) as error:
        analyse_lengths(read_table(CATCH))
    assert [problem.split("`")[1] for problem in error.value.problems] == list(FISH)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (CATCH, {"growth_k": -1}, "`growth_k`"),
        (CATCH, {"growth_k": "fast"}, "`growth_k`"),
        (CATCH, {"growth_k": 1e-4}, "no fish would live"),
        (CATCH, {"spr_target": 40}, "`spr_target`"),
        (CATCH, {"ecology": "reef"}, "`ecology`"),
        (CATCH, {"terminal_exploitation": 0.5}, "not both"),
        (CATCH, {"maturity_length": 60}, "`maturity_length`"),
        (CATCH, {"natural_mortality": None, "max_age": 1, "t0": 2}, "`t0`"),
        (CATCH, {"natural_mortality": None, "max_age": 240}, "both are in years"),
        (CATCH, {"l_infinity": 6.0}, "unit of length"),
        (CATCH, {"l_infinity": 54.0, "plus_group": False}, "`plus_group`"),
        (CATCH, {"catch_column": "landed"}, "'landed'"),
        (TRUTH, {}, "more than one catch column"),
        (CATCH.set_axis(["length", "catch"], axis=1), {}, "(?s)`length_kind`.*`catch_kind`"),
        (CATCH.set_axis(["year", "catch_t"], axis=1), {}, "no length column"),
        (CATCH.set_axis(["lower_length", "frequency"], axis=1), {}, "`total_catch`"),
        (CATCH.drop(3), {"length_kind": "mid"}, "from 20 to 30"),
        (CATCH.replace({15.0: 10.0}), {}, "twice"),
        (CATCH.replace({0.0: np.nan}), {}, "'catch_kg' is empty"),
        (CATCH.replace({0.0: -1.0}), {}, "is -1"),
        (CATCH[:3], {}, "at least 3"),
        (CATCH.assign(maturity=50.0), {}, "from 0 to 1"),
        (CATCH.assign(maturity=0.0), {}, "no fish would spawn"),
    ],
)
def test_bad_input(frame, options, message):
    with pytest.raises(InputError, match=message):
        analyse(frame, **options)


def test_output(synthetic):
    record = json.loads(json.dumps(analyse().to_dict(), allow_nan=False))
    assert record["f_spr"] is None
    assert list(record["classes"][0]) == ["lower_length", "upper_length", "catch", "biomass", "f"]
    assert "F40%" in repr(synthetic)
    assert "F40%" not in repr(analyse())
    figure = synthetic.plot()
    assert sum(bar.get_height() for bar in figure.axes[0].patches) == pytest.approx(synthetic.biomass)
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == ("Length (cm)", "Biomass (t)")
    assert len(analyse().plot().axes) == 3
