"""What dropped files do to a study: start one, replace or join its tables, or renew last year's."""

import secrets
from dataclasses import replace
from pathlib import Path
from typing import Any

from optfish.files.settings import FileSettings, SeriesSettings
from optfish.model.errors import InputError
from optfish.web.fields import CARRIED
from optfish.web.intake import adopt, is_scenario, with_files
from optfish.web.study import Scenario, Study, settings_in, with_value
from optfish.web.workers import Task, Workers

_ABOUT_THE_TABLE = {*FileSettings.options, *SeriesSettings.options}


def study_from(workers: Workers, files: list[Path], present: Study, join: bool = False, trusted: bool = False) -> Study:
    others = [path for path in files if not is_scenario(path)]
    # A saved result may have any name, and each must be checked before a scenario can make use of it.
    candidates = [path for path in others if path.suffix.lower() in (".optfish", ".json") or _is_json(path)]
    saved = _ask(workers, "open", candidates) if candidates else []
    if scenarios := [path for path in files if is_scenario(path)]:
        return Study(_main_scenario(workers.folder, scenarios, None if trusted else files), "scenario")
    if len(saved) > 1:
        raise InputError("Open one saved study at a time.")
    if saved:
        present = Study(saved[0].scenario, "saved", saved[0])
    if not (tables := [str(path) for path in others if not saved or str(path) != saved[0].file]):
        return present
    if join and present.files:
        return present.with_value(("data",), [*present.files, *tables])
    if present.saved and present.saved.renewable:
        return _renewed(present, _ask(workers, "renew", (present.saved, tables)))
    if present.saved:
        raise InputError(
            "The page adds data to advice for one stock. For several, give this study as `previous` in a scenario that "
            "names each stock's data, and drop them all together. To start afresh, choose New study."
        )
    data = {"data": tables[0] if len(tables) == 1 else tables}
    if present.kind != "tables":  # a case's biology and prices are not those of the user's stock
        return Study(data | {"by_fleet": True})
    kept = {name: value for name, value in present.scenario.items() if name not in _ABOUT_THE_TABLE}
    return replace(present, scenario={"by_fleet": True} | kept | data)


def _main_scenario(folder: Path, scenarios: list[Path], dropped: list[Path] | None) -> Scenario:
    """The one that no other names."""
    adopted, named = {path.name: adopt(folder, path, dropped) for path in scenarios}, set()

    def note(file: str) -> str:
        named.add(Path(file).name)
        return file

    for scenario in adopted.values():
        with_files(scenario, note)
    if len(main := [name for name in adopted if name not in named]) != 1 or len(adopted) < len(scenarios):
        raise InputError("Open one scenario at a time, with the files that it names.")
    return adopted[main[0]]


def _ask(workers: Workers, name: str, subject: Any) -> Any:
    task = workers.submit(Task(secrets.token_hex(), name, subject))
    task.wait()
    assert task.outcome is not None
    if "problems" in task.outcome:
        raise InputError(*task.outcome["problems"])
    return task.outcome["value"]


def _is_json(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(100).lstrip().startswith(b"{")


def _renewed(present: Study, record: Scenario) -> Study:
    """The answers stay in their fields, and `previous` carries the rest."""
    assert present.saved is not None
    scenario = {**record, "previous": present.saved.file}
    if stocks := present.saved.scenario.get("stocks"):
        scenario["stocks"] = {name: {} for name in stocks}
    for place, value in settings_in(present.scenario):
        if place[-1] in CARRIED and place[0] != "proposals":
            scenario = with_value(scenario, place, value)
    return replace(present, scenario=scenario)
