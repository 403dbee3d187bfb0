"""A worker's part in opening a saved study, and in giving it another year's data."""

import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

import optfish
from optfish.api.reading import table_columns
from optfish.api.reproduce import scenario_text
from optfish.files.settings import SeriesSettings
from optfish.model.errors import InputError
from optfish.output.archive import is_saved
from optfish.web.confinement import check_self_contained
from optfish.web.intake import store
from optfish.web.study import Saved


def open_saved(paths: list[Path]) -> list[Saved]:
    """Of those files that are saved results."""
    return [_opened(path) for path in paths if is_saved(str(path))]


def _opened(path: Path) -> Saved:
    result = optfish.load(path)
    check_self_contained(result, path.name)
    if getattr(result, "origin", None) is None:
        raise InputError(f"{path.name} describes no stock. Open the study that the page or `optfish advise` saved.")
    scenario = tomllib.loads(scenario_text(result.origin.study))
    stocks = scenario.get("stocks", {}).values()
    # Each stock repeats what was said of the whole, and one answer must have one place.
    repeated = [name for name in scenario if stocks and name != "name" and all(name in own for own in stocks)]
    scenario = {name: value for name, value in scenario.items() if name not in ("version", *repeated)}
    return Saved(str(path), scenario, renewable=hasattr(result, "catch_options") and len(stocks) < 2)


def whole_record(folder: Path, saved: Saved, tables: list[str]) -> dict[str, Any]:
    """Options that read the new tables as the old were read. If they have only new years, the old go first."""
    study = optfish.load(saved.file).origin.study
    study = next((own["data"] for own in study.options.get("stocks", {}).values()), study)
    columns = {name: value for name, value in study.options.items() if name in SeriesSettings.options}
    with suppress(InputError):  # the tables are read again for the screen, which says what is wrong with them
        old = study.series
        with suppress(InputError):  # a few new years are too few to be read alone
            if optfish.read(tables, **columns).series.years[0] <= old.years[-1]:
                return columns | {"data": tables}
        text = pd.DataFrame(table_columns(study.table)).to_csv(index=False)
        (earlier,) = store(folder, [(f"{old.name or 'data'} to {old.years[-1]}.csv", text.encode())])
        if optfish.read([earlier, *tables], **columns).series.years[-1] > old.years[-1]:
            return columns | {"data": [str(earlier), *tables]}
    return columns | {"data": tables}
