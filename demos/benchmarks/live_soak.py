"""Quartets through JACK for 20 minutes, with the terminal tuner on: is anything lost or leaked?

python demos/benchmarks/live_soak.py DATA [--minutes 20 | --quick] [-- OPTIONS FOR rtpitch live]
"""

import argparse
import json
import os
import pty
import re
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from jack_rig import RATE, Client, Live, Server, wait_for
from midi_notes import notes_of
from osc_ear import OscEar

from rtpitch.evaluation.quartets import read_quartets
from rtpitch.presets import BUILT_IN
from rtpitch.training.notes import resampled

SETTLING_SHARE = 0.1  # memory is compared from this point on


def quartets(data: Path, seconds: float | None) -> np.ndarray:
    gains = np.array([position.gains for position in BUILT_IN["quartet"].positions])
    mixes = [
        resampled(q.stems.T @ gains, q.sample_rate, RATE) for q in read_quartets(data, seconds)
    ]
    return np.concatenate([0.5 * mix / np.abs(mix).max() for mix in mixes])


def resident_mb(pid: int) -> float:
    """Without what is shared, most of which is the JACK server's."""
    _, resident, shared, *_ = map(int, Path(f"/proc/{pid}/statm").read_text().split())
    return (resident - shared) * os.sysconf("SC_PAGE_SIZE") / 1e6


def read_screen(terminal: int, shown: dict[str, int]) -> None:
    """Keep the highest figures that the tuner shows."""
    with suppress(OSError):
        while text := os.read(terminal, 2**16):
            for name, value in re.findall(r"(dropouts|DSP) ([0-9]+)", text.decode(errors="ignore")):
                shown[name] = max(shown.get(name, 0), int(value))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--quick", action="store_true", help="three seconds")
    parser.add_argument("options", nargs="*")
    arguments = parser.parse_intermixed_args()
    seconds = 3 if arguments.quick else 60 * arguments.minutes
    audio, (terminal, inside) = quartets(arguments.data, seconds), pty.openpty()
    shown: dict[str, int] = {}
    threading.Thread(target=read_screen, args=(terminal, shown), daemon=True).start()
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], inside)
    options = "--device=player", "--midi-port=ear", "--preset=quartet", *arguments.options
    with Server("rtpitch-demo"), Client("player", outputs=2) as player, Client("ear") as ear:
        player.play(audio, loop=True)
        env = {**os.environ, "TERM": "xterm-256color"}
        with OscEar() as osc, Live(*options, osc.option, env=env, **streams) as live:
            wait_for(lambda: "dropouts" in shown, "the tuner", 240)
            pids, memory = {"display": live.process.pid, **live.family()}, []
            for due in np.linspace(0, seconds, 101)[1:]:
                wait_for(lambda due=due: osc.frame_times[-1] >= due, "audio", 60 + seconds)
                memory.append([resident_mb(pid) for pid in pids.values()])
            dropouts = shown["dropouts"]
        time.sleep(0.2)
    settled = np.array(memory[round(100 * SETTLING_SHARE) :])
    notes, hops = notes_of(ear.events), len(set(osc.frame_times))
    figures = {
        "hops": hops,
        "dropped_hops": round(osc.frame_times[-1] / 0.015) + 1 - hops,
        "dropouts": dropouts,
        "highest_dsp_percent": shown.get("DSP"),
        "notes": len(notes),
        "notes_left_on": sum(note.end is None for note in notes),
        "memory_mb": dict(zip(pids, settled[0].round(1).tolist(), strict=True)),
        "memory_range_mb": round(float(np.ptp(settled.sum(axis=1))), 1),
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
