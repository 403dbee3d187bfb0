"""The page's addresses. Each turns a request into a change to a session, or into what that session shows."""

import hashlib
import json
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from flask import Blueprint, Flask, abort, current_app, redirect, request, send_file
from werkzeug.exceptions import HTTPException

from optfish.api.scenario import bundled_cases
from optfish.model.errors import InputError
from optfish.web import intake
from optfish.web.downloads import DOWNLOADS, blank_template
from optfish.web.guards import guard
from optfish.web.markup import templates
from optfish.web.opening import study_from
from optfish.web.sessions import SCREENS, Session, Sessions
from optfish.web.study import LATER, Study

pages = Blueprint("pages", __name__)
_WAIT_SECONDS = 1.0  # before a request for a result answers with its stage instead
_TOO_LARGE = f"That is more than the page takes: {intake.UPLOAD_LIMIT}. Keep only the data that you need."
_GONE = "This study is no longer open, since optfish was stopped. Start again, or open the study that you saved."


def create_app(sessions: Sessions, port: int) -> Flask:
    app = Flask(__name__)
    app.config.update(SESSIONS=sessions, MAX_CONTENT_LENGTH=intake.MOST_UPLOAD_BYTES + 2**16)
    guard(app, port)
    app.register_blueprint(pages)
    return app


@pages.get("/")
def home() -> Any:
    first = _sessions().first
    return redirect(_address(_sessions().new(first))) if first else start()


@pages.get("/new")
def start() -> str:
    return _render("start.html", cases=_cases())


@pages.get("/template.xlsx")
def template() -> Any:
    return send_file(blank_template(), as_attachment=True, download_name="optfish template.xlsx")


@pages.post("/case")
def open_case() -> Any:
    if (path := bundled_cases().get(request.get_json().get("case"))) is None:
        abort(404, "There is no such case.")
    return {"go": _address(_sessions().new(_sessions().from_disk([path])))}


@pages.post("/files")
@pages.post("/study/<name>/files")
def take_files(name: str | None = None) -> Any:
    workers, session = _sessions().workers, _session(name) if name else None
    if not 0 < len(sent := request.files.getlist("files")) <= intake.MOST_FILES:
        raise InputError(_TOO_LARGE if sent else "No file arrived. Choose one.")
    files = intake.store(workers.folder, [(file.filename or "", file.read()) for file in sent])
    study = study_from(workers, files, session.study if session else Study(), join="join" in request.form)
    session = session or _sessions().new(study)
    with session.lock:
        session.start_again(study)
    return {"go": _address(session)}


@pages.get("/study/<name>/<screen>")
def show(name: str, screen: str) -> str:
    session = _session(name)
    if screen not in SCREENS:
        abort(404)
    with session.lock:
        return _render("screen.html", session=session, screen=screen, **_controls(session, screen))


@pages.get("/study/<name>/work/<work>")
def progress(name: str, work: str) -> Any:
    """Starts the work if need be, and answers as soon as it has left the `stage` that the browser knows of."""
    session = _session(name)
    if work not in SCREENS and work not in DOWNLOADS:
        abort(404)
    with session.lock:
        if session.faults:
            return _ended(session, work, "faulty")
        task = session.task(work)
    task.wait(_WAIT_SECONDS, request.args.get("stage"))
    with session.lock:
        if task.subject is not session.study or not (task.ended or task.unwanted):
            return {"state": "working", "stage": task.stage}
        session.take_outcome(task)
        if task.outcome is None:
            return _ended(session, work, "stopped")
        if "problems" in task.outcome:
            return _ended(session, work, "refused", task.outcome)
        if work == "data":
            session.task("stock")  # while the user looks over the table
        return _ended(session, work, "done")


@pages.get("/study/<name>/later/<part>")
def later(name: str, part: str) -> Any:
    if part not in LATER:
        abort(404)
    with (session := _session(name)).lock:
        task = session.later(part)
    task.wait(_WAIT_SECONDS)
    if task.outcome and "problems" in task.outcome:
        return {"html": _message("refused", task.outcome)}
    return {"html": task.outcome and task.outcome["html"]}


@pages.get("/study/<name>/download/<work>")
def download(name: str, work: str) -> Any:
    session = _session(name)
    if work not in DOWNLOADS:
        abort(404)
    with session.lock:
        task = session.task(work)
    task.wait()
    if "file" not in (outcome := task.outcome or {}):
        raise InputError(*outcome.get("problems", ["The file was not written, since the work was stopped."]))
    return send_file(outcome["file"], as_attachment=True)


