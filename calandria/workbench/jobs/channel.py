"""A job's line to the server: it sends news, and learns that it should stop."""

import time
from multiprocessing.connection import Connection

from calandria.solver.newton import Clock
from calandria.workbench.messages import Content

_SECONDS_BETWEEN_LOOKS, _SECONDS_BETWEEN_NEWS = 0.02, 0.1


class Channel:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._next_look = self._next_news = time.monotonic() + _SECONDS_BETWEEN_NEWS

    def send(self, news: Content) -> None:
        self._connection.send(news)

    def progress(self, message: str, **more: float) -> None:
        """News that comes too soon after the last is dropped, so a quick job sends none."""
        if (now := time.monotonic()) >= self._next_news:
            self._next_news = now + _SECONDS_BETWEEN_NEWS
            self.send({"progress": message, **more})

    def check(self) -> None:
        """A stop acts as Ctrl-C does, after which the solvers keep their last good solution or their best design."""
        if (now := time.monotonic()) >= self._next_look:
            self._next_look = now + _SECONDS_BETWEEN_LOOKS
            if self._connection.poll():
                self._connection.recv()
                raise KeyboardInterrupt


class StoppableClock(Clock):
    def __init__(self, seconds: float, channel: Channel) -> None:
        super().__init__(seconds, channel.progress)
        self._channel = channel

    def check(self) -> None:
        self._channel.check()
        super().check()
