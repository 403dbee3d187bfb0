"""The page answers only to its own address, and lets the browser load nothing from any other."""

from flask import Flask, Response, abort, request

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def guard(app: Flask, port: int) -> None:
    hosts = {name + suffix for name in ("127.0.0.1", "localhost") for suffix in (f":{port}", *[""] * (port == 80))}

    @app.before_request
    def refuse_strangers() -> None:
        # Another site can give its own name to this computer's address, and would then count as the same origin.
        if (host := request.headers.get("Host", "").lower()) not in hosts:
            abort(403, f"This page answers only at http://127.0.0.1:{port}/.")
        is_followed_link = request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"
        is_foreign = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}" or (is_foreign and not is_followed_link):
            abort(403, "This page takes no requests from other sites.")

    @app.after_request
    def restrict_browser(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response
