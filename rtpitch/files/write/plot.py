"""A picture of the pitch tracks and the notes' starts, over a spectrogram."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rtpitch.common import limits
from rtpitch.common.units import key_of_hz
from rtpitch.files.read.decoding import Block
from rtpitch.files.write.overview import FLOOR_DB, ROWS_HZ, Spectrogram, Thinned
from rtpitch.files.write.pictures import (
    COLOURS,
    MAX_LABEL_LENGTH,
    MAX_TITLE_LENGTH,
    Lettering,
    label_keys,
    new_figure,
)
from rtpitch.files.write.protocol import Take
from rtpitch.frames import Frame, Note

_RANGE_DB = 60.0
_MARGIN_KEYS = 7


class PlotWriter:
    def __init__(self, file: BinaryIO, take: Take) -> None:
        self._file, self._take, self._tuning = file, take, take.tuning
        self._spectrogram = Spectrogram(take.sample_rate)
        self._frames, self._hops = Thinned[Frame](), 0
        names = take.name + "".join(position.name for position in take.positions)
        self._lettering = Lettering(names)

    def write(self, frames: Sequence[Frame], audio: Block) -> None:
        self._spectrogram.add(audio)
        for frame in frames:
            if self._hops == self._frames.next_hop:
                self._frames.append(frame)
            self._hops, self._tuning = self._hops + 1, self._tuning.at(frame)

    def finish(self) -> None:
        self._lettering.save(self.figure, self._file)

    def figure(self) -> Figure:
        figure, axes = new_figure()
        self._draw_spectrogram(axes)
        self._label_pitches(axes, self._draw_tracks(axes) + self._draw_starts(axes))
        seconds = self._spectrogram.samples / self._take.sample_rate
        axes.set(xlabel="seconds", xlim=(0, max(seconds, limits.HOP_SECONDS)))
        axes.set_title(self._lettering.drawable(self._take.name)[-MAX_TITLE_LENGTH:], loc="left")
        return figure

    def _key(self, hz: float) -> float:
        return key_of_hz(hz, self._tuning.a4_hz)

    def _draw_spectrogram(self, axes: Axes) -> None:
        if not (columns := self._spectrogram.columns):
            return
        image, width = np.array(columns).T, self._spectrogram.stride * limits.HOP_SECONDS
        top_db = max(float(image.max()), FLOOR_DB + _RANGE_DB)
        times = -width / 2, (len(columns) - 0.5) * width
        axes.imshow(
            image,
            "Greys",
            aspect="auto",
            origin="lower",
            extent=(*times, self._key(ROWS_HZ[0]), self._key(ROWS_HZ[-1])),
            vmin=top_db - _RANGE_DB,
            vmax=top_db + _RANGE_DB / 2,  # never black, so that the tracks stand out
            interpolation_stage="data",
        )

    def _draw_tracks(self, axes: Axes) -> list[float]:
        """Draw one broken line a position, and return every key on them."""
        notes: dict[tuple[int | None, int], list[tuple[float, float]]] = defaultdict(list)
        for frame in self._frames.columns:
            for source in frame.sources:
                notes[source.position, source.id].append((frame.time, self._key(source.f0)))
        lines: dict[int | None, list[tuple[float, float]]] = defaultdict(list)
        for (at, _), points in notes.items():
            lines[at] += [*points, (math.nan, math.nan)]
        drawn = {
            at: axes.plot(*np.transpose(points), ".-", color=COLOURS[at or 0], lw=1.6, ms=2)[0]
            for at, points in lines.items()
        }
        if placed := sorted(at for at in drawn if at is not None):
            labels = [self._position_label(at) for at in placed]
            axes.figure.legend([drawn[at] for at in placed], labels, loc="outside right upper")
        return [key for points in notes.values() for _, key in points]

    def _draw_starts(self, axes: Axes) -> list[float]:
        """Ring each note's onset at its nominal pitch, and return those keys."""
        firsts: dict[int, Note] = {}
        for frame in self._frames.columns:
            for note in frame.notes:
                firsts.setdefault(note.id, note)
        onsets = [note.onset for note in firsts.values()]
        keys = [self._key(note.nominal_f0) for note in firsts.values()]
        colours = [COLOURS[note.position or 0] for note in firsts.values()]
        axes.scatter(onsets, keys, 24, "white", edgecolors=colours, zorder=3)
        return keys

    def _position_label(self, at: int) -> str:
        position = self._take.positions[at]
        name = self._lettering.drawable(position.name)[:MAX_LABEL_LENGTH]
        return f"{position.angle:g}° {name}".strip()

    def _label_pitches(self, axes: Axes, keys: list[float]) -> None:
        tuning = self._tuning
        keys = keys or [self._key(limits.MIN_F0_HZ), self._key(limits.MAX_F0_HZ)]
        label_keys(axes, keys, _MARGIN_KEYS, tuning)
        axes.set_ylabel(f"note (A4 = {tuning.a4_hz:g} Hz)")
        axes.xaxis.set_major_locator(MaxNLocator(14, steps=[1, 2, 5, 10]))
        axes.grid(axis="y", alpha=0.25)
