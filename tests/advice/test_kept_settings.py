"""What `previous` carries, and what it says of the promised year."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import optfish
from optfish.api.reproduce import scenario_text

DATA = pd.read_csv(Path(__file__).with_name("synthetic") / "clean.csv")
SETTINGS = {"shares": {"a": 0.4, "b": 0.6}, "initial_state": "lightly", "max_cut": 0.15, "horizon": 6}


def said(advice):
    return " ".join(advice.changes)


def given(status=0.6, year=2000, **changes):
    """Logistic, with an MSY of 125, and fished at Fmsy."""
    own = {"r": 0.5, "k": 1000, "q": 0.01, "biomass": 500 * status, "effort": 25, "price": 1, "cost": 0, "year": year}
    return optfish.Fishery(**own | {"stand_ins": {"cost": 0}} | changes)


def as_foreseen(advice, **changes):
    biomass = advice.comparison.plans[advice.plan].outcome.biomass[1]
    own = {"effort": advice.effort, "catch": advice.quota} | changes
    return given(own.pop("luck", 1) * biomass / 500, advice.year + 1, **own)


@pytest.fixture(scope="module")
def first():
    return optfish.advise(DATA[:-1], **SETTINGS, proposals={"more": {"quota": 2000}})


@pytest.fixture(scope="module")
def second(first):
    return optfish.advise(DATA, previous=first)


def test_every_setting_carries_over_as_if_given_again(first, second):
    spelt = optfish.advise(DATA, previous=first, keep_settings=False, **SETTINGS)
    assert (second.quota, second.assessment.b_over_bmsy) == (spelt.quota, spelt.assessment.b_over_bmsy)
    assert second.table.a_quota.iloc[0] == pytest.approx(0.4 * second.quota) and not second.proposals
    for advice in (second, spelt):
        assert "Settings kept: " in said(advice) and "changed" not in said(advice)
        assert advice.renewal.split == {"data": advice.quota - first.quota, "settings": 0}


def test_the_change_is_split_between_data_and_settings(first, second, tmp_path):
    dropped = optfish.advise(DATA, previous=first, keep_settings=False)
    assert dropped.shares is None and dropped.assessment.settings.initial_state is None
    assert "`initial_state` is no longer given" in said(dropped)
    assert dropped.renewal.on_old_settings.b_over_bmsy == pytest.approx(second.assessment.b_over_bmsy)
    # A change of plan from the renewed advice is still measured against last year's settings.
    capped = optfish.advise(second, max_catch=500, max_cut=0.6)
    assert "`max_cut` went from 0.15 to 0.6" in said(capped) and "`max_catch` is newly given, as 500" in said(capped)
    (tmp_path / "again.toml").write_text(scenario_text(capped.origin.study), "utf-8")
    for advice in (dropped, capped, optfish.advise(tmp_path / "again.toml")):
        parts = {"data": second.quota - first.quota, "settings": advice.quota - second.quota}
        assert advice.renewal.split == pytest.approx(parts)


def test_one_setting_can_be_forgotten(first):
    advice = optfish.advise(DATA, previous=first, forget=["shares"])
    assert advice.shares is None and advice.assessment.settings.initial_state == "lightly-fished"
    with pytest.raises(optfish.InputError, match="`forget` names 'max_cuts'.*max_cut"):
        optfish.advise(DATA, previous=first, forget=["max_cuts"])
    with pytest.raises(optfish.InputError, match="`keep_settings` does not apply"):
        optfish.advise(given(), keep_settings=False)


def test_a_carried_setting_that_clashes_is_named():
    last = optfish.advise(given(), min_catch=70, horizon=5)
    with pytest.raises(optfish.InputError, match="`min_jobs` needs"):
        optfish.advise(as_foreseen(last), previous=last, min_jobs=1)
    last = optfish.advise(given(), rebuild_year=2010, horizon=12)
    with pytest.raises(optfish.InputError, match="`rebuild_year` came from `previous`"):
        optfish.advise(as_foreseen(last), previous=last, horizon=3)


def test_what_was_for_a_past_year_lapses_and_the_rest_moves_on():
    yearly = {"max_catch": [200, 190, 180], "min_catch": {2000: 30}, "prices": {2000: 2, 2003: 3}}
    last = optfish.advise(given(1.2), horizon=5, rebuild_year=2001, quota_path=[90], **yearly)
    advice = optfish.advise(as_foreseen(last), previous=last)
    settings = advice.comparison.context.settings
    assert (settings.max_catch, settings.min_catch, settings.rebuild_year) == ([190, 180], None, None)
    assert advice.comparison.context.stock.market.prices == [2, 2, 3, 3, 3] and settings.quota_path is None
    assert "Not kept" in said(advice) and "changed" not in said(advice)


def test_a_closure_is_carried_until_it_ends():
    advice, quotas = optfish.advise(given(), plan="closure", closure_years=2, horizon=8), []
    for _ in range(2):
        advice = optfish.advise(as_foreseen(advice), previous=advice)
        quotas.append(advice.quota)
    assert quotas[0] == 0 < quotas[1] and advice.plan == "gradual"


def test_options_that_read_the_table_are_kept_where_they_fit_it(tmp_path):
    odd = DATA[["year", "catch"]].rename(columns={"catch": "kg"}).assign(region="north")
    optfish.advise(odd[:-1], catch_column="kg", abc_precaution=0.6).save(tmp_path / "last.optfish")
    assert "`catch_column`" in said(optfish.advise(odd, previous=tmp_path / "last.optfish")).partition("kept:")[2]
    renamed = optfish.advise(DATA[["year", "catch"]], previous=tmp_path / "last.optfish")
    assert "another table: `catch_column`" in said(renamed) and "Settings kept: `abc_precaution`" in said(renamed)


def test_ones_own_parts_carry_over_and_are_asked_for_once_saved(tmp_path):
    def capped(model):
        return [model.catch[year] <= 60 for year in model.catch]

    last = optfish.advise(given(1.5, effort=8), constraints={"treaty": capped}, horizon=5)
    assert optfish.advise(as_foreseen(last), previous=last).quota == pytest.approx(60, rel=1e-3)
    last.save(tmp_path / "last.optfish")
    with pytest.raises(optfish.InputError, match="give `constraints` again"):
        optfish.advise(as_foreseen(last), previous=tmp_path / "last.optfish")
    again = optfish.advise(as_foreseen(last), previous=tmp_path / "last.optfish", constraints={"treaty": capped})
    assert "changed" not in said(again)


def test_each_stock_and_fleet_keeps_its_own(tmp_path):
    def table(data):
        shares = {("cod", "a"): 0.3, ("cod", "b"): 0.7, ("hake", "a"): 0.1, ("hake", "b"): 0.2}
        parts = [
            data.assign(stock=stock, fleet=fleet, catch=x * data.catch, effort={"a": 1, "b": 2}[fleet] * data.effort)
            for (stock, fleet), x in shares.items()
        ]
        return pd.concat(parts)

    own = {"stocks": {"cod": {"initial_state": "lightly"}, "hake": {}}, "fleets": {"a": {"max_cut": 0.3}}}
    last = optfish.advise(table(DATA[:-1]), by_fleet=True, horizon=3, **own)
    advice = optfish.advise(table(DATA), previous=last)
    context = advice.comparison.context
    assert [each.settings.initial_state for each in context.assessments.values()] == ["lightly-fished", None]
    assert context.fleets["a"].settings.max_cut == 0.3 and "changed" not in said(advice)
    capped = optfish.advise(advice, fleets={"a": {"max_cut": 0.9, "max_effort": 1000}})
    assert "`fleets.a.max_cut` went from 0.3 to 0.9" in said(capped)
    for name, each in capped.by_stock.items():
        assert each.renewal.on_old_settings.quota == pytest.approx(advice.by_stock[name].quota)


def test_no_new_row_is_said_first(first):
    advice = optfish.advise(first.assessment, previous=first)
    assert advice.alarms[0].startswith("Nothing is new: the data end in 2023") and "landed" in advice.alarms[0]


@pytest.mark.parametrize(("status", "r"), [(0.2, 0.5), (0.7, 1.0)])
def test_the_promised_year_holds_while_all_goes_as_foreseen(status, r):
    advice = optfish.advise(given(status, r=r, effort=100 * r), horizon=5 + round(3 / r))
    promised = advice.renewal.rebuilt_by
    assert f"by {promised}" in advice.reason
    while advice.year < promised - 1:
        advice = optfish.advise(as_foreseen(advice, r=r), previous=advice)
        assert f"on track for {promised}" in said(advice) and "not on track" not in said(advice)
    advice = optfish.advise(as_foreseen(advice, r=r), previous=advice)
    assert f"rebuilt, in time for {promised}" in said(advice) and advice.renewal.promised_by is None


def test_a_year_that_moves_says_why():
    last = optfish.advise(given(), horizon=20)
    promised = last.renewal.rebuilt_by
    smaller = optfish.advise(as_foreseen(last, luck=0.1), previous=last)
    assert f"not on track for {promised}" in said(smaller) and "was foreseen" in said(smaller)
    assert smaller.renewal.promised_by == promised < smaller.renewal.rebuilt_by
    slower = optfish.advise(replace(as_foreseen(last), r=0.25), previous=last)
    assert "because the stock is now thought to grow more slowly." in said(slower)
    later = optfish.advise(as_foreseen(smaller), previous=smaller)
    assert f"not on track for {promised}" in said(later) and "as it was last time" in said(later)


def test_keeping_the_year_never_gives_a_better_stock_less():
    last = {"year": 1999, "quota": 80, "rebuilt_by": 2002}
    quotas = [
        optfish.advise(given(x, catch=80), previous=last, horizon=8).quota for x in (0.6, 0.7, 0.8, 0.9, 0.99, 1.01)
    ]
    assert quotas == sorted(quotas)
