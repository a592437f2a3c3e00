"""What every request must pass: our own Host and Origin, the token if there is one, and a bounded body."""

import hashlib
import hmac
import ipaddress
import re
from collections.abc import Iterable
from urllib.parse import quote, unquote

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

BODY_LIMIT = 64 * 1024
_TOO_LARGE = f"the body is larger than {BODY_LIMIT // 1024} KiB, which is the limit."
_HEADERS = {
    "content-security-policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-cache",
}


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host == "localhost"


class Guard:
    def __init__(self, app: ASGIApp, token: str | None, names: Iterable[str]) -> None:
        self._app, self._token, self._names = app, token, {name.lower() for name in names}
        # Cookies ignore the port, so under one name a second server on this host would replace the first one's.
        self._cookie = f"govopt_{hashlib.sha256((token or '').encode(errors='replace')).hexdigest()[:8]}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        size = 0

        async def bounded() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            if size > BODY_LIMIT:
                raise HTTPException(413, _TOO_LARGE)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await (self._answer(Request(scope)) or self._app)(scope, bounded, with_headers)

    def _answer(self, request: Request) -> Response | None:
        """The response to a request that may go no further."""
        headers = request.headers
        host = headers.get("host", "").lower()
        if not self._is_ours(host):
            return _refusal(403, "this server does not answer to that Host. Name it with --allow-host.")
        if headers.get("origin", f"http://{host}").lower() not in (f"http://{host}", f"https://{host}"):
            return _refusal(403, "requests from another Origin are refused.")
        if headers.get("sec-fetch-site") in ("cross-site", "same-site") and headers.get("sec-fetch-mode") != "navigate":
            return _refusal(403, "requests from another site are refused.")
        if (
            self._token
            and request.method == "GET"
            and request.scope["path"] == "/"
            and self._opens(request.query_params.get("token", ""))
        ):
            # The token moves to a cookie, so that the address can be passed on without it.
            welcome = RedirectResponse("./", 303)
            welcome.set_cookie(self._cookie, quote(self._token, safe=""), httponly=True, samesite="lax")
            return welcome
        bearer = re.sub("(?i)^bearer +", "", headers.get("authorization", ""))
        offered = (bearer, unquote(request.cookies.get(self._cookie, "")))
        if self._token and not any(map(self._opens, offered)):
            return _refusal(401, "this server needs its token: open /?token=…, or send Authorization: Bearer ….")
        length = headers.get("content-length", "0")
        return (
            _refusal(413, _TOO_LARGE) if not length.isdecimal() or len(length) > 9 or int(length) > BODY_LIMIT else None
        )

    def _is_ours(self, host: str) -> bool:
        parts = re.fullmatch(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?", host)
        name = (parts[1] or parts[2]) if parts else ""
        # A hostile page can point its own name at this machine, but it cannot do that with a bare address.
        return is_loopback(name) or name in self._names or bool(self._names and _address(name))

    def _opens(self, offered: str) -> bool:
        return hmac.compare_digest(offered.encode(errors="replace"), (self._token or "").encode())


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _refusal(status: int, cause: str) -> Response:
    return JSONResponse({"detail": cause}, status)
