"""Keeping a worker to the server's folder and off the network, whatever a file asks of it.

A scenario's file names are checked as it comes in. A saved result can hold any of our values in any place, so besides
the check on it here, the worker refuses the act itself.
"""

import dataclasses
import errno
import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from optfish.api.scenario import bundled_cases
from optfish.model.errors import InputError
from optfish.web.intake import with_files

_NETWORK = {"socket.connect", "socket.sendto", "socket.sendmsg", "socket.getaddrinfo", "socket.gethostbyname"}


def confine(folder: Path) -> None:
    """For the rest of this process's life. Libraries still open their own fonts and modules."""
    allowed = [folder, *{Path(path).resolve().parent for path in bundled_cases().values()}]

    def refuse(event: str, arguments: tuple[Any, ...]) -> None:
        if event in _NETWORK:
            raise PermissionError(errno.EACCES, "the page does not use the network")
        if event != "open" or not sys._getframe(1).f_globals.get("__name__", "").startswith("optfish."):  # noqa: SLF001
            return
        if isinstance(name := arguments[0], int) or not any(map(Path(os.path.abspath(name)).is_relative_to, allowed)):
            raise PermissionError(errno.EACCES, "the page reads only the files that you give it")

    os.chdir(folder)
    sys.addaudithook(refuse)


def check_self_contained(result: Any, name: str) -> None:
    """Saving puts every table inside the file, so one that names another file has been changed since."""

    def refuse(file: str) -> str:
        raise InputError(f"{name} names another file, {file!r}. The page opens only studies that hold their own data.")

    for value in _within(result, set()):
        if isinstance(options := getattr(value, "options", None), Mapping) and hasattr(value, "given"):
            with_files(options, refuse)
        if hasattr(value, "file_options"):
            with_files({"data": value.source}, refuse)


def _within(value: Any, seen: set[int]) -> Iterator[Any]:
    if id(value) in seen:
        return
    seen.add(id(value))
    if dataclasses.is_dataclass(value):
        yield value
        parts = list(vars(value).values())
    else:
        parts = list(value.values() if isinstance(value, Mapping) else value if isinstance(value, list | tuple) else ())
    for part in parts:
        yield from _within(part, seen)
