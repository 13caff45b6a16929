"""The 128 programs of General MIDI, counted from 1."""

from rtpitch.common.errors import require_whole
from rtpitch.common.matching import pick_name, simplified

_FAMILIES = (
    "Acoustic Grand Piano, Bright Acoustic Piano, Electric Grand Piano, Honky-tonk Piano, "
    "Electric Piano 1, Electric Piano 2, Harpsichord, Clavinet",
    "Celesta, Glockenspiel, Music Box, Vibraphone, Marimba, Xylophone, Tubular Bells, Dulcimer",
    "Drawbar Organ, Percussive Organ, Rock Organ, Church Organ, Reed Organ, Accordion, Harmonica, "
    "Tango Accordion",
    "Nylon Guitar, Steel Guitar, Jazz Guitar, Clean Guitar, Muted Guitar, Overdriven Guitar, "
    "Distortion Guitar, Guitar Harmonics",
    "Acoustic Bass, Finger Bass, Pick Bass, Fretless Bass, Slap Bass 1, Slap Bass 2, Synth Bass 1, "
    "Synth Bass 2",
    "Violin, Viola, Cello, Contrabass, Tremolo Strings, Pizzicato Strings, Harp, Timpani",
    "String Ensemble 1, String Ensemble 2, Synth Strings 1, Synth Strings 2, Choir Aahs, "
    "Voice Oohs, Synth Voice, Orchestra Hit",
    "Trumpet, Trombone, Tuba, Muted Trumpet, French Horn, Brass Section, Synth Brass 1, "
    "Synth Brass 2",
    "Soprano Sax, Alto Sax, Tenor Sax, Baritone Sax, Oboe, English Horn, Bassoon, Clarinet",
    "Piccolo, Flute, Recorder, Pan Flute, Blown Bottle, Shakuhachi, Whistle, Ocarina",
    "Square Lead, Sawtooth Lead, Calliope Lead, Chiff Lead, Charang Lead, Voice Lead, Fifths Lead, "
    "Bass and Lead",
    "New Age Pad, Warm Pad, Polysynth Pad, Choir Pad, Bowed Pad, Metallic Pad, Halo Pad, Sweep Pad",
    "Rain, Soundtrack, Crystal, Atmosphere, Brightness, Goblins, Echoes, Sci-fi",
    "Sitar, Banjo, Shamisen, Koto, Kalimba, Bagpipe, Fiddle, Shanai",
    "Tinkle Bell, Agogo, Steel Drums, Woodblock, Taiko Drum, Melodic Tom, Synth Drum, "
    "Reverse Cymbal",
    "Guitar Fret Noise, Breath Noise, Seashore, Bird Tweet, Telephone Ring, Helicopter, Applause, "
    "Gunshot",
)
PROGRAMS = ", ".join(_FAMILIES).split(", ")
# What a plain word means. Every profile is among them.
PLAIN_WORDS = {
    "piano": 1,
    "organ": 17,
    "guitar": 26,
    "acoustic-guitar": 26,
    "electric-guitar": 28,
    "bass": 34,
    "strings": 49,
    "choir": 53,
    "voice": 54,
    "sax": 66,
    "saxophone": 66,
    "wind": 74,
}


def parse_program(text: str) -> int:
    """Read a number from 1 to 128, a name, or part of one."""
    if text.strip().lstrip("-").isdecimal():
        return require_whole("--program", int(text.strip()[:9]), 1, len(PROGRAMS))
    known = {simplified(name): n for n, name in enumerate(PROGRAMS, 1)} | PLAIN_WORDS
    return known.get(simplified(text)) or 1 + PROGRAMS.index(pick_name("program", text, PROGRAMS))
