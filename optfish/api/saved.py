"""Opening a saved result."""

import os
import pkgutil
from importlib import import_module
from typing import Any

from optfish.model.stored import class_of
from optfish.output.archive import read_saved


def load(path: str | os.PathLike[str]) -> Any:
    """The result that `save` or `--save` wrote to `path`. It prints, plots and serves as a source as it did then."""
    return read_saved(path, _class_of)


def _class_of(tag: str) -> type | None:
    """Between them, the modules of this layer import every stored class."""
    modules = pkgutil.iter_modules([os.path.dirname(__file__)], f"{__package__}.")
    if tag.endswith("-1"):
        import_module("optfish.plans.upgrades")
    while not (found := class_of(tag)) and (module := next(modules, None)):
        import_module(module.name)
    return found
