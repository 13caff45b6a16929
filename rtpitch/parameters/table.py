"""Every parameter, with its flag, default, help, unit and range, and whether it may change live."""

from dataclasses import dataclass
from pathlib import Path

from rtpitch.common import limits
from rtpitch.common.profiles import PROFILES
from rtpitch.common.sounds import SOUNDS
from rtpitch.methods import DEFAULT_METHOD, METHODS
from rtpitch.notes.responses import DEFAULT_RESPONSE, RESPONSES
from rtpitch.parameters import parsing
from rtpitch.parameters.parameter import AUTO as AUTO
from rtpitch.parameters.parameter import Control, Group, parameter, parameters_of
from rtpitch.presets import BUILT_IN
from rtpitch.strings.sets import MAX_CAPO, MAX_STRINGS, STRING_SETS
from rtpitch.tuning import A4_RANGE_HZ, INSTRUMENTS, NAME_STYLES, ROOTS, TEMPERAMENTS, Tuning
from rtpitch.tuning.names import parse_root

DEFAULT_PORT = 8440
_PITCHES = limits.MIN_F0_HZ, limits.MAX_F0_HZ
_KEYS = "semitones", *(f"{root}-{mode}" for mode in ("major", "minor") for root in ROOTS)


# fmt: off
@dataclass(frozen=True, kw_only=True)
class InputSettings(Group):
    TITLE = "Input"
    device: str | None = parameter(
        "--device NAME", None, "A number, or part of a name.", control=Control("Input", basic=True))
    file: Path | None = parameter("--input FILE", None, "Play a file in real time instead.")
    channels: tuple[int, ...] | None = parameter(
        "--channels N[,N]", None, "The one or two input channels to use, from 1.",
        parse=parsing.parse_channels, control=Control("Channels", basic=True))
    duration: float | None = parameter(
        "--duration SECONDS", None, "Stop after this long.", unit="seconds", range=(0.001, 10**7))


@dataclass(frozen=True, kw_only=True)
class ListeningSettings(Group):
    """After the first three, these are keywords of `Engine`."""

    TITLE = "Listening"
    preset: str | None = parameter(
        "--preset NAME|FILE", None, f"The panning: {', '.join(BUILT_IN)}, {AUTO} or a file.",
        control=Control("Preset", "lL"))
    pan: str | None = parameter(
        "--pan ANGLES", None, "The panning as angles, with delays in ms: 30,60:-0.125.")
    method_option: dict[str, float] | None = parameter(
        "--method-option NAME=NUMBER", None, "A method's own setting, such as frame_ms=190.",
        parse=parsing.parse_method_options, repeats=True)
    method: str = parameter(
        "--method NAME", DEFAULT_METHOD, "How pitches are found.", choices=METHODS)
    codebook: str | None = parameter(
        "--codebook NAME|FILE", None, "The codebook of the hansen methods.")
    detector: Path | None = parameter(
        "--detector FILE", None, "Your own model for the learned method.")
    profile: str | None = parameter(
        "--profile NAME", None, "What is played.", choices=PROFILES,
        control=Control("I play", unset="anything", basic=True))
    response: str = parameter(
        "--response NAME", DEFAULT_RESPONSE, "How long a doubtful note waits.",
        choices=RESPONSES, control=Control("Response", "eE"))
    polyphony: int | None = parameter(
        "--polyphony N", None, "Exactly this many pitches; else the number is detected.",
        range=(1, limits.MAX_SOURCES))
    fmin: float | str | None = parameter(
        "--fmin HZ|NOTE", None, "The lowest pitch, or a note such as E2.", unit="Hz",
        range=_PITCHES, parse=parsing.parse_number_or_word, tidy=parsing.checked_pitch)
    fmax: float | str | None = parameter(
        "--fmax HZ|NOTE", None, "The highest pitch, or a note.", unit="Hz",
        range=_PITCHES, parse=parsing.parse_number_or_word, tidy=parsing.checked_pitch)
    gate_db: float | str = parameter(
        "--gate DBFS", limits.DEFAULT_GATE_DB, "Quieter input has no notes.", unit="dBFS",
        range=(-120, 0), auto=True, parse=parsing.parse_number_or_word,
        control=Control("Gate", "][g", 5, slider=True, unit="dB"))
    sensitivity: float = parameter(
        "--sensitivity 0..1", limits.DEFAULT_SENSITIVITY, "From only sure notes to doubtful ones.",
        range=(0, 1), control=Control("Sensitivity", ".,", 0.05, slider=True))


