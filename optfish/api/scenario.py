"""Scenario files and bundled cases."""

import os
import re
import tomllib
from collections.abc import Mapping
from importlib import resources
from typing import Any

from optfish.api.options import check_options
from optfish.files.formats.text import read_text
from optfish.model import values
from optfish.model.errors import InputError

FORMAT_VERSION = 1


def bundled_cases() -> dict[str, str]:
    """Each case's name and scenario file."""
    files = sorted(resources.files("optfish.data").iterdir(), key=lambda file: file.name)
    return {file.name.removesuffix(".toml"): str(file) for file in files if file.name.endswith(".toml")}


def locate(source: str | os.PathLike[str]) -> str:
    """The file that a source names: one on disk, or else a bundled case."""
    path, cases = os.path.expanduser(source), bundled_cases()
    if not os.path.isfile(path) and path in cases:
        return cases[path]
    if not os.path.exists(path) and not os.path.splitext(path)[1]:
        raise InputError(f"There is no file or bundled case {path!r}. The cases are {', '.join(cases)}.")
    return path


def read_scenario(path: str) -> tuple[Any, dict[str, Any], list[str]]:
    """A scenario's data, its checked options, and its notes. File names in it are relative to its own folder."""
    name, text = os.path.basename(path), read_text(path).replace("\u00a0", " ")  # as pasted from a web page
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML: {error}.{_syntax_hint(text, str(error))}") from None
    version = content.pop("version", FORMAT_VERSION)
    if version != FORMAT_VERSION or isinstance(version, bool):
        raise InputError(f"{name} has format version {version!r}; this optfish reads version {FORMAT_VERSION}.")
    if not content:
        raise InputError(f"{name} is empty. `optfish init` writes a scenario to start from.")
    problems, checked = [], {}
    data_kind = values.listed(values.DATA) if isinstance(content.get("data"), list) else values.DATA
    for key, kind in (("data", data_kind), ("notes", values.listed(values.TEXT, empty=True))):
        try:
            checked[key] = kind.check(content.pop(key)) if key in content else None
        except ValueError as fault:
            problems.append(f"`{key}` {fault}")
    try:
        options = check_options(content)
    except InputError as error:
        problems += error.problems
    if problems:
        located = [f"{name}{_place(text, problem)}: {problem}" for problem in problems]
        raise ScenarioError(located, _beside(path, checked.get("data")), content)
    for key in ("catch_history", "fishery", "fishers"):
        if key in options:
            options[key] = _beside(path, options[key])
    for key in ("previous", "rule"):
        if isinstance(options.get(key), str):
            options[key] = _beside(path, options[key])
    stocks = list(options.get("stocks", {}).values())
    linked = [owner[key] for owner in (options, *stocks) for key in ("lengths", "survey") if key in owner]
    for table in (*stocks, *linked):
        table |= {key: _beside(path, table[key]) for key in ("data", "fishers") if key in table}
    return _beside(path, checked["data"]), options, checked["notes"] or []


class ScenarioError(InputError):
    """Faults in a scenario, with enough of it left to look for faults in its data too."""

    in_scenario = True  # so its keys are not shown as flags

    def __init__(self, problems: list[str], data: Any, content: Mapping[str, Any]) -> None:
        super().__init__(*problems)
        self.data, self.content = data, content


def _beside(scenario: str, data: Any) -> Any:
    if isinstance(data, list | tuple):
        return [_beside(scenario, part) for part in data]
    if not isinstance(data, str):
        return data
    path = os.path.join(os.path.dirname(os.path.abspath(scenario)), os.path.expanduser(data.replace("\\", "/")))
    return data if data in bundled_cases() and not os.path.isfile(path) else path


def _place(text: str, problem: str) -> str:
    """Where the key that a problem names is written."""
    position, found = 0, None
    for part in problem.split("`")[1].split("."):
        if match := re.compile(rf"""(?:^|[\[{{,.])[ \t]*["']?({re.escape(part)})["']?[ \t]*[=\].]""", re.M).search(
            text, position
        ):
            found, position = match.start(1), match.end(1)
    if found is None:
        return ""
    row, column = text.count("\n", 0, found) + 1, found - text.rfind("\n", 0, found)
    return f", row {row}, column {column}"


def _syntax_hint(text: str, message: str) -> str:
    row = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(row[1]) - 1] if row else ""
    if "\\" in line:
        return " Write a path with / or in single quotes."
    if re.search(r"[“”‘’]", line):
        return " Use straight quotes."
    return " Write numbers with a decimal point and no separators." if re.search(r"=\s*-?\d+[, ]\d", line) else ""
