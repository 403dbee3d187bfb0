import json

import pandas as pd
import pytest

import optfish
from optfish.cli.main import main


def test_read_shows_a_case_with_fleets_and_names_flags(capsys):
    assert main(["read", "kariba"]) == 0
    assert "'Zambia catch (t)': the catch of Zambia. --leave-out" in capsys.readouterr().out


def test_a_question_is_in_the_json_of_its_error(tmp_path, capsys):
    pd.DataFrame({"year": range(2000, 2006), "Landings": 9, "Discards": 2}).to_csv(tmp_path / "a.csv", index=False)
    assert main(["read", str(tmp_path / "a.csv"), "--json"]) == 2
    assert json.loads(capsys.readouterr().out)["error"]["answers"][0]["options"] == {"add_to_catch": ["Discards"]}


def test_lengths_across_the_top_give_the_same_analysis(tmp_path):
    down = pd.DataFrame({"Mid length (cm)": range(10, 22, 2), "Catch (numbers)": [5, 40, 31, 17, 8, 3]})
    down.T.to_csv(tmp_path / "across.csv", header=False)
    life = {"l_infinity": 26, "growth_k": 0.5, "natural_mortality": 0.8, "weight_a": 0.01, "weight_b": 3}
    across = optfish.cohort(tmp_path / "across.csv", **life)
    assert across.f_current == pytest.approx(optfish.cohort(down, **life).f_current)
