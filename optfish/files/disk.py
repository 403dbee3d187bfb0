"""Reading a file's bytes, and remembering which files are this process's inputs."""

import os

from optfish.files.limits import MEGABYTE
from optfish.model.errors import InputError

FilePath = str | os.PathLike[str]

# Paths, not inodes: an editor that saves a file again gives it a new inode, and the old one is reused.
_read: set[str] = set()


def read_bytes(path: FilePath, limit: int) -> bytes:
    shown = os.fspath(path)
    path = os.path.expanduser(shown)
    if os.path.isdir(path):
        raise InputError(f"{shown} is a folder, not a file.")
    too_large = InputError(f"{shown} is larger than the limit of {limit // MEGABYTE} MB.")
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe reports no size, so it is read up to the limit.
            content = b"" if size > limit else file.read(size or limit + 1)
    except FileNotFoundError:
        raise InputError(f"{shown} does not exist.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{shown} cannot be read: {getattr(error, 'strerror', error)}.") from None
    if max(size, len(content)) > limit:
        raise too_large
    _read.add(os.path.realpath(path))
    return content


def is_input(path: FilePath) -> bool:
    """Whether this process has read the file."""
    return any(same_file(path, source) for source in tuple(_read))


def same_file(first: FilePath, second: FilePath) -> bool:
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return False
