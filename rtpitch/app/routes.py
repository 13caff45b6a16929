"""Downloads and uploads. They lie behind the server's guard, and answer only this machine."""

import asyncio
import io
from dataclasses import replace
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from aiohttp import web
from aiohttp.typedefs import Handler

from rtpitch.app import takes
from rtpitch.app.controls import NOT_FROM_AFAR
from rtpitch.app.roll import MAX_UPLOAD_MB, Roll
from rtpitch.common.errors import RtpitchError, printable, unknown_name
from rtpitch.display.web.guard import SAFE_HEADERS, is_local
from rtpitch.live.link import Link
from rtpitch.parameters.parsing import parse_number_or_word

if TYPE_CHECKING:
    from rtpitch.transcription.score import Score

_TYPES = {"wav": "audio/wav", "mid": "audio/midi", "csv": "text/csv", "flac": "audio/flac"}
_ADJUSTABLE = "sensitivity", "min_note_ms", "tempo", "quantize"
_LISTED_TAKES, _NAME_LENGTH, _CHUNK_BYTES = 50, 100, 2**18


class FileRoutes:
    def __init__(self, link: Link, roll: Roll) -> None:
        self._link, self._roll = link, roll

    def routes(self) -> list[web.RouteDef]:
        found = (
            ("GET", "takes", self._list_takes),
            ("GET", "takes/{name}.{ending:wav|mid|csv}", self._send_take),
            ("POST", "takes/{name}/roll", self._open_take),
            ("POST", "roll", self._upload),
            ("GET", "roll", self._send_notes),
            ("GET", "roll/notes.mid", self._send_midi),
            ("GET", "roll/audio.flac", self._send_audio),
        )
        return [web.route(method, path, _guarded(handler)) for method, path, handler in found]

    async def _list_takes(self, request: web.Request) -> web.StreamResponse:
        names, folder = takes.names()[:_LISTED_TAKES], printable(str(takes.folder()))
        return web.json_response({"takes": names, "folder": folder, "limit_mb": MAX_UPLOAD_MB})

    async def _send_take(self, request: web.Request) -> web.StreamResponse:
        path = _take(request, request.match_info["ending"])
        return web.FileResponse(path, headers=_download(path.name))

    async def _open_take(self, request: web.Request) -> web.StreamResponse:
        path = _take(request, "wav")
        self._roll.open(path, path.name, self._link.config, is_a_take=True)
        return web.json_response({})

    async def _upload(self, request: web.Request) -> web.StreamResponse:
        _check_size(request.content_length or 0)
        # The name is only shown. The file is known by its content.
        name = printable(request.query.get("name", "")).replace("\\", "/").rpartition("/")[2]
        path, size = self._roll.new_path(), 0
        try:
            with path.open("wb") as file:
                async for chunk in request.content.iter_chunked(_CHUNK_BYTES):
                    _check_size(size := size + len(chunk))
                    file.write(chunk)
        except BaseException:
            path.unlink(missing_ok=True)
            raise
        self._roll.open(path, name[-_NAME_LENGTH:] or "upload", self._link.config, is_a_take=False)
        return web.json_response({})

    async def _send_notes(self, request: web.Request) -> web.StreamResponse:
        roll = self._roll
        state: dict[str, Any] = {"name": roll.name, "share": roll.share, "error": roll.error}
        if heard := roll.heard:
            score = await self._score(request)
            state |= {
                "seconds": heard.seconds,
                "summary": score.summary,
                "a4_hz": score.a4_hz,
                "warnings": roll.warnings,
                "notes": [(round(n.onset, 3), round(n.offset, 3), *n[2:5]) for n in score.played],
            }
        return web.json_response(state)

    async def _send_midi(self, request: web.Request) -> web.StreamResponse:
        from rtpitch.transcription.midifile import write_midi

        score, file = await self._score(request), io.BytesIO()
        await asyncio.to_thread(write_midi, score, file)
        name = f"{PurePath(score.name).stem}.mid"
        return web.Response(body=file.getvalue(), headers=_download(name))

    async def _send_audio(self, request: web.Request) -> web.StreamResponse:
        if not (path := self._roll.playable):
            raise web.HTTPNotFound(text="There is no file on the piano roll.")
        return web.FileResponse(path, headers={"Content-Type": _TYPES["flac"]})

    async def _score(self, request: web.Request) -> "Score":
        if not (heard := self._roll.heard):
            raise web.HTTPNotFound(text="There is no file on the piano roll.")
        from rtpitch.transcription.score import make_score

        for name in request.query.keys() - _ADJUSTABLE:
            raise unknown_name("setting", name, _ADJUSTABLE)
        asked: dict[str, Any] = {n: parse_number_or_word(v) for n, v in request.query.items() if v}
        return await asyncio.to_thread(make_score, heard, replace(self._roll.settings, **asked))


def _guarded(handler: Handler) -> Handler:
    async def guarded(request: web.Request) -> web.StreamResponse:
        if not is_local(request):
            raise web.HTTPForbidden(text=NOT_FROM_AFAR)
        try:
            response = await handler(request)
        except RtpitchError as error:
            response = web.Response(status=400, text=printable(str(error)))
        except OSError as error:
            response = web.Response(status=507, text=f"That failed: {error.strerror or error}.")
        response.headers.update(SAFE_HEADERS)
        return response

    return guarded


def _take(request: web.Request, ending: str) -> Path:
    if not (path := takes.find(request.match_info["name"], ending)):
        raise web.HTTPNotFound(text="There is no such take.")
    return path


def _check_size(size: int) -> None:
    if size > (limit := MAX_UPLOAD_MB * 10**6):
        text = f"That file is over the limit of {MAX_UPLOAD_MB} MB; use `rtpitch transcribe`."
        raise web.HTTPRequestEntityTooLarge(limit, size, text=text)


def _download(name: str) -> dict[str, str]:
    return {
        "Content-Type": _TYPES[name.rpartition(".")[2]],
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}",
    }