@dataclass(frozen=True, kw_only=True)
class TuningSettings(Group):
    TITLE = "Tuning"
    a4_hz: float | str = parameter(
        "--a4 HZ", Tuning.a4_hz, "The pitch of A4.", unit="Hz", range=A4_RANGE_HZ,
        auto=True, parse=parsing.parse_number_or_word, control=Control("A4", "+-a"))
    temperament: str | None = parameter(
        "--temperament NAME", None, "Where the notes lie; else equal, or the scale.",
        choices=TEMPERAMENTS, control=Control("Temperament", "tT"))
    root: str = parameter(
        "--root NOTE", Tuning.root, "The root of the temperament or scale.", choices=ROOTS,
        tidy=lambda name: ROOTS[parse_root(name)], control=Control("Root", "rR"))
    scale: Path | None = parameter("--scale FILE.scl", None, "A Scala scale.")
    keymap: Path | None = parameter("--keymap FILE.kbm", None, "Its keyboard map.")
    names: str = parameter(
        "--names STYLE", Tuning.names, "What notes are called.", choices=NAME_STYLES,
        control=Control("Note names", "nN"))
    instrument: str = parameter(
        "--instrument NAME", Tuning.instrument, "Name notes as its part is written.",
        choices=INSTRUMENTS, control=Control("Instrument", "iI"))


@dataclass(frozen=True, kw_only=True)
class MidiSettings(Group):
    TITLE = "MIDI"
    midi_mode: str = parameter(
        "--midi-mode MODE", "mpe", "How notes share the channels.",
        choices=("mpe", "channels", "mono", "notes"), control=Control("Mode"))
    bend_range: int | None = parameter(
        "--bend-range SEMITONES", None, "Each way: 48 in mpe, otherwise 2.",
        unit="semitones", range=(1, 96),
        control=Control("Bend range", unset="by mode", options=(1, 2, 12, 24, 48)))
    transpose: int = parameter(
        "--transpose SEMITONES", 0, "Shift the keys.", unit="semitones",
        range=limits.TRANSPOSITIONS, control=Control("Transpose"))
    snap: str | None = parameter(
        "--snap KEY", None, "Snap to semitones, or to a key such as D-minor.",
        tidy=parsing.checked_snap, control=Control("Snap to", unset="nothing", options=_KEYS))
    pressure: bool | None = parameter(
        "--pressure/--no-pressure", None, "Send the level; off in channels mode.")
    brightness: bool = parameter(
        "--brightness/--no-brightness", True, "Send the brightness as CC 74.")
    rate_limit: bool = parameter("--rate-limit", False, "Fit a 31.25 kbit/s cable.")


@dataclass(frozen=True, kw_only=True)
class OutputSettings(Group):
    TITLE = "Outputs"
    midi_port: str | None = parameter(
        "--midi-port NAME", None, "Play this port; else a virtual one is opened.",
        control=Control("MIDI port"))
    midi_api: str | None = parameter(
        "--midi-api NAME", None, "The MIDI system; else the first that works.",
        choices=("alsa", "coremidi", "winmm", "jack"))
    no_midi: bool = parameter("--no-midi", False, "Open no MIDI port.")
    osc: tuple[str, int] | None = parameter(
        "--osc HOST:PORT", None, "Send unquantised pitches as OSC.", parse=parsing.parse_address)
    record: Path | None = parameter(
        "--record PATH", None, "Save PATH.wav, .csv and .mid; never overwrites.",
        parse=parsing.parse_take_path, live=True)


@dataclass(frozen=True, kw_only=True)
class SoundSettings(Group):
    TITLE = "Sound"
    sound: str | None = parameter(
        "--sound NAME", None, "Play the notes on the built-in synthesizer.", choices=SOUNDS,
        control=Control("Sound", "yY", unset="none", basic=True))
    tone: str | None = parameter(
        "--tone NOTE", None, "Hold a reference tone, such as A4.", tidy=parsing.checked_tone,
        control=Control("Reference tone", "fF", unset="none"))
    sound_gain_db: float = parameter(
        "--sound-gain DB", 0.0, "The gain of both.", unit="dB", range=(-60, 12),
        control=Control("Volume", "87", 2, slider=True))


