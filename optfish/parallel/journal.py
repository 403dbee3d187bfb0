"""The finished rows of a batch, kept on disk as they arrive so that an interrupted run can resume."""

import json
import os
from typing import Any

from optfish.model.errors import InputError

FORMAT_VERSION = 1


class Journal:
    """JSON lines: a header that identifies the run, then a row for each finished stock.

    `rows` has those of earlier runs, less the failures, which are to be tried again.
    """

    def __init__(self, path: str, fingerprint: str) -> None:
        self._path = path
        header = {"version": FORMAT_VERSION, "run": fingerprint}
        try:
            with open(path, "a+b") as file:
                file.seek(0)
                lines = file.read().split(b"\n")
                if (
                    len(lines) > 1
                    and _parsed(lines[0]) != header
                    or not json.dumps(header).encode().startswith(lines[0])
                ):
                    raise InputError(
                        f"{path} holds an unfinished run with other data or options. Run that again to finish it, or "
                        "delete the file."
                    )
                file.truncate(file.tell() - len(lines[-1]))  # a line cut short by the interruption
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}.") from None
        rows = map(_parsed, lines[1:-1])
        self.rows: list[dict[str, Any]] = [
            row for row in rows if isinstance(row, dict) and row.get("status") != "failed"
        ]
        if len(lines) == 1:
            self.add(header)

    def add(self, row: dict[str, Any]) -> None:
        with open(self._path, "ab") as file:
            file.write(json.dumps(row).encode() + b"\n")

    def remove(self) -> None:
        os.remove(self._path)


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line)
    except ValueError:
        return None
