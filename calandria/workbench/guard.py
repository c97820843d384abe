"""Refuses every request that does not come from the workbench's own page on this machine."""

import re
import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from calandria.core.sizes import MAX_CASE_BYTES

MAX_REQUEST_BYTES = 2 * MAX_CASE_BYTES
"""The largest case fits in this, with its quotes and line ends escaped."""
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; connect-src 'self'; "
        "img-src data:; frame-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """The token is in the page's query, and is the first part of every other path.

    It is not kept in a cookie, because a browser would hand that to every other server on this machine.
    """

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._token = app, token.encode()

    def _refusal(self, request: Request) -> tuple[int, str] | None:
        headers = request.headers
        # Another site can point its own name at 127.0.0.1, but the browser then sends that name as the host.
        if not _LOOPBACK.fullmatch(host := headers.get("host", "")):
            return 403, "The workbench answers only to 127.0.0.1 and localhost."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return 403, "The workbench answers only its own page."
        offered = request.query_params.get("token") or request.scope["path"].lstrip("/").partition("/")[0]
        if not secrets.compare_digest(offered.encode(errors="replace"), self._token):
            return 403, "Open the whole address that `calandria serve` printed, with its token."
        length = headers.get("content-length", "0")
        if "transfer-encoding" in headers or not length.isdecimal():
            return 411, "A request must state its length."
        if int(length[:20]) > MAX_REQUEST_BYTES:
            return 413, f"A request may have at most {MAX_REQUEST_BYTES:,} bytes."
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
        elif scope["type"] == "http":
            refusal = self._refusal(Request(scope))
            answer = PlainTextResponse(refusal[1], refusal[0]) if refusal else self._app
            await answer(scope, receive, send_with_headers)
