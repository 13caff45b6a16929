"""End the notes of a session that was killed before it could."""

from contextlib import closing, suppress

from rtpitch.common.errors import RtpitchError
from rtpitch.live.system.jack_watch import JackWatch
from rtpitch.midi.ports import ALL_NOTES_OFF, MidiPort


def silence(ports: frozenset[str], api: str | None) -> None:
    for name in ports:
        with suppress(RtpitchError), MidiPort(name, api, again=True) as port:
            port.send(ALL_NOTES_OFF)
            if port.api == "jack":
                with closing(JackWatch()) as watch:
                    watch.wait_for_delivery()
