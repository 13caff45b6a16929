import pytest

from rtpitch import Engine
from rtpitch.methods import METHODS
from tests.support import ROOT, WORKER, need

DATA = ROOT.parent / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which is kept beside the checkout."""
    need(DATA.is_dir(), "the recordings in ../shared/data")
    return DATA


def pytest_collection_finish(session):
    """Compile before any test of a parallel run waits on it. Two workers start from opposite ends.

    A run of a few files compiles only what they use.
    """
    if session.items and hasattr(session.config, "workerinput"):
        for method in reversed(METHODS) if WORKER == "gw1" else METHODS:
            Engine(method=method)
