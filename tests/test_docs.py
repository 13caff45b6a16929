"""The examples in the README and the manual work, and their links lead somewhere."""

import re
import runpy
import shlex
import subprocess
import sys
import urllib.request

import pytest
import soundfile

from tests.app.launching import launched
from tests.support import RATE, ROOT, pan, rtpitch, tone

PAGES = [ROOT / "README.md", *ROOT.glob("[cd]*/README.md"), *sorted(ROOT.glob("docs/**/*.md"))]
README = PAGES[0].read_text()
EXAMPLE = re.compile(r"```python\n([^`]*)```\s+```text\n([^`]*)```")


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_example_prints_what_is_shown(page):
    program, shown = EXAMPLE.search((ROOT / page).read_text()).groups()
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == shown


@pytest.mark.parametrize("line", re.search(r"```sh\n([^`]*)```", README)[1].splitlines())
def test_a_command_in_the_readme_works(line, tmp_path, monkeypatch):
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "rtpitch-none")
    monkeypatch.setenv("JACK_NO_START_SERVER", "1")
    monkeypatch.setenv("BROWSER", "true")
    audio = pan(tone(220, 4), 20) + pan(tone(311, 4), 70)
    soundfile.write(tmp_path / "take.wav", audio, RATE)
    arguments = shlex.split(line, comments=True)[1:]
    if arguments[0] == "app":  # it runs until it is stopped
        monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
        with launched(*arguments[1:]) as address, urllib.request.urlopen(address) as page:
            assert b"Choose the input" in page.read()
        return
    if arguments[0] in ("live", "demo"):
        arguments += ["--duration", "1", "--port", "0"]
    if arguments[0] == "live":
        arguments += ["--input", "take.wav", "--no-midi"]

    done = rtpitch(*arguments, cwd=tmp_path, stdin=subprocess.DEVNULL)
    found_faults = arguments[0] == "doctor" and "to mend." in done.stdout  # there is no sound card
    assert done.returncode == found_faults, done.stderr
    if "-o" in arguments:
        assert (tmp_path / arguments[arguments.index("-o") + 1]).stat().st_size


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_option_reference_is_that_of_the_table():
    written = runpy.run_path(ROOT / "docs" / "make_options.py")["reference"]()
    assert (ROOT / "docs" / "options.md").read_text("utf-8") == written, "run `make docs`"
