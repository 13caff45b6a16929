"""The display options that `live` and `demo` share, as a group for `with_option_groups`."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from rtpitch.display.options import DEFAULT_PORT, DEFAULT_STRINGS, DISPLAYS, VIEWS, DisplayOptions
from rtpitch.strings import parse_strings


def _option(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Tuner")


@dataclass(frozen=True, kw_only=True)
class TunerOptions:
    display: Annotated[str, _option("--display", "WHERE", f"{', '.join(DISPLAYS)}.")] = "terminal"
    port: Annotated[
        int | None,
        _option("--port", "N", f"The browser tuner's port: {DEFAULT_PORT} if free; 0 picks any."),
    ] = None
    lan: Annotated[
        bool, _option("--lan", None, "Open the browser tuner to the network, with a token.")
    ] = False
    view: Annotated[str | None, _option("--view", "VIEW", f"{', '.join(VIEWS)}.")] = None
    strings: Annotated[
        str | None,
        _option("--strings", "NAME|NOTES", "Tune open strings: guitar, bass, violin… or D2,A2,D3."),
    ] = None
    capo: Annotated[int, _option("--capo", "FRET", "The capo's fret.")] = 0

    def options(self) -> DisplayOptions:
        """Check the options before any audio starts. Naming strings or a capo opens their view."""
        view = self.view or ("strings" if self.strings or self.capo else "chromatic")
        strings = self.strings or DEFAULT_STRINGS
        parse_strings(strings, self.capo)
        return DisplayOptions(
            self.display.lower(), self.port, self.lan, view.lower(), strings, self.capo
        )
