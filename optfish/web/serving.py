"""`optfish serve`: the page on this computer's loopback address, until it is stopped."""

import errno
import logging
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from optfish.model.errors import InputError

HOST, USUAL_PORT = "127.0.0.1", 8765
_NEEDED = ("flask", "waitress")
_THREADS = 12  # each tab holds one while it waits for a result


def serve(source: Sequence[str] = (), port: int | None = None, browser: bool = True) -> None:
    """Each new tab starts from `source`, if there is one."""
    if missing := [name for name in _NEEDED if find_spec(name) is None]:
        raise InputError(
            f"The page needs {' and '.join(missing)}. In the folder that optfish was installed from, run: "
            'pip install ".[web]" (with conda: conda install -c conda-forge flask waitress)'
        )
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):  # so that the uploads are deleted when the window is closed, too
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: sys.exit())
    with suppress(KeyboardInterrupt), _server(source, port) as server:
        address = f"http://{HOST}:{server.effective_port}/"
        print(f"optfish is at {address}\nKeep this window open while you work. Ctrl+C stops it.", flush=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run()


@contextmanager
def _server(source: Sequence[str], port: int | None) -> Iterator[Any]:
    import waitress

    from optfish.web.app import create_app
    from optfish.web.intake import MOST_UPLOAD_BYTES
    from optfish.web.sessions import Sessions
    from optfish.web.workers import Workers

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with (
        _listening(port) as listener,
        tempfile.TemporaryDirectory(prefix="optfish-", ignore_cleanup_errors=True) as folder,
        closing(Workers(Path(folder).resolve())) as workers,
    ):
        app = create_app(Sessions(workers, source), listener.getsockname()[1])
        # The app refuses an upload that is too large in its own words; this only bounds what is taken in first.
        yield waitress.create_server(
            app, sockets=[listener], threads=_THREADS, max_request_body_size=2 * MOST_UPLOAD_BYTES, ident="optfish"
        )


def _listening(port: int | None) -> socket.socket:
    if port is not None and not 0 <= port <= 65_535:
        raise InputError(f"--port must be a whole number from 0 to 65535, not {port}.")
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            print(f"Port {USUAL_PORT} is busy, perhaps with another optfish, so this one takes a free port.")
            return _listening(0)
        cause = "is in use by another program" if error.errno == errno.EADDRINUSE else "is not open to this user"
        raise InputError(f"Port {port} {cause}. Give another --port, or leave it out to take a free one.") from None
