import json
from pathlib import Path

import pytest

NOTEBOOK = Path(__file__).resolve().parents[2] / "docs" / "closure-or-gradual.ipynb"


@pytest.mark.slow
def test_the_notebook_runs_and_its_constraint_binds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["comparison"].cost_of_gradual > 0
    assert names["costly"].decision.better == "gradual"
    assert names["plan"].table.catch[:3].sum() == pytest.approx(2000)
    assert names["advice"].reason in names["advice"]._repr_html_()