@dataclass(frozen=True, kw_only=True)
class MonitorSettings(Group):
    """Any of these turns the monitor on. `configure` turns a position's name into its index."""

    TITLE = "Monitor"
    monitor: bool = parameter(
        "--monitor", False, "Pass the input on to headphones.", control=Control("Hear the input"))
    monitor_device: str | None = parameter(
        "--monitor-device NAME", None, "The output to use, also for the sound.",
        control=Control("Output"))
    monitor_muted: bool = parameter("", False, "", control=Control("Mute", "m"))
    monitor_gain_db: float | None = parameter(
        "--monitor-gain DB", None, "The monitor's gain.", unit="dB", range=(-60, 12),
        control=Control("Gain", "09", 2, slider=True))
    monitor_solo: int | str | None = parameter(
        "--monitor-solo POSITION", None, "Hear one position, by name or number.", parse=str,
        control=Control("Solo", "oO"))
    monitor_pan: tuple[int | str, float] | None = parameter(
        "--monitor-pan POSITION:ANGLE", None, "Move one position, as in 1:45.",
        parse=parsing.parse_move, live=True)


@dataclass(frozen=True, kw_only=True)
class TunerSettings(Group):
    TITLE = "Tuner"
    display: str = parameter(
        "--display WHERE", "terminal", "Where the tuner is.", choices=("terminal", "web", "none"))
    port: int | None = parameter(
        "--port N", None, f"The browser tuner's port: {DEFAULT_PORT} if free; 0 picks any.",
        range=(0, 65535))
    lan: bool = parameter("--lan", False, "Open the browser tuner to the network, with a token.")
    view: str | None = parameter(
        "--view VIEW", None, "What it shows; with --strings or --capo, the strings.",
        choices=("chromatic", "strings", "ensemble"), control=Control("View", "vV"))
    strings: str | None = parameter(
        "--strings NAME|NOTES", None, "Tune open strings: a set, or notes such as D2,A2,D3.",
        choices=STRING_SETS, tidy=lambda notes: notes, control=Control("Strings", "sS"))
    capo: int = parameter(
        "--capo FRET", 0, "The capo's fret.", range=(0, MAX_CAPO), control=Control("Capo", "cC"))
    locked_string: int = parameter(
        "", 0, "", range=(0, MAX_STRINGS), control=Control("Locked string", "kK"))


@dataclass(frozen=True, kw_only=True)
class ScoreSettings(Group):
    TITLE = "Transcribing"
    tempo: float | str = parameter(
        "--tempo BPM|auto", AUTO, "Quarter notes a minute. It moves no note.", unit="BPM",
        range=(20, 400), auto=True, parse=parsing.parse_number_or_word)
    meter: str = parameter(
        "--meter N/N", "4/4", "The time signature.", tidy=parsing.checked_meter)
    quantize: int | None = parameter(
        "--quantize N", None, "Put notes on a grid: 16 for sixteenths, 12 or 24 for triplets.",
        tidy=parsing.checked_grid)
    program: tuple[int, ...] | None = parameter(
        "--program 1..128|NAME", None, "The General MIDI sound; repeat it for each player.",
        parse=parsing.parse_programs, repeats=True)
    bends: bool = parameter("--bends", False, "Keep each note's pitch as bends.")
    min_note_ms: float = parameter(
        "--min-note MS", 0.0, "Leave out shorter notes.", unit="ms", range=(0, 10_000))


@dataclass(frozen=True, kw_only=True)
class LiveSettings(
    InputSettings, ListeningSettings, TuningSettings, MidiSettings, OutputSettings, SoundSettings,
    MonitorSettings, TunerSettings,
):
    """All that `rtpitch live` takes."""


@dataclass(frozen=True, kw_only=True)
class Settings(LiveSettings, ScoreSettings):
    """A value for every parameter."""
# fmt: on


PARAMETERS = parameters_of(Settings)
