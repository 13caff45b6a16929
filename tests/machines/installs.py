"""Install the wheel as users of other machines would, with no compiler."""

import os
import re
import subprocess
import sys
import tomllib

from tests.support import ROOT

NEWEST_PYTHON, WINDOWS_PYTHON = "3.14", "3.12"
_WHEELS_ONLY = "install", "-q", "--no-compile", "--only-binary", ":all:"
# Wine 8 lacks this library, which wheels that were built with Rust need.
_RANDOM_BYTES = """
unsigned char SystemFunction036(void *, unsigned long);
__declspec(dllexport) int ProcessPrng(void *to, unsigned long long n) {
    return SystemFunction036(to, n);
}
"""


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]


def build_wheel(folder):
    run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, ROOT)
    return next(folder.glob("*.whl"))


def conda_python(folder, version, *options):
    run(
        "micromamba",
        "create",
        "-y",
        "-p",
        folder,
        "-c",
        "conda-forge",
        f"python={version}",
        *options,
    )


def newest(folder, wheel):
    conda_python(folder, NEWEST_PYTHON, "pip")
    run(folder / "bin" / "python", "-m", "pip", *_WHEELS_ONLY, wheel)
    return [folder / "bin" / "rtpitch"], {}


def lowest(folder, wheel):
    """Each dependency at the least version that pyproject.toml allows."""
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = [re.sub(r">=([\w.]+)(,<[\w.]+)?", r"==\1", each, count=1) for each in wanted]
    run(sys.executable, "-m", "venv", folder)
    run(folder / "bin" / "pip", *_WHEELS_ONLY, wheel, *pins)
    return [folder / "bin" / "rtpitch"], {}


def windows(folder, wheel):
    python = folder / "python"
    conda_python(python, WINDOWS_PYTHON, "--platform", "win-64")
    target = "--target", python / "Lib" / "site-packages", "--platform", "win_amd64"
    version = "--python-version", WINDOWS_PYTHON
    # pip takes markers from the Python that runs it, so it would leave out colorama.
    run(sys.executable, "-m", "pip", *_WHEELS_ONLY, *target, *version, wheel, "colorama")
    library = "-shared", "-o", python / "bcryptprimitives.dll", "-x", "c", "-", "-ladvapi32"
    run("x86_64-w64-mingw32-gcc", *library, input=_RANDOM_BYTES)
    (python / "DLLs" / "_wmi.pyd").unlink()  # Wine lacks what it calls
    variables = {"WINEPREFIX": str(folder / "wine"), "WINEDEBUG": "-all"}
    no_downloads = {"WINEDLLOVERRIDES": "mscoree,mshtml="}
    run("wine", "winecfg", "-v", "win10", env=os.environ | variables | no_downloads)
    variables["WINEDLLOVERRIDES"] = "ucrtbase=n,b;mscoree,mshtml="
    return ["wine", python / "python.exe", "-m", "rtpitch"], variables
