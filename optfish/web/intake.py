"""From dropped files, or those named on the command line, to a scenario that names only the server's own copies."""

import os
import re
import secrets
import tomllib
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import tomli_w

from optfish.api.options import ALL_OPTIONS
from optfish.api.scenario import bundled_cases, read_scenario
from optfish.files.disk import read_bytes
from optfish.files.formats.text import read_text
from optfish.files.limits import MAX_FILE_BYTES, MEGABYTE
from optfish.files.writing import failures_reported
from optfish.model.errors import InputError
from optfish.web.study import NAMED, Scenario

MOST_UPLOAD_BYTES, MOST_FILES = MAX_FILE_BYTES, 20
UPLOAD_LIMIT = f"{MOST_UPLOAD_BYTES // MEGABYTE} MB and {MOST_FILES} files at a time"
FILE_OPTIONS = {"data", *(name for name, option in ALL_OPTIONS.items() if option.kind.syntax == "path")}
_MOST_NESTING = 4  # of scenarios that name scenarios
_MOST_NAME_BYTES = 200


def store(folder: Path, files: Iterable[tuple[str, bytes]]) -> list[Path]:
    """Each file in a new folder of its own, so that it keeps its name and replaces nothing."""
    paths = []
    for name, content in files:
        path = folder / secrets.token_hex(8) / safe_name(name)
        with failures_reported(path.name):
            path.parent.mkdir()
            path.write_bytes(content)
        paths.append(path)
    return paths


def copy_in(folder: Path, path: str | Path) -> Path:
    return store(folder, [(os.fspath(path), read_bytes(path, MOST_UPLOAD_BYTES))])[0]


def safe_name(name: str) -> str:
    """The last part of a path, as every system would take it for an ordinary file."""
    stem, extension = os.path.splitext(re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1]).strip(". "))
    stem = stem.encode(errors="replace")[:_MOST_NAME_BYTES].decode(errors="ignore") or "data"
    is_device = re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d|conin\$|conout\$) *(\.|$)", stem)
    return f"{'_' * bool(is_device)}{stem}{extension[:12]}"


def is_scenario(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def adopt(folder: Path, path: Path, dropped: list[Path] | None, depth: int = 0) -> dict[str, Any]:
    """The scenario at `path`. It may name only files that were `dropped` with it; None trusts it with any."""
    if depth > _MOST_NESTING:
        raise InputError(f"{path.name} names scenarios that name each other.")
    read_scenario(str(path))  # for its messages, which give the row of each fault
    content = tomllib.loads(read_text(path).replace("\u00a0", " "))
    content.pop("version", None)
    return with_files(content, partial(_adopt_file, folder, path, dropped, depth))


def with_files(table: Scenario, change: Callable[[str], str]) -> dict[str, Any]:
    """With each file's name changed, at any depth, and with no `scheduler`: the numbers are the same without one."""

    def files(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [files(part) for part in value]
        return change(value) if isinstance(value, str) else value

    found = {}
    for name, value in table.items():
        if name in FILE_OPTIONS:
            found[name] = files(value)
        elif name in NAMED and isinstance(value, Mapping):
            found[name] = {own: with_files(options, change) for own, options in value.items()}
        elif name != "scheduler" or not isinstance(value, str):
            found[name] = with_files(value, change) if isinstance(value, Mapping) else value
    return found


def _adopt_file(folder: Path, scenario: Path, dropped: list[Path] | None, depth: int, name: str) -> str:
    if dropped is None:
        path = scenario.parent / os.path.expanduser(name.replace("\\", "/"))
        found = None if name in bundled_cases() and not path.is_file() else path
    else:
        found = next((path for path in dropped if path.name.casefold() == safe_name(name).casefold()), None)
    if found is None:
        if name in bundled_cases():
            return name
        raise InputError(
            f"{scenario.name} needs the file {name!r}. The page reads only what you give it: choose or drop the "
            "scenario and its files together."
        )
    if is_scenario(found):
        (found,) = store(folder, [(found.name, tomli_w.dumps(adopt(folder, found, dropped, depth + 1)).encode())])
    elif dropped is None:
        found = copy_in(folder, found)
    return str(found)
