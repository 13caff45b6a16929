"""What the app's routes refuse, and what becomes of a damaged settings file."""

import asyncio
import http.client
import json
import tomllib
from urllib.parse import urlsplit

import aiohttp
import pytest

from rtpitch.app.roll import MAX_UPLOAD_MB
from tests.app.launching import launched
from tests.display.rig import wait_for

TAKE = "take-2020-01-01-120000"
ROUTES = [
    ("GET", "takes"),
    ("GET", f"takes/{TAKE}.wav"),
    ("POST", f"takes/{TAKE}/roll"),
    ("POST", "roll"),
    ("GET", "roll"),
    ("GET", "roll/notes.mid"),
    ("GET", "roll/audio.flac"),
]
ELSEWHERE = "127.0.0.2", 0  # stands for a phone: it is not the address of this machine's browser


@pytest.fixture
def address(no_jack, home):
    (takes := home / "data/rtpitch/takes").mkdir(parents=True)
    (takes / f"{TAKE}.wav").write_bytes(b"a take")
    (takes.parent / "secret.wav").write_bytes(b"not a take")
    with launched("--lan") as address:
        yield address


def fetch(address, method, path, source=None, **headers):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.netloc, timeout=30, source_address=source)
    connection.request(
        method, parts.path + path, headers={k.replace("_", "-"): v for k, v in headers.items()}
    )
    response = connection.getresponse()
    return response.status, response.read().decode()


def say(address, *messages, source=None):
    """Send (control, value) pairs; return the replies, and the last state."""

    async def talk():
        connector = aiohttp.TCPConnector(local_addr=source)
        async with (
            aiohttp.ClientSession(connector=connector) as client,
            client.ws_connect(f"{address}socket") as socket,
        ):
            replies = []
            for control, value in messages:
                await socket.send_json({"control": control, "value": value})
            async for message in socket:
                if (said := json.loads(message.data))["type"] == "reply":
                    replies.append(said["text"])
                elif said["type"] == "state" and len(replies) == len(messages):
                    return replies, said
        raise AssertionError("the app hung up")

    return asyncio.run(talk())


def test_every_route_has_every_check(address):
    without_token = address.rsplit("/", 2)[0] + "/"
    assert fetch(address, "GET", f"takes/{TAKE}.wav") == (200, "a take")
    for route in ROUTES:
        assert fetch(address, *route, Host="other.example")[0] == 403
        assert fetch(address, *route, Origin="http://other.example")[0] == 403
        assert fetch(without_token, *route)[0] == 403
        assert fetch(address, *route, source=ELSEWHERE)[0] == 403
    for name in "../secret", "..%2Fsecret", "%2E%2E%5Csecret":
        assert fetch(address, "GET", f"takes/{name}.wav")[0] == 404

    status, text = fetch(address, "POST", "roll", Content_Length=str(MAX_UPLOAD_MB * 10**6 + 1))
    assert status == 413 and f"{MAX_UPLOAD_MB} MB" in text  # though not a byte was sent


def test_a_phone_tunes_and_plays_but_touches_no_file(address, home):
    allowed, refused = (
        [("a4_hz", 442), ("sound", "organ")],
        [("record", True), ("save", "a"), ("load", "a")],
    )
    replies, state = say(address, *allowed, *refused, source=ELSEWHERE)
    assert replies[:2] == ["", ""] and all("own computer" in reply for reply in replies[2:])
    assert state["controls"]["a4_hz"] == 442

    paths = [
        ("save", "../a"),
        ("load", "/etc/hosts"),
        ("preset", "a.toml"),
        ("device", "a.wav"),
        ("file", "a"),
    ]
    assert all(say(address, *paths)[0])
    assert not (home / "config/rtpitch/saved").exists()


@pytest.mark.parametrize("damaged", [b"a4 = \n", b"a4 = 9000\n", b"format = 2\n", b"\0\1\2\3\4"])
def test_a_damaged_file_is_kept_and_another_stands_in(damaged, no_jack, home):
    (settings := home / "settings.toml").write_bytes(damaged)
    with launched("--settings", settings) as address:
        _, state = say(address, ("a4_hz", 415))
        assert "settings-2.toml stands in" in state["status"]["notice"]
        wait_for((home / "settings-2.toml").exists)
    assert settings.read_bytes() == damaged
    assert tomllib.loads((home / "settings-2.toml").read_text())["a4"] == 415
