"""Serve the browser tuner."""

import asyncio
import errno
import os
import secrets
import sys
import threading
import webbrowser
from collections.abc import Sequence
from importlib import resources
from pathlib import PurePath

from aiohttp import web

from rtpitch.common.errors import RtpitchError
from rtpitch.display.model import REFRESH_SECONDS, TunerModel
from rtpitch.display.plain import StatusLog
from rtpitch.display.web.guard import SAFE_HEADERS, lan_addresses, make_guard
from rtpitch.display.web.viewers import Viewers
from rtpitch.parameters.table import DEFAULT_PORT, TunerSettings

_EVERY_ADDRESS = "0.0.0.0"
# Spelt out, because some systems' own tables have the wrong type for scripts.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def run_web(
    model: TunerModel,
    options: TunerSettings,
    routes: Sequence[web.RouteDef] = (),
    *,
    browse: bool | None = None,
) -> None:
    """`routes` are served beside the page. A browser is opened if `browse`, or on a terminal."""
    asyncio.run(_serve(model, options, routes, sys.stderr.isatty() if browse is None else browse))


async def _serve(
    model: TunerModel, options: TunerSettings, routes: Sequence[web.RouteDef], browse: bool
) -> None:
    token = secrets.token_urlsafe(12) if options.lan else None
    path = f"/{token}/" if token else "/"
    viewers, log = Viewers(model.controls), StatusLog()
    app = _make_app(viewers, token, path, routes)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.5)
    await runner.setup()
    try:
        port = await _listen(runner, options)
        _announce(port, path, lan=options.lan, browse=browse)
        while not model.finished:
            snapshot = model.refresh()
            log.add(snapshot)
            viewers.publish(snapshot)
            await asyncio.sleep(REFRESH_SECONDS)
    finally:
        await viewers.close()
        await runner.cleanup()


def _make_app(
    viewers: Viewers, token: str | None, path: str, routes: Sequence[web.RouteDef]
) -> web.Application:
    folder = resources.files("rtpitch.display.web") / "static"
    files = {f.name: f.read_bytes() for f in folder.iterdir() if PurePath(f.name).suffix in _TYPES}

    async def send_file(request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        if name not in files:
            raise web.HTTPNotFound
        kind = _TYPES[PurePath(name).suffix]
        return web.Response(
            body=files[name], content_type=kind, charset="utf-8", headers=SAFE_HEADERS
        )

    async def add_slash(request: web.Request) -> web.Response:
        raise web.HTTPFound(path)

    app = web.Application(middlewares=[make_guard(token)])
    app.router.add_get(path, send_file)
    app.router.add_get(path + "socket", viewers.serve)
    app.add_routes(web.route(r.method, path + r.path, r.handler, **r.kwargs) for r in routes)
    app.router.add_get(path + "{name}", send_file)
    if token:
        app.router.add_get(path.removesuffix("/"), add_slash)
    return app


async def _listen(runner: web.AppRunner, options: TunerSettings) -> int:
    host = _EVERY_ADDRESS if options.lan else "127.0.0.1"
    for port in (DEFAULT_PORT, 0) if options.port is None else (options.port,):
        try:
            await web.TCPSite(runner, host, port).start()
        except OSError as error:
            cause = os.strerror(error.errno or errno.EINVAL).lower()
        else:
            return int(runner.addresses[0][1])
    raise RtpitchError(f"cannot listen on port {port}: {cause}; use --port 0 for any free one")


def _announce(port: int, path: str, *, lan: bool, browse: bool) -> None:
    address = f"http://127.0.0.1:{port}{path}"
    print(f"The tuner is at {address} (Ctrl-C ends it)", file=sys.stderr, flush=True)
    for host in lan_addresses() if lan else ():
        print(f"On the network: http://{host}:{port}{path}", file=sys.stderr, flush=True)
    if browse and _has_a_desktop():
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()


def _has_a_desktop() -> bool:
    # Without one, `webbrowser` would start a text browser in our own terminal.
    if "SSH_CONNECTION" in os.environ:
        return False
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
