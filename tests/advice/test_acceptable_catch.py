import numpy as np
import pytest
from scipy.integrate import solve_ivp

from optfish.advice.acceptable_catch import acceptable_catch
from optfish.model.errors import InputError

EVERYTHING = {
    "biomass": 1000.0,
    "natural_mortality": 0.3,
    "b_msy": 800.0,
    "f_msy": 0.25,
    "f_spr": 0.2,
    "b_spr": 900.0,
    "f_01": 0.15,
    "msy": 200.0,
    "cpue_ratio": 1.2,
    "catches": [100.0, 120.0, 140.0],
}


@pytest.mark.parametrize(("biomass", "expected"), [(46_928.33, 17_329.53), (54_272, 20_041)])
def test_kapenta(biomass, expected):
    result = acceptable_catch(biomass=biomass, natural_mortality=1.924, f_spr=1.210, b_spr=40_000)
    assert result.catch == pytest.approx(expected, rel=5e-5)


def test_catch_is_what_a_year_of_fishing_takes_from_a_stock_that_only_dies():
    year = solve_ivp(lambda t, y: [-(0.3 + 0.15) * y[0], 0.15 * y[0]], (0, 1), [1000, 0], rtol=1e-10)
    assert acceptable_catch(**EVERYTHING, tier=3).catch == pytest.approx(year.y[1, -1], rel=1e-6)


@pytest.mark.parametrize(
    ("without", "tier", "f"),
    [
        ((), 1, 0.25),
        (("b_msy",), 2, 0.2),
        (("f_spr",), 3, 0.15),
        (("natural_mortality",), 4, None),
        (("biomass", "cpue_ratio"), 5, None),
    ],
)
def test_takes_the_highest_tier_allowed(without, tier, f):
    result = acceptable_catch(**{key: value for key, value in EVERYTHING.items() if key not in without})
    assert (result.tier, result.f) == (tier, f)


@pytest.mark.parametrize(
    ("ratio", "letter", "share"), [(1.5, "a", 1), (1, "b", 1), (0.525, "b", 0.5), (0.05, "c", 0), (0, "c", 0)]
)
def test_fishing_falls_in_line_with_the_stock(ratio, letter, share):
    inputs = EVERYTHING | {"biomass": 1000 * ratio, "b_msy": 1000, "b_spr": 1000, "cpue_ratio": ratio}
    first, second, fourth = (acceptable_catch(**inputs, tier=tier) for tier in (1, 2, 4))
    assert [first.case, second.case, fourth.case] == [f"1{letter}", f"2{letter}", f"4{letter}"]
    assert [first.f, second.f, fourth.catch] == pytest.approx([0.25 * share, 0.2 * share, 200 * share])


def test_catch_history_skips_missing_years_and_counts_closed_ones():
    catches = np.array([9999, *[100] * 5, np.nan, 0, *[100] * 4])
    result = acceptable_catch(catches=catches)
    assert result.catch == pytest.approx(0.75 * 90)
    assert "last 10 years" in result.basis
    assert "not an assessment" in result.basis
    assert acceptable_catch(catches=catches, precaution=0.5, catch_years=5).catch == pytest.approx(40)
    assert "last 2 years" in acceptable_catch(catches=[1, None, 3]).basis


def test_basis_names_the_rule_and_its_inputs():
    result = acceptable_catch(biomass=5250, natural_mortality=0.3, f_spr=0.2, b_spr=10_000)
    assert result.basis == (
        "Tier 2b: the catch from a biomass of 5,250 at M = 0.3 and F = 0.1 a year "
        "(50 % of Fx% = 0.2, as biomass is 0.525 times Bx%)."
    )
    assert "tier 5 play no part" in acceptable_catch(**EVERYTHING, precaution=0.6).basis


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"tier": 2, "biomass": 1, "f_spr": 1}, "^Tier 2 .* lacks `natural_mortality`, `b_spr`.$"),
        ({"catches": [np.nan]}, "Tier 5 .* lacks `catches`"),
        (EVERYTHING | {"tier": 6}, "`tier`"),
        (EVERYTHING | {"tier": True}, "`tier`"),
        (EVERYTHING | {"precaution": 0.4}, "`precaution`"),
        (EVERYTHING | {"biomass": np.nan}, "`biomass`"),
        (EVERYTHING | {"b_msy": 0}, "`b_msy`"),
        ({"catches": [1, -2]}, "`catches`"),
        ({"catches": [1, 2], "catch_years": 0}, "`catch_years`"),
        ({"catches": [1, 2], "catch_years": 3}, "`catch_years` is 3"),
    ],
)
def test_bad_input(inputs, message):
    with pytest.raises(InputError, match=message):
        acceptable_catch(**inputs)
