"""The hub's handle on the process that finds the panning."""

from rtpitch.live.ipc.channel import Deliver
from rtpitch.live.ipc.child import Child
from rtpitch.live.ipc.messages import Failed, Hop
from rtpitch.positions import Position


class AutopanClient:
    def __init__(self, deliver: Deliver) -> None:
        self.child: Child | None = None
        self.found: tuple[Position, ...] = ()
        self._deliver, self._wanted = deliver, False

    @property
    def hint(self) -> str:
        return (
            "Finding the panning: everybody play, for 10 s or in a room 30 s." if self.child else ""
        )

    def want(self, wanted: bool) -> None:
        if wanted != self._wanted:
            self.close()
            self._wanted, self.found = wanted, ()
            if wanted:
                self.child = Child("rtpitch.live.autopan.process:run", (), self._deliver)

    def add(self, hop: Hop) -> None:
        if self.child:
            self.child.send(hop)

    def take(self, message: object) -> str:
        """Follow what `child` says, and return the news for the player."""
        self.close()
        if isinstance(message, tuple):
            verdict, self.found = message
        else:
            verdict = message.reason if isinstance(message, Failed) else "the search died"
        return f"Panning: {verdict}{'' if self.found else '; carrying on without'}."

    def close(self) -> None:
        if self.child:
            self.child.kill()
        self.child = None
