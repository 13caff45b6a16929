"""Remember the settings, and never write over a file that could not be read."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rtpitch.common.errors import RtpitchError
from rtpitch.config import configure_from
from rtpitch.parameters.settingsfile import Given, load_settings, save_settings

# These belong to one launch, or to one moment of it.
_NOT_FOR_THE_APP = "file", "duration", "record", "display", "tone", "monitor_solo", "monitor_pan"


def usable_settings(path: Path) -> Given:
    given = load_settings(path)
    configure_from(lasting(given) | {"display": "web"})
    return given


def lasting(given: Mapping[str, Any]) -> Given:
    return {name: value for name, value in given.items() if name not in _NOT_FOR_THE_APP}


class Memory:
    """Beside a damaged `name.toml` it uses `name-2.toml`, until the first is mended."""

    def __init__(self, path: Path) -> None:
        self._stored: Given = {}
        fault, spares = "", (path.with_stem(f"{path.stem}-{n}") for n in itertools.count(2))
        for candidate in itertools.chain([path], spares):
            self.path, self.is_new = candidate, not candidate.exists()
            try:
                self._stored = {} if self.is_new else usable_settings(candidate)
                break
            except RtpitchError as error:
                fault = fault or str(error)
        self.notice = fault and (
            f"The settings cannot be used: {fault}. That file is kept as it is, and "
            f"{self.path.name} stands in for it."
        )

    @property
    def settings(self) -> Given:
        return lasting(self._stored)

    def keep(self, given: Mapping[str, Any]) -> None:
        others = {name: self._stored[name] for name in _NOT_FOR_THE_APP if name in self._stored}
        wanted = others | lasting(given)
        if wanted != self._stored or not self.path.exists():
            save_settings(self.path, wanted, self._stored)
            self._stored = wanted
