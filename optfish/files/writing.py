"""Writing a file whole or not at all, and never over an input."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from optfish.files.disk import FilePath, is_input, same_file
from optfish.model.errors import InputError


def check_output(path: FilePath, inputs: Iterable[FilePath] = (), extensions: Sequence[str] = ()) -> None:
    """Refuse a place that cannot take a file, one of `inputs`, or any file that this process has read as input."""
    shown = os.fspath(path)
    if not shown or "\0" in shown:
        raise InputError(f"{shown!r} is not a file name.")
    target = _resolved(path)
    folder = os.path.dirname(target)
    if os.path.isdir(target) or not os.path.basename(shown):
        raise InputError(f"{shown} is a folder. Give the name of a file to write.")
    if not os.path.isdir(folder):
        raise InputError(f"Cannot write {shown}: the folder {folder} does not exist.")
    if is_input(target) or any(same_file(target, _resolved(source)) for source in inputs):
        raise InputError(f"{shown} is an input file and will not be overwritten. Choose another name.")
    if extensions and os.path.splitext(shown)[1].lower() not in extensions:
        raise InputError(f"Cannot write {shown}: the name must end in {' or '.join(extensions)}.")
    exists = os.path.exists(target)
    if exists and not os.path.isfile(target):
        raise InputError(f"Cannot write {shown}: it is not an ordinary file.")
    if not os.access(folder, os.W_OK) or (exists and not os.access(target, os.W_OK)):
        raise InputError(f"Cannot write {shown}: permission denied.")


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Write text as UTF-8, or bytes. On any failure an earlier file of that name stays as it was."""
    check_output(path)
    target = _resolved(path)
    # Not tempfile, whose files only their owner can read.
    draft = os.path.join(os.path.dirname(target), f".optfish-{secrets.token_hex(8)}.tmp")
    try:
        with failures_reported(path):
            with open(draft, "xb") as file:
                file.write(content.encode("utf-8", "replace") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if os.path.exists(target):
                shutil.copymode(target, draft)
            os.replace(draft, target)
    finally:
        with suppress(OSError):
            os.remove(draft)


@contextmanager
def failures_reported(path: FilePath) -> Iterator[None]:
    """A full disk or a locked file as an InputError."""
    try:
        yield
    except OSError as error:
        hint = " Is it open in another program?" if isinstance(error, PermissionError) else ""
        raise InputError(f"Cannot write {os.fspath(path)}: {error.strerror or error}.{hint}") from None


def _resolved(path: FilePath) -> str:
    """The file that a link leads to, which is the one to replace."""
    return os.path.realpath(os.path.expanduser(path))
