"""How long `rtpitch live` takes, through JACK: to start, to play a note, and to meet a fault.

A note's delay runs from the sample at which a guitar note reaches a tenth of its peak to the
sample at which a third client gets the note-on for its key. Converters would add to that.

python demos/benchmarks/live_latency.py DATA [--quick] [--response NAME] [-- LIVE OPTIONS]
"""

import argparse
import json
import math
import time
from pathlib import Path

import numpy as np
from jack_rig import RATE, Client, Live, Server, wait_for
from midi_notes import notes_of
from osc_ear import OscEar

from rtpitch.notes.responses import DEFAULT_RESPONSE, RESPONSES
from rtpitch.training.notes import find_notes, load_note

NOTE_SAMPLES, REST_SAMPLES = RATE // 2, RATE // 4


def plucks(data: Path, count: int | None) -> tuple[np.ndarray, list[tuple[int, float]]]:
    """Return notes one after another, and each one's onset and pitch."""
    files = [note for note in find_notes([data / "notes/iowa/guitar"]) if note.f0_hz < 1000]
    pieces, onsets, rng = [], [], np.random.default_rng(0)
    for file in files[:: len(files) // (count or len(files))][:count]:
        sound, f0_hz = load_note(file, RATE)
        sound = 0.3 * sound[:NOTE_SAMPLES] / np.abs(sound).max()
        sound *= np.minimum(np.arange(len(sound))[::-1] / (0.02 * RATE), 1)
        pieces.append(np.zeros(REST_SAMPLES + rng.integers(720)))  # anywhere in a hop
        onset = sum(map(len, pieces)) + int(np.argmax(np.abs(sound) > 0.03))
        onsets.append((onset, 69 + 12 * math.log2(f0_hz / 440)))
        pieces.append(sound)
    return np.concatenate([*pieces, np.zeros(REST_SAMPLES)]), onsets


def note_delays(ear: Client, start: int, onsets: list[tuple[int, float]]) -> dict[str, float]:
    notes, delays_ms = notes_of(ear.events), []
    for onset, pitch in onsets:
        delays = [note.start - start - onset for note in notes if abs(note.key - pitch) < 0.8]
        delays = [delay for delay in delays if 0 <= delay < NOTE_SAMPLES]
        delays_ms.append(1000 * min(delays, default=math.inf) / RATE)
    return {
        "notes": len(onsets),
        "missed": delays_ms.count(math.inf),
        "note-ons": len(notes),
        "median_ms": round(np.percentile(delays_ms, 50, method="higher"), 1),
        "90%_ms": round(np.percentile(delays_ms, 90, method="higher"), 1),
    }


def release_ms(fault: str, server: Server, options: list[str]) -> int:
    """Time from a fault to the note's end, as OSC tells it: JACK's MIDI may be gone too."""
    phase = 2 * np.pi * 220 * np.arange(RATE) / RATE
    with Client("player", outputs=1) as player, OscEar() as osc:
        player.play(sum(0.1 * np.sin(h * phase) / h for h in range(1, 9)), loop=True)
        with Live("--device=player", osc.option, *options):
            wait_for(osc.sounding, "a note")
            time.sleep(0.5)
            began = time.monotonic()
            player.hang_up() if fault == "device" else server.stop()
            wait_for(lambda: not osc.sounding(), "the note to end")
            player.close(0)
            return round(1000 * (osc.last_off - began))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--quick", action="store_true", help="five notes, and no faults")
    parser.add_argument("--response", choices=RESPONSES, default=DEFAULT_RESPONSE)
    parser.add_argument("options", nargs="*")
    arguments = parser.parse_intermixed_args()
    audio, onsets = plucks(arguments.data, 5 if arguments.quick else None)
    chosen = [f"--response={arguments.response}", *arguments.options]
    options = ["--device=player", "--midi-port=ear", *chosen]
    with Server("rtpitch-demo") as server:
        with Client("player", outputs=1) as player, Client("ear") as ear:
            if not arguments.quick:
                with Live(*options) as live:  # compiles, if that is still to do
                    live.wait_to_say("Listening")
            with OscEar() as osc:
                launched = time.monotonic()
                with Live(*options, osc.option) as live:
                    live.wait_to_say("Listening")
                    figures = note_delays(ear, player.play_through(audio), onsets)
                figures["first_frame_s"] = round(osc.first_frame - launched, 2)
        for fault in () if arguments.quick else ("device", "server"):
            figures[f"lost_{fault}_release_ms"] = release_ms(fault, server, chosen)
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
