"""The files that `optfish init` writes."""

import os
from importlib import resources

from optfish.files.writing import write_atomically
from optfish.model.errors import InputError

STARTER_FILES = ("study.toml", "catches.csv")


def write_starter(folder: str) -> list[str]:
    paths = [os.path.join(folder, name) for name in STARTER_FILES]
    if existing := [path for path in paths if os.path.lexists(path)]:
        raise InputError(*(f"{path} exists already, and was left as it is. Name another folder." for path in existing))
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made: {error.strerror}.") from None
    for name, path in zip(STARTER_FILES, paths, strict=True):
        write_atomically(path, resources.files("optfish.api").joinpath(name).read_text(encoding="utf-8"))
    return paths
