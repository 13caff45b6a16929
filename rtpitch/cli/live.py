"""`rtpitch live`: an input in, MIDI and a tuner out."""

from contextlib import suppress

from rtpitch.cli.options import with_config
from rtpitch.cli.report import report, report_warning
from rtpitch.common.sounds import FEEDBACK_WARNING
from rtpitch.config import Config
from rtpitch.parameters.table import LiveSettings


@with_config(LiveSettings)
def live(config: Config) -> None:
    """Listen to an input, play what it hears as MIDI, and show a tuner."""
    from rtpitch.live.session import Session

    if config.settings.sound:
        report_warning(FEEDBACK_WARNING)
    session = Session(config)
    try:
        with session:
            from rtpitch.display.run import run_display  # loads while the engine does

            session.wait_until_running(report)
            run_display(session)
    finally:
        with suppress(OSError):  # the terminal may have been closed
            for remark in session.remarks:
                report(remark)
