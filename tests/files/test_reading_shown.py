import json
import pickle

import numpy as np
import pandas as pd
import pytest

import optfish
from optfish.api.table_reading import read
from optfish.model.errors import InputError


@pytest.fixture
def path(save, stock):
    gears = {"Trawl": stock.catch, "Seine": stock.effort, "Yhteensä": stock.catch + stock.effort}
    rows = pd.concat(stock[["year", "cpue"]].assign(Gear=gear, Catch=catch) for gear, catch in gears.items())
    rows = rows.assign(Juhudi=np.random.default_rng(0).integers(10, 99, len(rows)))
    return save("Synthetic landings\n" + rows.to_csv(index=False) + "Source: none\n")


def roles(reading):
    return {entry["column"]: entry["role"] for entry in reading.columns}


def test_the_reading_is_plain_data(path, stock, tmp_path):
    reading = read(path)
    data = json.loads(json.dumps(reading.to_dict(), allow_nan=False))
    assert [row["catch"] for row in data["years"]] == (stock.catch + stock.effort).tolist()
    assert roles(reading) == {"year": "year", "cpue": "index", "Gear": "fleet", "Catch": "catch", "Juhudi": "left out"}
    assert [(entry["rows"][0], len(entry["rows"]), entry["reason"]) for entry in data["left_out"]] == [
        ("row 1", 1, "above the header"),
        ("row 39", 1, "below the table"),
        ("row 27", 12, "the total of 'Trawl', 'Seine'"),
    ]
    assert read(path, **data["left_out"][2]["options"]).series.catch[0] == 2 * reading.series.catch[0]
    assert "'Juhudi': left out" in repr(reading) and len(reading.plot().axes) == 2
    reading.save(tmp_path / "read.optfish")
    reading.export(tmp_path / "read.xlsx")
    assert optfish.load(tmp_path / "read.optfish").to_dict() == data


def test_each_choice_gives_its_role_and_can_be_undone(save, stock):
    path = save(stock.rename(columns={"survey": "Zorblat"}).to_csv(index=False))
    start = read(path)
    for entry in start.columns:
        for role, options in entry["choices"].items():
            if entry["role"] == "catch":  # Nothing is left to be the catch.
                continue
            changed = read(path, **options)
            assert roles(changed)[entry["column"]] == role
            back = next(own for own in changed.columns if own["column"] == entry["column"])["choices"][entry["role"]]
            assert roles(read(path, **options | back))[entry["column"]] == entry["role"]


@pytest.mark.parametrize(
    "text",
    [
        "year,catch,Juhudi\n" + "".join(f"{2000 + n},{9 + n},{n * n + 3}\n" for n in range(6)),
        "year,Zana,catch\n" + "".join(f"{2000 + n // 2},{'ab'[n % 2]},{9 + n}\n" for n in range(12)),
        "year;catch\n" + "".join(f"{2000 + n};1,29{n}\n" for n in range(6)),
        "Vuosi,catch\n" + "".join(f"{2000 + n},{9 + n}\n" for n in range(6)),
    ],
)
def test_a_refusal_carries_its_question_and_answers(save, text):
    with pytest.raises(InputError) as refusal:
        read(save(text))
    error = pickle.loads(pickle.dumps(refusal.value))
    assert error.question.endswith("?") and json.dumps(error.answers)
    assert len(read(save(text), **error.answers[0]["options"]).series.years) == 6


def test_an_empty_column_is_left_out_for_being_empty(save, stock):
    reading = read(save(stock[["year", "catch", "cpue"]].assign(effort=np.nan).to_csv(index=False)))
    assert "- 'effort': left out, as it is empty." in repr(reading).splitlines()
