"""Keep each open page up to date, at whatever pace it can take."""

import asyncio
import socket
from contextlib import suppress

from aiohttp import WSMsgType, web

from rtpitch.display.controls import Controls
from rtpitch.display.model import Snapshot
from rtpitch.display.web.guard import is_local
from rtpitch.display.web.messages import obey, setup_message, state_message

MAX_VIEWERS = 32
MAX_MESSAGE_BYTES = 1024

_SEND_BUFFER_BYTES = 32 * 1024  # what is queued is already old, so queue little
_PATIENCE_SECONDS = 10.0
_GOODBYE_SECONDS = 1.0


class Viewers:
    """Every viewer is sent the newest state when it is ready for one; nothing queues up."""

    def __init__(self, controls: Controls) -> None:
        self._controls = controls
        self._news: dict[web.WebSocketResponse, asyncio.Event] = {}
        self._setup = self._state = ""
        self._setup_from: object = None

    def publish(self, snapshot: Snapshot) -> None:
        if not self._news:
            return
        setup_from = self._controls.choices(), self._controls.tuning
        if setup_from != self._setup_from:
            self._setup_from, self._setup = setup_from, setup_message(self._controls)
        self._state = state_message(snapshot, self._controls)
        for news in self._news.values():
            news.set()

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        if len(self._news) >= MAX_VIEWERS:
            raise web.HTTPServiceUnavailable(text=f"{MAX_VIEWERS} viewers are watching already.")
        viewer = web.WebSocketResponse(
            max_msg_size=MAX_MESSAGE_BYTES, compress=False, writer_limit=_SEND_BUFFER_BYTES
        )
        await viewer.prepare(request)
        if request.transport is None:
            return viewer
        connection = request.transport.get_extra_info("socket")
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        self._news[viewer] = asyncio.Event()
        sender = asyncio.create_task(self._send(viewer, request.transport))
        try:
            with suppress(ConnectionError):
                await self._listen(viewer, is_local(request))
        finally:
            sender.cancel()
            del self._news[viewer]
        return viewer

    async def close(self) -> None:
        goodbyes = asyncio.gather(*(viewer.close() for viewer in list(self._news)))
        with suppress(TimeoutError):
            await asyncio.wait_for(goodbyes, _GOODBYE_SECONDS)

    async def _listen(self, viewer: web.WebSocketResponse, local: bool) -> None:
        async for message in viewer:
            if message.type in (WSMsgType.TEXT, WSMsgType.BINARY):
                await viewer.send_str(obey(message.data, self._controls, is_local=local))
            await asyncio.sleep(0)  # a flood of messages must leave the others their turn

    async def _send(self, viewer: web.WebSocketResponse, transport: asyncio.Transport) -> None:
        news, setup = self._news[viewer], ""
        try:
            while await news.wait():
                news.clear()
                async with asyncio.timeout(_PATIENCE_SECONDS):
                    if setup != self._setup:
                        await viewer.send_str(setup := self._setup)
                    await viewer.send_str(self._state)
        except (TimeoutError, ConnectionError):
            transport.abort()
