"""`rtpitch live`: an input in, MIDI and a tuner out."""

from contextlib import suppress

from rtpitch.cli.display_options import TunerOptions
from rtpitch.cli.groups import with_option_groups
from rtpitch.cli.live_options import InputOptions, MonitorOptions, OutputOptions
from rtpitch.cli.options import Channels, EngineOptions, MidiOptions, TuningOptions, parse_channels
from rtpitch.cli.report import report
from rtpitch.live.link import AUTO, Settings
from rtpitch.presets import BUILT_IN, Preset


@with_option_groups
def live(
    *,
    source: InputOptions,
    channels: Channels = None,
    engine: EngineOptions,
    tuning: TuningOptions,
    midi: MidiOptions,
    outputs: OutputOptions,
    monitor: MonitorOptions,
    tuner: TunerOptions,
) -> None:
    """Listen to an input, play what it hears as MIDI, and show a tuner."""
    from rtpitch.config import Job
    from rtpitch.live.session import Session

    display, keywords, preset = tuner.options(), engine.keywords(), engine.panning()
    positions, midi_settings = preset.positions if preset else (), midi.settings()
    settings = Settings(
        tuning=tuning.tuning(),
        preset=AUTO if engine.auto else _label(preset),
        gate_db=keywords.pop("gate_db"),
        sensitivity=keywords.pop("sensitivity"),
        midi_mode=midi_settings.mode,
        **monitor.settings(positions, auto=engine.auto),
    )
    job = Job(
        channels=parse_channels(channels),
        engine=keywords,
        settings=settings,
        positions=positions,
        midi=midi_settings,
        **source.keywords(),
        **outputs.keywords(),
        **monitor.keywords(),
    )
    session = Session(job)
    try:
        with session:
            from rtpitch.display.run import run_display  # loads while the engine does

            session.wait_until_running(report)
            run_display(session, display)
    finally:
        with suppress(OSError):  # the terminal may have been closed
            for remark in session.remarks:
                report(remark)


def _label(preset: Preset | None) -> str:
    """A user's `duo.toml` must not be taken for the built-in `duo`."""
    if preset is None:
        return ""
    taken = preset.name in (*BUILT_IN, AUTO, "") and BUILT_IN.get(preset.name) != preset
    return f"{preset.name}.toml" if taken else preset.name
