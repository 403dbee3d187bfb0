"""Opening a saved result."""

import os
import pkgutil
from importlib import import_module
from typing import Any

from optfish.model.stored import STORED
from optfish.output.archive import read_saved


def load(path: str | os.PathLike[str]) -> Any:
    """The result that `save` or `--save` wrote to `path`. It prints, plots and serves as a source as it did then."""
    return read_saved(path, _class_named)


def _class_named(name: str) -> type:
    """Between them, the modules of this layer import every stored class."""
    for module in pkgutil.iter_modules([os.path.dirname(__file__)], f"{__package__}."):
        if name in STORED:
            break
        import_module(module.name)
    return STORED[name]
