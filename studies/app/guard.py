"""Which requests are admitted, and the headers that keep a page to itself.

The link of a launch holds a token. The browser then keeps it as a cookie, and since cookies go to
every port of a host, that cookie is only for a secret path under which the whole app lies.
"""

import secrets
from dataclasses import dataclass
from http import HTTPStatus

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import HTMLResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from robustline.studies.app.page import render
from robustline.studies.app.storage.uploads import MAX_REQUEST_BYTES, TOO_LARGE
from robustline.studies.reports.html import digest

_COOKIE = "robustline"
# A refusal may not link to the style sheet, whose path is secret.
_REFUSAL_STYLE = (
    "body { max-width: 36rem; margin: 5rem auto; padding: 0 1rem; color: #1c2430; "
    "font: 15px/1.45 system-ui, sans-serif } h1 { font-size: 1.5rem; color: #1f5fa8 }"
)
_STYLE_DIGEST = digest(_REFUSAL_STYLE)
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' 'sha256-{_STYLE_DIGEST}'; "
        "img-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    # With `no-referrer`, a browser would hide the Origin of our own forms.
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_NO_TOKEN = (
    "This page needs the link of the app's latest start. Use the link in the window in which "
    "robustline runs, or start it again. Your work is kept."
)
_FOREIGN = "This request did not come from the app's own page, so it was refused."

Refusal = tuple[HTTPStatus, str]


@dataclass(frozen=True)
class Admission:
    """`host` has its port, and `root` is the secret path."""

    host: str
    token: str
    root: str

    @property
    def origin(self) -> str:
        return f"http://{self.host}"

    @property
    def link(self) -> str:
        return f"{self.origin}/?token={self.token}"


class Guard:
    """Stands before every route, static files included."""

    def __init__(self, app: ASGIApp, admission: Admission) -> None:
        self._app, self._admission = app, admission

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, admission, headers = Request(scope), self._admission, dict(_HEADERS)
        app, is_link = self._app, scope["path"] == "/"
        if refusal := self._foreign(request) or self._unknown(request) or _too_large(request):
            status, text = refusal
            app = HTMLResponse(render("refused.html", text=text, style=_REFUSAL_STYLE), status)
        elif is_link:
            scope = {**scope, "path": f"{admission.root}/"}
            cookie = f"{_COOKIE}={admission.token}; Path={admission.root}/; HttpOnly; SameSite=Lax"
            headers["Set-Cookie"] = cookie

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(headers)
            await send(message)

        await app(scope, receive, send_with_headers)

    def _foreign(self, request: Request) -> Refusal | None:
        """Another Host is a site whose name was pointed at us; another Origin, a foreign form."""
        origins, ours = request.headers.getlist("origin"), [self._admission.origin]
        may_lack_origin = request.method in ("GET", "HEAD")
        is_own = origins == ours or (not origins and may_lack_origin)
        if is_own and request.headers.getlist("host") == [self._admission.host]:
            return None
        return HTTPStatus.FORBIDDEN, _FOREIGN

    def _unknown(self, request: Request) -> Refusal | None:
        path, root = request.scope["path"], f"{self._admission.root}/"
        token = ""
        if path == "/":
            token = request.query_params.get("token", "")
        elif _is_same(path[: len(root)], root):
            token = request.cookies.get(_COOKIE, "")
        return None if _is_same(token, self._admission.token) else (HTTPStatus.FORBIDDEN, _NO_TOKEN)


def _too_large(request: Request) -> Refusal | None:
    """A body is refused unread. The server holds it to the length that it declares."""
    if "transfer-encoding" in request.headers:
        return HTTPStatus.LENGTH_REQUIRED, "An upload must state its size."
    if int(request.headers.get("content-length", 0)) > MAX_REQUEST_BYTES:
        return HTTPStatus.REQUEST_ENTITY_TOO_LARGE, TOO_LARGE
    return None


def _is_same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
