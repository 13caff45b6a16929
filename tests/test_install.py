"""A wheel built from the git URL, in a new environment that its user cannot write to."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

import pytest
import soundfile

from tests.support import RATE, ROOT, need, tone

pytestmark = pytest.mark.timeout(600)


@pytest.fixture(scope="module")
def installed():
    """Yield the `rtpitch` command, and the keywords to run it with."""
    need(os.environ.get("CI"), "CI=true, since it downloads every dependency")
    need(shutil.which("git") and (ROOT / ".git").exists(), "a git checkout")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        venv, home = folder / "venv", folder / "home"
        subprocess.run([sys.executable, "-m", "venv", venv], check=True)
        pip = venv / "bin" / "pip"
        subprocess.run(
            [pip, "wheel", "-q", "--no-deps", f"git+{ROOT.as_uri()}"], cwd=name, check=True
        )
        subprocess.run([pip, "install", "-q", "--no-compile", *folder.glob("*.whl")], check=True)
        home.mkdir()
        soundfile.write(home / "a4.wav", tone(440, 60), RATE)
        subprocess.run(["chmod", "-R", "a-w", venv], check=True)
        variables = {
            "HOME": str(home),
            "PYTHONPYCACHEPREFIX": str(home / "pyc"),
            "PATH": os.defpath,
        }
        # Root could write anywhere, so it gives up that right.
        humble = ["setpriv", "--bounding-set=-dac_override"] if os.getuid() == 0 else []
        yield [*humble, venv / "bin" / "rtpitch"], {"cwd": home, "env": variables, "text": True}


def output_of(installed, *arguments):
    program, how = installed
    done = subprocess.run([*program, *arguments], capture_output=True, **how)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def test_the_demo_compiles_once(installed):
    assert "Compiling" in output_of(installed, "demo", "--display", "none")
    assert (installed[1]["cwd"] / "rtpitch-demo.mid").stat().st_size > 1000
    assert list(installed[1]["cwd"].glob(".cache/numba/*/*.nbi"))
    assert "Compiling" not in output_of(installed, "demo", "--display", "none", "--duration", "1")


def test_track(installed):
    assert output_of(installed, "track", "a4.wav").count(",A4,") > 3900


def test_training_works_without_pytorch(installed):
    (folder := installed[1]["cwd"] / "kazoo").mkdir()
    soundfile.write(folder / "a3.wav", tone(220, 1), RATE)
    said = output_of(installed, "train", "detector", "kazoo", "--steps", "4", "--no-hold-out")
    assert "only the last layer" in said and "Wrote detector.npz" in said


def test_live_serves_the_page(installed):
    program, how = installed
    options = "--input", "a4.wav", "--no-midi", "--display", "web", "--port", "0"
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([*program, "live", *options], **streams, **how) as live:
        try:
            found = (re.search(r"http://(127.0.0.1|localhost):\d+/", line) for line in live.stdout)
            address = next(filter(None, found))[0]
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            page = direct.open(address).read().decode()
            script = re.search(r'<script[^>]* src="/?([^"]+)"', page)[1]
            assert b"import" in direct.open(address + script).read()
        finally:
            live.terminate()
    assert "A4" in output_of(installed, "live", "--input", "a4.wav", "--no-midi", "--duration", "2")


def test_the_package_has_its_types_models_and_credits(installed):
    (site,) = installed[0][-1].parents[1].glob("lib/python*/site-packages")
    assert (site / "rtpitch" / "py.typed").exists()
    shipped = {path.name for path in (site / "rtpitch" / "codebooks").glob("*.npz")}
    assert shipped == {path.name for path in (ROOT / "codebooks").glob("*.npz")}
    assert "Data credits" in next(site.glob("rtpitch-*/licenses/LICENSE")).read_text()
