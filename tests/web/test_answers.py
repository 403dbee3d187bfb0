"""The page's answers without a browser: whatever the order of the changes, they are those of one fresh call."""

import io
import json

import pandas as pd
import pytest

import optfish
from optfish.model.formatting import rounded

pytestmark = pytest.mark.slow


def enter(client, study, *place, text):
    assert client.post(f"{study}/enter", json={"field": json.dumps(place), "text": text}).status_code == 200


def test_changes_to_fleets_give_what_one_call_gives(client, outcome, kapenta_file):
    source = kapenta_file.with_name("kariba.csv")
    study = client.post("/files", data={"files": (io.BytesIO(source.read_bytes()), source.name)}).json["go"][:-5]
    assert "Fleet: Zambia" in outcome(study, "stock")["controls"]
    enter(client, study, "fleets", "Zambia", "cost", text="170")
    assert "Give it for every fleet" in outcome(study, "advice")["message"]
    for place, text in {("fleets", "Zimbabwe", "cost"): "150", ("price",): "1,500", ("compliance",): "80"}.items():
        enter(client, study, *place, text=text)
    fleets = {"Zimbabwe": {"cost": 150}, "Zambia": {"cost": 170}}
    fresh = optfish.advise(source, by_fleet=True, price=1500, compliance=0.8, fleets=fleets)
    shown = outcome(study, "advice")["result"]
    assert all(f"<td>{rounded(quota)}</td>" in shown for quota in fresh.fleets.quota)


def test_next_year_an_answer_can_be_withdrawn_and_its_question_comes_back(client, outcome, kapenta_file, tmp_path):
    table = pd.read_csv(kapenta_file)
    earlier = optfish.advise(table[:-1], initial_state="heavily-fished", resilience="high", horizon=8)
    earlier.save(path := tmp_path / "last.optfish")
    files = [(io.BytesIO(each.read_bytes()), each.name) for each in (path, kapenta_file)]
    study = client.post("/files", data={"files": files}).json["go"][:-5]
    assert 'value="heavily-fished" selected' in outcome(study, "stock")["controls"]
    enter(client, study, "initial_state", text="")
    fresh = optfish.advise(kapenta_file, previous=earlier, forget=["initial_state"])
    assert f"quota of {rounded(fresh.quota, 't')}" in outcome(study, "advice")["result"]
    while (question := client.get(f"{study}/later/question").json["html"]) is None:
        pass
    assert "the state of the stock in 1974, which was not given" in question
