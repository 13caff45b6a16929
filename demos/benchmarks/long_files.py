"""Show that ten times the audio takes ten times the time and the same memory, in every format.

    python demos/benchmarks/long_files.py [--minutes 6 60] [--formats csv mid] [TRACK OPTIONS]
    python demos/benchmarks/long_files.py --quick

The audio is the demo piece, repeated in a 48 kHz stereo WAV file (690 MB for an hour). Each run is
a `rtpitch track` process. CPU time is given without start-up, which is that of a run on one
second. Needs Linux or macOS.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from rtpitch.files.write import FORMATS

MAXRSS_A_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10


class Cost(NamedTuple):
    cpu_seconds: float
    peak_megabytes: float


def write_audio(lengths: dict[Path, float]) -> None:
    import soundfile

    from rtpitch.evaluation.demo_piece import SAMPLE_RATE, TRIO, render

    piece = render(TRIO)
    for path, seconds in lengths.items():
        samples = round(seconds * SAMPLE_RATE)
        with soundfile.SoundFile(path, "w", SAMPLE_RATE, 2) as file:
            for start in range(0, samples, len(piece)):
                file.write(piece[: samples - start])


def track(audio: Path, form: str, options: list[str]) -> Cost:
    output = audio.with_suffix(f".{form}")
    process = subprocess.Popen(
        [sys.executable, "-m", "rtpitch", "track", audio, "-o", output, *options]
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(process.returncode)
    output.unlink()
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / MAXRSS_A_MEGABYTE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0], allow_abbrev=False)
    parser.add_argument("--minutes", type=float, nargs=2, default=[6, 60])
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=list(FORMATS))
    parser.add_argument("--quick", action="store_true", help="3 and 30 seconds of CSV")
    arguments, options = parser.parse_known_args()
    minutes = [0.05, 0.5] if arguments.quick else arguments.minutes
    formats = ["csv"] if arguments.quick else arguments.formats

    with tempfile.TemporaryDirectory() as folder:
        second, short, long = (Path(folder, f"{name}.wav") for name in ("second", "short", "long"))
        # A child's peak memory counts from its parent's, so this process must stay small.
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(write_audio, [{second: 1, short: 60 * minutes[0], long: 60 * minutes[1]}])
        track(second, formats[0], options)  # compiles, if that is needed
        lengths = [f"{length:g} min" for length in minutes]
        print("| Format | CPU, {0} | CPU, {1} | Ratio | Peak, {0} | Peak, {1} |".format(*lengths))
        print("|---" * 6 + "|")
        for form in formats:
            start_up, *costs = (track(audio, form, options) for audio in (second, short, long))
            less, more = (cost.cpu_seconds - start_up.cpu_seconds for cost in costs)
            ratio = f"{more / less:.1f}" if less > 0 else "too short"
            peaks = " | ".join(f"{cost.peak_megabytes:.0f} MB" for cost in costs)
            print(f"| {form} | {less:.1f} s | {more:.1f} s | {ratio} | {peaks} |", flush=True)


if __name__ == "__main__":
    main()
