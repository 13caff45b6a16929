"""Choose the one line that the player sees."""

from collections import deque

_ALONE_SECONDS = 8.0
_HURRIED_SECONDS = 3.0  # when more news is waiting


class Notices:
    """News has its turn first, and then the first lasting condition that holds."""

    def __init__(self) -> None:
        self._news: deque[str] = deque(maxlen=16)
        self._shown_at: float | None = None

    def post(self, text: str) -> None:
        if text and text not in self._news:
            self._news.append(text)

    def line(self, now: float, *conditions: str) -> str:
        patience = _HURRIED_SECONDS if len(self._news) > 1 else _ALONE_SECONDS
        if self._shown_at is not None and now - self._shown_at >= patience:
            self._news.popleft()
            self._shown_at = None
        if self._news:
            self._shown_at = now if self._shown_at is None else self._shown_at
            return self._news[0]
        return next(filter(None, conditions), "")

    def unseen(self) -> list[str]:
        return list(self._news)[self._shown_at is not None :]
