import os
import re
import shutil
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")


@contextmanager
def _serving(*arguments, **environment):
    command = [sys.executable, "-m", "optfish", "serve", "--port", "0", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, cwd=ROOT, env=os.environ | environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server, re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


@pytest.fixture(scope="session")
def serving():
    """Runs `optfish serve` with those arguments, and gives its process and address."""
    pytest.importorskip("flask", reason='the page needs the extra "web"')
    return _serving


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    """The page's application with real workers, and no socket."""
    pytest.importorskip("flask", reason='the page needs the extra "web"')
    from optfish.web.app import create_app
    from optfish.web.sessions import Sessions
    from optfish.web.workers import Workers

    with closing(Workers(tmp_path_factory.mktemp("server").resolve())) as workers:
        app = create_app(Sessions(workers), 8765)
        app.config["SERVER_NAME"] = "127.0.0.1:8765"
        yield app.test_client()


@pytest.fixture
def outcome(client):
    def wait(study, screen):
        while (answer := client.get(f"{study}/work/{screen}").json)["state"] == "working":
            pass
        return answer

    return wait


@pytest.fixture(scope="module")
def browser():
    """For one module only, since Playwright's event loop would stand in the way of other tests' own."""
    path = os.environ.get("OPTFISH_BROWSER") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if not path:
        pytest.skip("the page's tests need Chromium or Chrome: put one on the PATH, or name it in OPTFISH_BROWSER")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def kapenta_file():
    return ROOT / "data" / "kapenta.csv"
