"""The browser tuner's server, on loopback."""

import json
import re
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from rtpitch.common.errors import RtpitchError
from rtpitch.display.model import TunerModel
from rtpitch.display.web import server, viewers
from rtpitch.parameters.table import TunerSettings
from tests.display.rig import PATIENCE_SECONDS, Stage, duet, serving, wait_for

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "A" * 22 + "==",
}
NEXT_MESSAGES = """([address, count]) => new Promise((done) => {
  const [socket, messages] = [new WebSocket(address.replace("http", "ws") + "socket"), []];
  socket.onmessage = ({ data }) => messages.push(data) == count && done(messages);
})"""


def connect(address):
    return closing(HTTPConnection("127.0.0.1", urlsplit(address).port, timeout=PATIENCE_SECONDS))


def status(address, path="/", **headers):
    with connect(address) as connection:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status


def test_only_its_own_host_and_origin_are_served():
    with serving(Stage(duet())) as address:
        assert status(address) == status(address, Host="localhost:1") == 200
        assert status(address, "/socket", Origin=address.rstrip("/"), **UPGRADE) == 101
        assert status(address, "/missing.js") == 404
        for host in ("other.example", "192.0.2.1", "localhost.example", "["):
            assert status(address, Host=host) == 403
        for origin in ("http://other.example", "http://127.0.0.1:1", "null"):
            assert status(address, "/socket", Origin=origin, **UPGRADE) == 403


def test_on_the_network_everything_needs_the_token(page, monkeypatch, capsys):
    monkeypatch.setattr(server, "_EVERY_ADDRESS", "127.0.0.1")
    with serving(Stage(duet()), lan=True) as address:
        token = wait_for(lambda: re.search(r"127.0.0.1:\d+/(\S{16})/", capsys.readouterr().err))[1]
        for path in ("/", "/main.js", "/socket", f"/{token[:-1]}/socket"):
            assert status(address, path, **UPGRADE) == 403
        assert status(address, f"/{token}/", Host="192.0.2.1") == 200
        assert status(address, f"/{token}/", Host="other.example") == 403
        page.goto(address + token)
        page.locator("#rows li", has_text="flute").wait_for()


def test_a_viewer_that_never_reads_holds_up_nobody_and_is_dropped(page, monkeypatch):
    monkeypatch.setattr(viewers, "MAX_VIEWERS", 3)
    monkeypatch.setattr(viewers, "_PATIENCE_SECONDS", 1.0)
    stage = Stage(duet(), name="a long name fills the buffers sooner " * 300)
    with serving(stage) as address, ExitStack() as stack:
        page.goto(address + "icon.svg")
        stalled = stack.enter_context(connect(address))
        stalled.request("GET", "/socket", headers=UPGRADE)
        messages = page.evaluate(NEXT_MESSAGES, [address, 40])
        clocks = [json.loads(message)["clock_ms"] for message in messages[1:]]
        assert clocks == sorted(set(clocks))

        def takes_two_more():
            with connect(address) as first:
                first.request("GET", "/socket", headers=UPGRADE)
                first.sock.recv(1)
                return status(address, "/socket", **UPGRADE) == 101

        wait_for(takes_two_more)


def test_a_viewer_too_many_is_told_so(monkeypatch):
    monkeypatch.setattr(viewers, "MAX_VIEWERS", 1)
    with serving(Stage(duet())) as address, connect(address) as first:
        first.request("GET", "/socket", headers=UPGRADE)
        first.sock.recv(1)
        assert status(address, "/socket", **UPGRADE) == 503


def test_a_busy_port_is_an_error_only_if_it_was_asked_for(monkeypatch, capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy, ThreadPoolExecutor() as thread:
        port = busy.getsockname()[1]
        monkeypatch.setattr(server, "DEFAULT_PORT", port)
        model = TunerModel(Stage(duet()))
        model.stop()
        with pytest.raises(RtpitchError, match=f"port {port}: .*--port 0"):
            thread.submit(server.run_web, model, TunerSettings(port=port)).result()
        thread.submit(server.run_web, model, TunerSettings()).result()
    assert int(re.search(r"http://127.0.0.1:(\d+)/", capsys.readouterr().err)[1]) != port
