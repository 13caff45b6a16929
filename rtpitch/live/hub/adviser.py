"""Advice for the player, from the last half minute at most."""

from rtpitch.advice.gate import GateWatch
from rtpitch.advice.offset import OffsetWatch
from rtpitch.config import Config
from rtpitch.frames import Frame

_ASK_HOPS, _MEMORY_HOPS = 200, 2000


class Adviser:
    """Each piece of advice comes once, unless its setting is changed."""

    def __init__(self) -> None:
        self._gate, self._offset, self._hops = GateWatch(), OffsetWatch(), 0
        self._advised: dict[str, object] = {}

    def add(self, frame: Frame, config: Config) -> str:
        self._gate.add(frame)
        self._offset.add(frame)
        self._hops += 1
        news = "" if self._hops % _ASK_HOPS else self._news(config)
        if self._hops == _MEMORY_HOPS:
            self._gate, self._offset, self._hops = GateWatch(), OffsetWatch(), 0
        return news

    def _news(self, config: Config) -> str:
        settings = config.settings
        is_tuning = settings.view == "strings"
        for topic, value, advice in (
            ("gate", settings.gate_db, self._gate.advice(settings.gate_db)),
            ("A4", settings.a4_hz, self._offset.advice(config.tuning)),
        ):
            if advice and not is_tuning and self._advised.get(topic) != value:
                self._advised[topic] = value
                return f"{advice[0].upper()}{advice[1:]}."
        return ""
