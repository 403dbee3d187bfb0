import re
from pathlib import Path

import pytest

import optfish
from optfish.api.options import check_options
from optfish.api.starter import write_starter


def scenario(folder, text, encoding="utf-8"):
    path = folder / "study.toml"
    path.write_text(text, encoding=encoding)
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_are_found_beside_the_scenario_and_options_override_it(tmp_path, kapenta_frame, encoding):
    kapenta_frame.to_csv(tmp_path / "data.csv", index=False)
    path = scenario(
        tmp_path, 'data = "data.csv"\nname = "Zambèze"\nmethod = "cyp"\nprice =\u00a02\ncost = 0.1', encoding
    )
    fishery = optfish.reference_points(path, price=3).fishery
    assert (fishery.name, fishery.growth, fishery.price, fishery.cost) == ("Zambèze", "fox", 3, 0.1)
    assert optfish.reference_points(optfish.assess(path)).fishery.price == 2


def test_all_faults_come_together_with_their_places(tmp_path):
    (tmp_path / "data.csv").write_text("year,catch,effort\n2000,5,1\n2000,-5,1\n2002,5,0\n")
    path = scenario(tmp_path, 'data = "data.csv"\nmax_cutt = 0.1\ndiscount_rate = "high"\n[supports]\n  rr = [0, 1]\n')
    with pytest.raises(optfish.InputError) as caught:
        optfish.advise(path)
    for expected in (
        "row 2, column 1: `max_cutt` is not known. Did you mean `max_cut`?",
        "row 3, column 1: `discount_rate` must be a number",
        "row 5, column 3: `supports.rr` is not known",
        "row 3, column 'catch'",
        "row 4",
    ):
        assert expected in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2\nprice = 1", "format version 2"),
        ("version = 1", "is empty"),
        ("price = 1,5", "decimal point"),
        ('data = "C:\\Users\\data.csv"', "single quotes"),
        ("price = 1", "no `data`, `parameters` or `base_year`"),
        ("horizon = 100000", "from 1 to 300"),
        ("price = nan", "must be a number"),
        ("discount_rate = -1", "0.05 is 5 %"),
    ],
)
def test_bad_scenarios_are_named(tmp_path, text, message):
    with pytest.raises(optfish.InputError, match=message):
        optfish.advise(scenario(tmp_path, text))


def test_a_version_1_scenario_keeps_its_meaning():
    advice = optfish.advise(Path(__file__).with_name("version-1.toml"), safeguards=False, gradual_rises=False)
    assert advice.comparison.plans["gradual"].npv == pytest.approx(2615.26, abs=0.01)
    assert advice.table.North_effort[2007] == pytest.approx(0.25 * 0.9 * 94.69)


def test_options_that_cannot_apply_are_refused(kapenta):
    with pytest.raises(optfish.InputError, match="`price` is not an option of assess"):
        optfish.assess("kapenta", price=1)
    with pytest.raises(optfish.InputError, match="already been assessed"):
        optfish.compare(kapenta, growth="fox")
    with pytest.raises(optfish.InputError, match="The cases are .*kapenta"):
        optfish.assess("kapenka")


def test_basis_chooses_between_data_and_parameters():
    assert optfish.compare("usipa", horizon=5, basis="parameters").fishery.k == 98_000
    assert optfish.reference_points("usipa", basis="data").fishery.k == optfish.assess("usipa").k


def test_a_later_step_keeps_the_earlier_steps_basis():
    assert optfish.compare(optfish.reference_points("usipa"), horizon=5).fishery.k == 98_000


def test_the_starter_runs_its_comments_are_valid_and_it_overwrites_nothing(tmp_path):
    import tomllib

    path = Path(write_starter(tmp_path)[0])
    assert optfish.assess(path).verdict == "ok"
    uncommented = tomllib.loads(re.sub(r"^# (?=\w+ = |\[)", "", path.read_text(), flags=re.M))
    assert len(check_options({key: value for key, value in uncommented.items() if key not in ("version", "data")})) > 12
    with pytest.raises(optfish.InputError, match="exists already"):
        write_starter(tmp_path)
