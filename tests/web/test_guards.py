"""What the page refuses. Every file and listener that a test aims it at is the test's own."""

import dataclasses
import io
import socket
import subprocess
import sys
import urllib.request

import openpyxl
import psutil
import pytest

import optfish
from optfish.api.reading import Data
from optfish.cli.main import main
from optfish.web import intake
from optfish.web import serving as serve_module
from optfish.web.fields import Field


def upload(client, files):
    sent = [(io.BytesIO(text.encode() if isinstance(text, str) else text), name) for name, text in files.items()]
    return client.post("/files", data={"files": sent}, headers={"Sec-Fetch-Dest": "empty"})


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://127.0.0.1:8765", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Host": "localhost:8765"}, 200),
        ({"Host": "other.example:8765"}, 403),
        ({"Host": "127.0.0.1:8766"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:8766"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 403),
    ],
)
def test_only_its_own_host_and_origin_are_answered(client, headers, status):
    response = client.post("/case", json={"case": "chambo"}, headers=headers)
    assert response.status_code == status
    assert "default-src 'none'" in response.headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    "scenario",
    [
        "data = '{}'",
        "data = ['own.csv', '{}']",
        "data = 'own.csv'\nprevious = '{}'",
        "data = 'own.csv'\ncatch_history = '{}'",
        "data = 'own.csv'\nlengths = {{ data = '{}', year = 2000 }}",
        "[stocks.data]\ndata = '{}'",
        "[stocks.a]\ndata = 'inner.toml'",
    ],
)
def test_a_scenario_can_name_only_files_that_came_with_it(client, kapenta_file, tmp_path, scenario):
    (private := tmp_path / "private.csv").write_bytes(kapenta_file.read_bytes())
    files = {"outer.toml": scenario.format(private), "own.csv": kapenta_file.read_bytes()}
    response = upload(client, files | ({"inner.toml": f"data = '{private}'"} if "inner" in scenario else {}))
    assert response.status_code == 400
    assert "reads only what you give it" in response.json["message"]


def test_a_saved_file_that_names_another_is_refused_whatever_it_is_called(client, kapenta_file, tmp_path, monkeypatch):
    (private := tmp_path / "private.csv").write_bytes(kapenta_file.read_bytes())
    points = optfish.reference_points("chambo")
    study = points.origin.study.changed(data=Data(str(private)))
    monkeypatch.setattr(type(points.origin), "portable", lambda origin: origin)
    dataclasses.replace(points, origin=type(points.origin)(study)).save(saved := tmp_path / "changed.optfish")
    for files in ({"a.optfish": saved.read_bytes()}, {"a.csv": saved.read_bytes(), "a.toml": "data = 'a.csv'"}):
        assert "names another file" in upload(client, files).json["message"]


def test_a_scenario_cannot_reach_a_scheduler(client, outcome, kapenta_file):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"tcp://127.0.0.1:{listener.getsockname()[1]}"
        scenario = f"data = 'own.csv'\nmethod = 'likelihood'\nbootstrap = 40\njobs = 1\nscheduler = '{address}'"
        response = upload(client, {"a.toml": scenario, "own.csv": kapenta_file.read_bytes()})
        assert outcome(response.json["go"].removesuffix("/data"), "take")["state"] == "done"
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_a_worker_itself_refuses_other_files_and_connections(kapenta_file, tmp_path):
    (tmp_path / "private.csv").write_bytes(kapenta_file.read_bytes())
    (folder := tmp_path / "server").mkdir()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        program = f"""
import pathlib, socket
from optfish.files.disk import read_bytes
from optfish.web.confinement import confine
confine(pathlib.Path({str(folder)!r}))
for attempt in (lambda: read_bytes("../private.csv", 10**6), lambda: socket.socket().connect({listener.getsockname()})):
    try:
        attempt()
    except Exception as error:
        print(error)
"""
        said = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert "reads only the files that you give it" in said
    assert "does not use the network" in said


def test_uploads_have_a_stated_limit(client):
    assert "64 MB and 20 files" in client.get("/").text
    for files in ({"a.csv": bytes(intake.MOST_UPLOAD_BYTES + 2**17)}, {f"{n}.csv": "1" for n in range(21)}):
        assert "64 MB and 20 files" in upload(client, files).json["message"]


@pytest.mark.parametrize(
    ("name", "kept"),
    [("../../a.csv", "a.csv"), ("C:\\b\\Ziwa é.xlsx", "Ziwa é.xlsx"), ("NUL.csv", "_NUL.csv"), ("..", "data")],
)
def test_a_file_keeps_only_its_own_name(name, kept):
    assert intake.safe_name(name) == kept


def test_the_template_is_read_once_it_is_filled_in(client, tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(client.get("/template.xlsx").data))
    for year in range(2000, 2010):
        book.active.append([year, year - 1900, 40])
    book.save(path := tmp_path / "filled.xlsx")
    assert optfish.read(path).table.loc[2009].to_dict() == {"catch": 109, "effort": 40}


@pytest.mark.parametrize(("text", "value"), [("18,000", 18e3), ("18 000.5", 18_000.5), (" ", None), ("1e3", 1e3)])
def test_numbers_are_read_as_the_page_writes_them(text, value):
    field = Field(("price",), "Price")
    assert field.read(text) == value == field.read(field.shown(value))


@pytest.mark.parametrize("text", ["1,5", "0,500", "1.500,5", "nan", "ten", "1_0"])
def test_a_doubtful_number_is_not_guessed_at(text):
    with pytest.raises(ValueError, match="point|Give a number"):
        Field(("price",), "Price").read(text)


def test_a_busy_port_and_a_missing_extra_each_say_what_to_do(capsys, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["serve", "--no-browser", "--port", str(port)]) == 2
        assert f"Port {port} is in use by another program. Give another --port" in capsys.readouterr().err
        monkeypatch.setattr(serve_module, "USUAL_PORT", port)
        with serve_module._listening(None) as free:
            assert free.getsockname()[1] != port
    monkeypatch.setitem(sys.modules, "flask", None)
    assert main(["serve"]) == 2
    assert 'pip install ".[web]"' in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without letting it tidy up")
def test_it_opens_its_source_on_loopback_only_and_leaves_nothing_behind(serving, kapenta_file, tmp_path):
    with serving(kapenta_file, TMPDIR=str(tmp_path)) as (server, address):
        process = psutil.Process(server.pid)
        sockets = getattr(process, "net_connections", None) or process.connections
        assert [each.laddr.ip for each in sockets() if each.status == "LISTEN"] == ["127.0.0.1"]
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address) as response:
            assert "kapenta.csv" in response.read().decode()
        (worker,) = [child for child in process.children() if "spawn_main" in " ".join(child.cmdline())]
    assert not worker.is_running()
    assert list(tmp_path.iterdir()) == []
