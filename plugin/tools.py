"""What the build needs besides Python."""

import os
import platform
import shutil
import sys
from pathlib import Path

DPF = Path(os.environ.get("DPF", "/usr/share/dpf")).absolute() / "distrho"
WINDOWS_COMPILER = "x86_64-w64-mingw32-g++-posix"
IS_X86 = platform.machine() == "x86_64"
FAST_PROCESSOR = "x86-64-v3" if IS_X86 else "generic"  # AVX2: most since 2013


def what_is_missing(*, windows: bool) -> str:
    if sys.platform != "linux" or (windows and not IS_X86):
        return "the plugin is built on Linux, and for Windows on an x86-64 one"
    packages = {
        "g++": shutil.which("g++"),
        "dpf-source": (DPF / "src" / "DistrhoPluginCLAP.cpp").is_file(),
        "g++-mingw-w64-x86-64-posix": not windows or shutil.which(WINDOWS_COMPILER),
    }
    missing = " ".join(name for name, found in packages.items() if not found)
    elsewhere = "; or set DPF to a checkout of the DISTRHO Plugin Framework" * ("dpf" in missing)
    return missing and f"the plugin needs more tools. On Debian: apt install {missing}{elsewhere}"
