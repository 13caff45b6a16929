"""The hub's handle on the recorder's process."""

import time
from pathlib import Path

from rtpitch.common.errors import RtpitchError
from rtpitch.live.ipc.channel import Deliver, Gone, Inbox
from rtpitch.live.ipc.child import Child
from rtpitch.live.ipc.messages import Failed, Gap, Hop, NewTake
from rtpitch.midi.performer import Encoding
from rtpitch.tuning import Tuning

_DISK_BACKLOG = 2000  # hops: a disk may stall for 30 s before anything is lost
_DISK_SECONDS = 6.0  # to finish writing at the end


class RecorderClient:
    """Does nothing without a path. Unless it is `patient`, a take that cannot begin is an error."""

    def __init__(self, path: Path | None, deliver: Deliver, *, patient: bool = False) -> None:
        self.child: Child | None = None
        self.trouble = ""
        self._deliver, self._patient = deliver, patient
        self._path: Path | None = None
        self._takes: list[str] = []
        self._lost_seconds = 0.0
        self.want(path)

    def want(self, path: Path | None) -> None:
        """Call this often: a new take waits until the last one has been written."""
        if path == self._path:
            return
        if self.child:
            self.child.hang_up()
            self._path = None
            return
        self._path, self.trouble, self._lost_seconds = path, "", 0.0
        if path:
            recorder = "rtpitch.live.recorder.process:run"
            self.child = Child(recorder, path, self._deliver, _DISK_BACKLOG)

    def add(self, hop: Hop, encoding: Encoding, tuning: Tuning) -> None:
        if self.child and self._path:
            self.child.send((hop, encoding, tuning))

    def take(self, message: object) -> str:
        """Follow what `child` says, and return any news for the player."""
        if isinstance(message, NewTake):
            self._takes.append(message.files)
            return "" if self._patient else f"Recording to {message.files}."
        if isinstance(message, Gap):
            self._lost_seconds += message.seconds
            self.trouble = f"The disk stalled: {self._lost_seconds:.1f} s of the take is silence."
            return self.trouble
        reason = message.reason if isinstance(message, Failed) else "the recorder ended"
        if self.child:
            self.child.kill()
        self.child = None
        if isinstance(message, Gone) and not self._path:
            return ""
        if not self._takes and not self._patient:
            raise RtpitchError(reason)
        self.trouble = f"Recording stopped: {reason}."
        return self.trouble

    def close(self, inbox: Inbox) -> list[str]:
        """Wait for the disk, and say what became of the recording."""
        if self.child:
            self.child.hang_up()
            deadline = time.monotonic() + _DISK_SECONDS
            while self.child and (left := deadline - time.monotonic()) > 0:
                sender, message = inbox.take(left)
                if sender is self.child and isinstance(message, Gone):
                    break
                if sender is self.child:
                    self.take(message)
            if self.child and not self.child.close(patience=0.5):
                self.trouble = "Recording stopped: the disk did not answer in time."
        return [*filter(None, [self.trouble]), *(f"Recorded {files}." for files in self._takes)]
