"""Build rtpitch.vst3, rtpitch.lv2 and rtpitch.clap."""

import argparse
import os
import sys
from pathlib import Path

from plugin.tools import FAST_PROCESSOR, what_is_missing

parser = argparse.ArgumentParser("python -m plugin", description=__doc__)
parser.add_argument("folder", type=Path, nargs="?", default=Path("build/plugin"))
parser.add_argument("--windows", action="store_true", help="also for Windows, in FOLDER/windows")
options = parser.parse_args()
if missing := what_is_missing(windows=options.windows):
    sys.exit(f"error: {missing}")

# Numba reads these as it is imported. Left alone, it would tune the code for this very processor.
os.environ.update(NUMBA_CPU_NAME=FAST_PROCESSOR, NUMBA_CPU_FEATURES="")
from plugin.bundles import LINUX, WINDOWS, build  # noqa: E402

folder = options.folder.absolute()
build({folder: LINUX} | ({folder / "windows": WINDOWS} if options.windows else {}))
print(f"Built rtpitch.vst3, rtpitch.lv2 and rtpitch.clap in {options.folder}")
