"""Opening a saved result."""

import os
import pkgutil
from importlib import import_module
from typing import Any

from optfish.model.stored import class_of
from optfish.output.archive import read_saved

_WITH_STORED_CLASSES = ("api", "advice", "plans", "economics", "evaluation", "assessment", "model")


def load(path: str | os.PathLike[str]) -> Any:
    """The result that `save` or `--save` wrote to `path`. It prints, plots and serves as a source as it did then."""
    return read_saved(path, _class_of)


def _class_of(tag: str) -> type | None:
    """Our own modules are imported until one defines it: this layer's first, since they import most of the others."""
    modules = (
        module
        for layer in _WITH_STORED_CLASSES
        for module in pkgutil.walk_packages(import_module(f"optfish.{layer}").__path__, f"optfish.{layer}.")
    )
    if tag.endswith("-1"):
        import_module("optfish.plans.upgrades")
    while not (found := class_of(tag)) and (module := next(modules, None)):
        import_module(module.name)
    return found
