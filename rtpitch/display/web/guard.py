"""Who may open the tuner."""

import ipaddress
import secrets
import socket
from collections.abc import Iterator

import psutil
from aiohttp import web
from aiohttp.typedefs import Handler, Middleware
from yarl import URL

_LOOPBACK_HOSTS = ("localhost", "127.0.0.1", "::1")

SAFE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",  # another site's <audio> sends no Origin
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def make_guard(token: str | None) -> Middleware:
    """Refuse other sites' requests. A `token` opens the tuner to the network, under /TOKEN/."""

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        host = request.headers.get("Host", "")
        if not _is_our_host(host, lan=token is not None):
            raise web.HTTPForbidden(text="Unknown host; open the address that rtpitch printed.")
        if request.headers.get("Origin", f"http://{host}").lower() != f"http://{host}".lower():
            raise web.HTTPForbidden(text="Another site may not use the tuner.")
        if token:
            given = request.raw_path.lstrip("/").partition("/")[0]
            if not (given.isascii() and secrets.compare_digest(given, token)):
                raise web.HTTPForbidden(text="Open the whole address that rtpitch printed.")
        return await handler(request)

    return guard


def is_local(request: web.Request) -> bool:
    """Is the browser on this machine? Only then may it touch files."""
    return request.remote in _LOOPBACK_HOSTS


def lan_addresses() -> Iterator[str]:
    """Yield the IPv4 addresses that a tablet might reach this machine at."""
    for entries in psutil.net_if_addrs().values():
        for family, address, *_ in entries:
            if family == socket.AF_INET and not address.startswith(("127.", "169.254.")):
                yield address


def _is_our_host(header: str, *, lan: bool) -> bool:
    # Another site can point a name of its own at this machine, but cannot own a bare address.
    try:
        host = URL(f"http://{header}").host or ""
        name = socket.gethostname().lower().removesuffix(".local")
        if host in _LOOPBACK_HOSTS or (lan and host in (name, f"{name}.local")):
            return True
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return lan
