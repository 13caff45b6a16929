import shutil

import pytest

from demos.benchmarks import jack_rig
from demos.benchmarks.osc_ear import OscEar
from rtpitch.common.errors import RtpitchError
from rtpitch.live.ipc.child import call
from rtpitch.live.system.devices import list_devices
from tests.support import WORKER, need


@pytest.fixture(scope="package")
def server():
    need(shutil.which("jackd") and shutil.which("jack_lsp"), "JACK")
    try:
        call(list_devices, 60)
    except RtpitchError:
        need(False, "PortAudio")
    with jack_rig.Server(f"rtpitch-test-{WORKER}") as running:
        yield running


@pytest.fixture
def player(server):
    with jack_rig.Client("player", outputs=2) as client:
        yield client


@pytest.fixture
def ear(server):
    with jack_rig.Client("ear") as client:
        yield client


@pytest.fixture
def osc():
    with OscEar() as listener:
        yield listener


@pytest.fixture
def no_jack(monkeypatch):
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "rtpitch-none")
    monkeypatch.setenv("JACK_NO_START_SERVER", "1")
