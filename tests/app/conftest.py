import shutil

import pytest

from demos.benchmarks import jack_rig
from tests.display.conftest import chromium, page  # noqa: F401
from tests.support import WORKER, need


@pytest.fixture(scope="module")
def server():
    need(shutil.which("jackd") and shutil.which("jack_lsp"), "JACK")
    with jack_rig.Server(f"rtpitch-app-{WORKER}") as running:
        yield running


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for kind in "CONFIG", "DATA":
        monkeypatch.setenv(f"XDG_{kind}_HOME", str(tmp_path / kind.lower()))
    return tmp_path


@pytest.fixture
def no_jack(monkeypatch):
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "rtpitch-none")
    monkeypatch.setenv("JACK_NO_START_SERVER", "1")
