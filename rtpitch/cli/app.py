"""`rtpitch app`: everything on one page, with no flags."""

from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from rtpitch.cli.report import report
from rtpitch.parameters import settingsfile
from rtpitch.parameters.table import PARAMETERS, TunerSettings

_SETTINGS_HELP = "Keep the settings in this file, or start from those saved under this name."


def app(
    port: Annotated[int | None, typer.Option(metavar="N", help=PARAMETERS["port"].help)] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    lan: Annotated[bool, typer.Option("--lan", help=PARAMETERS["lan"].help)] = False,
    settings: Annotated[str | None, typer.Option(metavar="FILE", help=_SETTINGS_HELP)] = None,
) -> None:
    """Open rtpitch in a browser: tune, play sounds and MIDI, record, and transcribe files."""
    from rtpitch.app.console import Console
    from rtpitch.app.controls import AppControls
    from rtpitch.app.memory import Memory, lasting, usable_settings
    from rtpitch.app.roll import Roll
    from rtpitch.app.routes import FileRoutes
    from rtpitch.display.model import TunerModel
    from rtpitch.display.run import stopped_by_signals
    from rtpitch.display.web.server import run_web

    options = TunerSettings(display="web", port=PARAMETERS["port"].check(port, "--port"), lan=lan)
    name = settings if settings and settingsfile.is_a_name(settings) else None
    usual = settingsfile.settings_folder() / "settings.toml"
    memory = Memory(Path(settings) if settings and not name else usual)
    given = lasting(usable_settings(settingsfile.find_settings(name))) if name else memory.settings
    console = Console(memory, given)
    try:
        model = TunerModel(console, AppControls(console, is_first_visit=memory.is_new and not name))
        with closing(Roll()) as roll, stopped_by_signals(model):
            run_web(model, options, FileRoutes(console, roll).routes(), browse=not no_browser)
    finally:
        with suppress(OSError):  # the terminal may have been closed
            for remark in console.close():
                report(remark)