@pages.post("/study/<name>/<action>")
def act(name: str, action: str) -> Any:
    session, sent = _session(name), request.get_json()
    with session.lock:
        match action, sent:
            case "enter", {"field": str(field), "text": str(text)}:
                session.enter(field, text)
            case "reread", {"options": dict(options), "stock": str(stock)}:
                session.reread(options, stock)
            case "name", {"option": str(option), "text": str(text)}:
                session.reread(session.with_given({option: text}), "")
            case "remove", {"place": list(place)} if any(tuple(place) in session.other_settings(s) for s in SCREENS):
                session.change(session.study.with_value(tuple(place), None))
            case "remove", {"file": str(file)} if len(files := session.study.files) > 1:
                session.start_again(session.study.with_value(("data",), [path for path in files if path != file]))
            case "undo" | "cancel" | "retry", _:
                getattr(session, action)()
            case "copy", {"screen": str(screen)} if screen in SCREENS:
                return {"go": _address(_sessions().copy(session), screen)}
            case _:
                abort(400, "The page did not understand that. Reload it.")
    return {}


@pages.app_errorhandler(InputError)
@pages.app_errorhandler(HTTPException)
def refuse(error: InputError | HTTPException) -> Any:
    if isinstance(error, InputError):
        status, problems = 400, [text.replace(str(_sessions().workers.folder), "") for text in error.problems]
    else:
        status, problems = error.code or 500, [_TOO_LARGE if error.code == 413 else error.description or error.name]
    if request.headers.get("Sec-Fetch-Dest") == "empty":  # asked by the script, which shows it in place
        return {"message": _message("refused", {"problems": problems})}, status
    return _render("lost.html", problems=problems), status


def _ended(session: Session, work: str, state: str, refusal: Mapping[str, Any] | None = None) -> dict[str, Any]:
    found: dict[str, Any] = {"state": state, "message": _message(state, refusal or {}, session, work)}
    if work in SCREENS:
        found |= {"result": session.shown.get(work, ""), "name": session.facts.name, **_controls(session, work)}
        found["faults"] = {json.dumps(place): fault for place, (_, fault) in session.faults.items()}
    return found


def _message(state: str, refusal: Mapping[str, Any], session: Session | None = None, screen: str = "") -> str:
    return (
        "" if state == "done" else _render("message.html", state=state, refusal=refusal, session=session, screen=screen)
    )


def _controls(session: Session, screen: str) -> dict[str, str]:
    """The browser takes new controls only when their `shape` changes, so that typing is not disturbed."""
    shape = repr([session.groups(screen), session.other_settings(screen), session.study.files])
    controls = _render("controls.html", session=session, screen=screen)
    return {"controls": controls, "shape": hashlib.sha256(shape.encode(errors="replace")).hexdigest()}


def _render(template: str, **content: Any) -> str:
    limits = {"limit": intake.UPLOAD_LIMIT, "most_bytes": intake.MOST_UPLOAD_BYTES, "too_large": _TOO_LARGE}
    return templates().get_template(template).render(content, screens=SCREENS, **limits)


def _sessions() -> Sessions:
    return current_app.config["SESSIONS"]


def _session(name: str) -> Session:
    return _sessions().find(name) or abort(404, _GONE)


def _address(session: Session, screen: str = "data") -> str:
    return f"/study/{session.id}/{screen}"


@cache
def _cases() -> list[dict[str, str]]:
    """Those that describe a fishery, the ones with yearly records first."""
    cases = []
    for case, path in bundled_cases().items():
        content = tomllib.loads(Path(path).read_text(encoding="utf-8"))
        if "name" in content and "method" not in content and not case.startswith("synthetic"):
            stocks = content.get("stocks", {"": content})
            has_records = any(str(own.get("data")).endswith(".csv") for own in stocks.values())
            about = "Yearly records" if has_records else "Published figures"
            about += ", two stocks" if len(stocks) == 2 else ", by fleet" if "stocks" in content else ""
            cases.append({"case": case, "name": content["name"], "about": about})
    return sorted(cases, key=lambda case: (not case["about"].startswith("Yearly"), case["name"]))
