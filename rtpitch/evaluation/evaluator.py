"""Take each piece through the engine and score it. A bad piece does not stop the rest."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from rtpitch.common.errors import RtpitchError
from rtpitch.config import Config
from rtpitch.evaluation.benchmark.processes import peer_is_installed
from rtpitch.evaluation.metrics import Pitches, Score, pitches_of, score
from rtpitch.evaluation.notes import NoteCollector, Tally, score_notes
from rtpitch.evaluation.peer import Peer, as_found, as_pitches
from rtpitch.evaluation.pieces import Piece, find_pieces
from rtpitch.evaluation.scoresheet import Scores
from rtpitch.files.read.audio import open_audio
from rtpitch.files.read.labels import Label, holds_notes, read_labels
from rtpitch.files.track import Feedback, Tracking
from rtpitch.frames import Frame

_SLACK_SECONDS = 1.0  # between the ends of the audio and of its truth


class Evaluator:
    def __init__(self, config: Config, user: Feedback, *, as_live: bool) -> None:
        self._config, self._user, self._as_live = config, user, as_live
        given = {name: getattr(config.settings, name) for name in ("preset", "pan", "channels")}
        self.settings = config.engine_keywords | given | {"as_live": as_live}
        self.errors: set[str] = set()

    def find(self, paths: Sequence[Path], truth: Path | None) -> dict[Path, list[Piece]]:
        sets = {}
        for path in paths:
            with self._going_on():
                sets[path] = [Piece(path, truth)] if truth else find_pieces(path)
        return sets

    def score_all(self, pieces: Sequence[Piece]) -> Scores:
        scores = Scores({}, {})
        for piece in pieces:
            with self._going_on():
                if holds_notes(piece.truth):
                    scores.notes[piece] = self._score_notes(piece)
                else:
                    scores.frames[piece] = self._score_frames(piece)
        return scores

    def score_peer(self, python: str | None, ours: Scores) -> Scores:
        """Score Basic Pitch on the pieces that we scored. If it fails on one, it is left out."""
        theirs = Scores({}, {})
        frames = ours.frames if python else {}  # unasked, it stands only beside notes
        python = python or (sys.executable if peer_is_installed() else "none")
        if python.lower() == "none":
            return theirs
        try:
            with Peer(python) as peer:
                for piece in (*frames, *ours.notes):
                    bar = self._user.progress_bar(f"Basic Pitch: {piece.audio.name}")
                    with open_audio(piece.audio, self._config.settings.channels) as audio, bar:
                        notes = peer.transcribe(audio)
                    if piece in frames:
                        truth = piece.true_pitches()
                        theirs.frames[piece] = score(truth, as_pitches(notes, truth.times))
                    else:
                        labels, found = read_labels(piece.truth), as_found(notes)
                        theirs.notes[piece] = score_notes(labels, found, audio.seconds_read)
        except RtpitchError as error:
            self._user.report_warning(
                f"Basic Pitch is left out, as {python} could not run it: {error}; "
                "give --peer a Python that has basic-pitch and onnxruntime"
            )
            return Scores({}, {})
        return theirs

    def _score_frames(self, piece: Piece) -> Score:
        truth, parts = piece.true_pitches(), []
        seconds, delay = self._track(piece.audio, lambda frames: parts.append(pitches_of(frames)))
        for warning in _doubts(piece, truth, seconds):
            self._user.report_warning(warning)
        times = np.concatenate([part.times for part in parts]) + delay
        return score(truth, Pitches(times, [hz for part in parts for hz in part.hz]))

    def _score_notes(self, piece: Piece) -> Tally:
        labels, collector = read_labels(piece.truth), NoteCollector()
        seconds, delay = self._track(piece.audio, collector.add)
        for warning in _doubts_of_labels(piece, labels, seconds):
            self._user.report_warning(warning)
        found = (note._replace(onset=note.onset + delay) for note in collector.notes())
        return score_notes(labels, found, seconds)

    def _track(self, path: Path, take: Callable[[list[Frame]], None]) -> tuple[float, float]:
        """Return the audio's seconds, and the delay to add to the frames' times."""
        with Tracking(path, self._config, self._user) as tracking:
            for frames, _ in tracking.steps():
                take(frames)
        # The delay has been taken out of the times.
        return tracking.audio.seconds_read, tracking.engine.delay if self._as_live else 0.0

    @contextmanager
    def _going_on(self) -> Iterator[None]:
        try:
            yield
        except (RtpitchError, PermissionError) as error:
            if str(error) not in self.errors:  # a bad setting fails every piece alike
                self._user.report_error(str(error))
            self.errors.add(str(error))


def _doubts(piece: Piece, truth: Pitches, seconds: float) -> Iterator[str]:
    end = truth.times[-1]
    ends = f"{piece.truth} ends at {end:g} s and its audio at {seconds:.2f} s"
    if end > seconds + _SLACK_SECONDS:
        yield f"{ends}; later pitches count as missed, so check that the times are seconds"
    if end < seconds - _SLACK_SECONDS:
        yield f"{ends}; the rest is not scored"
    if not any(len(hz) for hz in truth.hz):
        yield f"{piece.truth} holds only rests, so its figures are 0; see `extra` in the JSON"


def _doubts_of_labels(piece: Piece, labels: list[Label], seconds: float) -> Iterator[str]:
    if not labels:
        yield f"{piece.truth} holds no notes, so every note that is found counts as extra"
    elif labels[-1].onset > seconds + _SLACK_SECONDS:
        yield (
            f"{piece.truth} has a note at {labels[-1].onset:g} s and its audio ends at "
            f"{seconds:.2f} s; later notes count as missed, so check that the times are seconds"
        )
