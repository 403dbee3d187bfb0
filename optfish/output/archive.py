"""The saved form of a result: one JSON file of plain values, which is described in docs/saving.md.

Nothing in a file is ever run. Its tags can only stand for the classes marked `stored`.
"""

import base64
import dataclasses
import hashlib
import json
import math
import os
import re
import zlib
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from optfish.files.disk import FilePath, read_bytes
from optfish.files.limits import MEGABYTE
from optfish.files.writing import check_output, write_atomically
from optfish.model.errors import InputError
from optfish.model.settings import Settings
from optfish.model.stored import OWN, UnsavedPart, tag_of
from optfish.model.version import __version__
from optfish.output.migrations import Record, migrated

FORMAT, FORMAT_VERSION = "optfish-result", 2
EXTENSIONS = (".optfish", ".json")
_OTHER_KINDS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".toml", ".inp", ".html", ".png", ".svg", ".pdf")
MAX_BYTES = 1000 * MEGABYTE
_COLLECTIONS: dict[str, type] = {"tuple": tuple, "frozenset": frozenset}


def check_save(path: FilePath) -> None:
    if os.path.splitext(path)[1].lower() in _OTHER_KINDS:
        raise InputError(f"Cannot save as {os.fspath(path)}, which names another kind of file. End it in .optfish.")
    check_output(path)


def save(result: object, path: FilePath) -> None:
    check_save(path)
    writer = _Writer()
    content = {"result": writer.encode(result), "objects": writer.objects}
    head = {"format": FORMAT, "version": FORMAT_VERSION, "written_by": __version__}
    write_atomically(path, json.dumps(head | {"sha256": _checksum(content)} | content, allow_nan=False) + "\n")


def is_saved(path: str) -> bool:
    """By its name, or by how it starts."""
    if path.lower().endswith(EXTENSIONS):
        return True
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            return bool(re.match(rb'\s*{\s*"format":\s*"%b"' % FORMAT.encode(), file.read(100)))
    except OSError:
        return False  # the reader of tables says why


def read_saved(path: FilePath, class_of: Callable[[str], type | None]) -> Any:
    name, text = os.fspath(path), read_bytes(path, MAX_BYTES)
    try:
        whole = json.loads(text)
    except (ValueError, RecursionError):
        whole = {"format": FORMAT} if FORMAT.encode() in text[:100] else None
    if not isinstance(whole, dict) or whole.get("format") != FORMAT:
        raise InputError(f"{name} is not a saved optfish result, or is damaged. `save` and `--save` write one.")
    if isinstance(version := whole.get("version"), int) and version > FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {version}, from a newer optfish; this one reads up to version "
            f"{FORMAT_VERSION}. Upgrade optfish."
        )
    content = {key: whole.get(key) for key in ("result", "objects")}
    if version not in range(1, FORMAT_VERSION + 1) or whole.get("sha256") != _checksum(content):
        raise InputError(f"{name} is damaged: it was cut short or changed after it was saved. Save the result again.")
    try:
        records = _Reader(whole["objects"], "class" if version == 1 else "tag")
        return _Builder(class_of).build(records.decode(whole["result"]))
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError, zlib.error) as error:
        raise InputError(
            f"{name} holds something that this optfish does not know ({error}). If a newer one saved it, upgrade."
        ) from None


