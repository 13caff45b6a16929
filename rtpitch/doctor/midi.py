"""Can notes reach a synthesizer?"""

import shutil

from rtpitch.common.errors import RtpitchError
from rtpitch.doctor.finding import Finding, fault, on_this_system
from rtpitch.live.ipc.child import call
from rtpitch.midi.library import load_library
from rtpitch.midi.ports import list_ports

_PATIENCE_SECONDS = 30


def check_midi() -> Finding:
    try:
        load_library()
    except ImportError as error:
        again = "Install rtpitch again."
        remedy = on_this_system(
            linux="Install ALSA: apt install libasound2.", macos=again, windows=again
        )
        return fault("MIDI", f"Its library does not load: {error}.", remedy)
    try:
        return judge_ports(call(list_ports, _PATIENCE_SECONDS))
    except RtpitchError:
        return judge_ports({})


def judge_ports(ports: dict[str, list[str]]) -> Finding:
    if not ports:
        remedy = on_this_system(
            linux="Run `sudo modprobe snd-seq`, or start JACK.",
            macos="Open Audio MIDI Setup and choose Rescan MIDI, or restart.",
            windows="Restart Windows.",
        )
        return fault("MIDI", "No MIDI system answers. The tuner works without.", remedy)
    api, names = next(iter(ports.items()))
    listed = f"It can play: {', '.join(names)}." if names else "No synthesizer is listed."
    if api == "winmm":
        found = f"Windows has no virtual ports. {listed}"
        if any("loop" in name.lower() for name in names):
            return Finding("MIDI", found, "Name one, as in --midi-port loopMIDI.")
        remedy = "To reach a DAW, install loopMIDI, make a port, and add --midi-port loopMIDI."
        return Finding("MIDI", found, remedy, is_fault=not names)
    has_raw_port = any("virmidi" in name.lower() for name in names)
    needs_one = api == "alsa" and shutil.which("bitwig-studio") and not has_raw_port
    tip = "Bitwig sees only raw MIDI: run `sudo modprobe snd-virmidi`, and play a VirMIDI port."
    return Finding(
        "MIDI", f"{api} works, and offers the port rtpitch. {listed}", tip * bool(needs_one)
    )