def _checksum(content: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


class _Writer:
    """Anything but text, a finite number, a switch or a list is an object with one key, which says what it is."""

    def __init__(self) -> None:
        self.objects: list[Any] = []
        self._places: dict[int, tuple[int, Any]] = {}  # each holds its object too, so that no id is reused

    def encode(self, value: Any, part: str = "") -> Any:
        """`part` is what the user knows the value as, should it be a function."""
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
            return value
        if isinstance(value, float) or value is pd.NA:
            return {"number": str(value)}
        if isinstance(value, list):
            return [self.encode(item, part) for item in value]
        if type(value) in _COLLECTIONS.values():
            return {type(value).__name__: self.encode(list(value) if isinstance(value, tuple) else sorted(value), part)}
        if isinstance(value, Mapping):
            return {"mapping": [[self.encode(k), self.encode(x, f"{part}.{k}".lstrip("."))] for k, x in value.items()]}
        if callable(value) and not tag_of(type(value)):
            value = UnsavedPart(part, getattr(value, "__name__", type(value).__name__))
        if id(value) not in self._places:
            self.objects.append(self._object(value, part))
            self._places[id(value)] = len(self.objects) - 1, value
        return {"object": self._places[id(value)][0]}

    def _object(self, value: Any, part: str) -> dict[str, Any]:
        if isinstance(value, np.ndarray) and value.dtype.kind in "bif":
            plain = value.astype({"b": "|b1", "i": "<i8", "f": "<f8"}[value.dtype.kind])
            packed = base64.b64encode(zlib.compress(plain.tobytes(), 1)).decode()
            return {"tag": "array", "dtype": plain.dtype.str, "shape": list(value.shape), "bytes": packed}
        tag, fields = tag_of(type(value)), {}
        if isinstance(value, pd.DataFrame):
            columns = [_column(value.iloc[:, place]) for place in range(value.shape[1])]
            tag, fields = "table", {"index": value.index, "header": value.columns, "columns": columns}
        elif isinstance(value, pd.Series):
            tag, fields = "column", {"index": value.index, "name": value.name, "values": _column(value)}
        elif isinstance(value, pd.Index):
            levels = [_column(value.get_level_values(level)) for level in range(value.nlevels)]
            tag, fields = "index", {"names": list(value.names), "levels": levels}
        elif tag is None:
            raise InputError(
                f"The result cannot be saved: it holds a {type(value).__name__}. `export` writes its tables."
            )
        elif isinstance(value, Settings):
            fields = {"given": value.given, "defaults": {key: found.default for key, found in value.options.items()}}
        else:
            value = value.portable() if hasattr(value, "portable") else value
            fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        # A function is named after its option, or after the field that holds it or its wrapper.
        parts = {"options": "", "given": "", "function": part}
        return {"tag": tag, "fields": {key: self.encode(item, parts.get(key, key)) for key, item in fields.items()}}


class _Reader:
    """From JSON to records, which know nothing of our classes."""

    def __init__(self, objects: list[Any], tag_key: str) -> None:
        self._objects: list[Any] = []
        for entry in objects:  # each refers only to those before it
            self._objects.append(self._object(entry[tag_key], entry))

    def decode(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self.decode(item) for item in value]
        if not isinstance(value, dict):
            return value
        ((kind, content),) = value.items()
        if kind == "object":
            return self._objects[content]
        if kind == "number":
            return pd.NA if content == str(pd.NA) else float(content)
        return (dict if kind == "mapping" else _COLLECTIONS[kind])(self.decode(content))

    def _object(self, tag: str, entry: Mapping[str, Any]) -> Any:
        if tag == "array":
            raw = zlib.decompressobj().decompress(base64.b64decode(entry["bytes"]), MAX_BYTES)
            return np.frombuffer(raw, entry["dtype"]).reshape(entry["shape"]).copy()
        fields = {name: self.decode(item) for name, item in entry["fields"].items()}
        return _PANDAS[tag](**fields) if tag in _PANDAS else Record(tag, **fields)


class _Builder:
    """From records of any age to today's classes."""

    def __init__(self, class_of: Callable[[str], type | None]) -> None:
        self._class_of = cache(class_of)
        self._built: dict[int, tuple[Any, Record]] = {}  # each holds its record too, so that no id is reused

    def build(self, value: Any) -> Any:
        if isinstance(value, Record):
            if id(value) not in self._built:
                newer = migrated(value)
                self._built[id(value)] = self._instance(value) if newer is value else self.build(newer), value
            return self._built[id(value)][0]
        if isinstance(value, dict):
            return {key: self.build(item) for key, item in value.items()}
        return type(value)(map(self.build, value)) if type(value) in (list, tuple) else value

    def _instance(self, record: Record) -> Any:
        if (kind := self._class_of(record.tag)) is None:
            own = record.tag.removeprefix(OWN)
            raise LookupError(own if own == record.tag else f"{own}; a class of your own must be defined first")
        fields = self.build(dict(record))
        if isinstance(kind, type) and issubclass(kind, Settings):
            # A default that has changed since keeps the value that it had.
            fields = {n: x for n, x in fields["defaults"].items() if x != getattr(kind, n)} | fields["given"]
        return kind(**fields)


def _column(values: Any) -> list[Any]:
    """Its type and its values. Text has none, since versions of pandas name it differently."""
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "bif":
        return [None, values.to_numpy()]
    return [str(values.dtype) if str(values.dtype) in ("Int64", "object") else None, values.tolist()]


def _index(names: list[Any], levels: list[Any]) -> pd.Index:
    parts = [
        pd.Index(values, dtype, name=name, tupleize_cols=False)
        for name, (dtype, values) in zip(names, levels, strict=True)
    ]
    return parts[0] if len(parts) == 1 else pd.MultiIndex.from_arrays(parts)


def _table(index: pd.Index, header: pd.Index, columns: list[Any]) -> pd.DataFrame:
    cells = {place: pd.Series(values, dtype=dtype) for place, (dtype, values) in enumerate(columns)}
    return pd.DataFrame(cells, index=range(len(index))).set_axis(index).set_axis(header, axis="columns")


_PANDAS: dict[str, Callable[..., Any]] = {
    "index": _index,
    "table": _table,
    "column": lambda index, name, values: pd.Series(values[1], index, values[0], name),
}
