"""A process that does one job at a time. It is asked to stop, is killed if it will not, and is then started again."""

import asyncio
import multiprocessing
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.context import ForkServerContext, SpawnContext
from multiprocessing.process import BaseProcess

from calandria.core.errors import CalandriaError
from calandria.core.workers.pools import follow_parent
from calandria.workbench.messages import STOPPED, Answer, Content, Job, failure

STOP_SECONDS = 1.5
"""How long a job has to stop by itself, after the user asks."""
_OVERTAKEN_SECONDS = 5.0
"""A job that a newer one overtakes gets longer, because killing it would lose the compiled model."""


def _context() -> SpawnContext | ForkServerContext:
    """On Linux the models are imported once, and each worker is a fork of that. Elsewhere each imports them."""
    # A new interpreter would otherwise import any Python file in the user's folder that has a library's name.
    os.environ["PYTHONSAFEPATH"] = "1"
    if sys.platform != "linux":
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["calandria.workbench.jobs.preload"])
    return context


def _work(connection: Connection) -> None:
    follow_parent()
    sys.stdout = sys.stderr  # Standard output holds the address alone.
    from calandria.workbench.jobs.running import work_until_closed

    work_until_closed(connection)


class Worker:
    def __init__(self) -> None:
        self._running: tuple[BaseProcess, Connection] | None = None
        self._turn = asyncio.Lock()
        self._newest = 0
        """Each job and each stop takes the next number. A job that is overtaken while it waits is not begun."""
        self._is_busy = False
        self._killer: asyncio.TimerHandle | None = None

    def _start(self) -> Connection:
        if self._running is None or not self._running[0].is_alive():
            context = _context()
            ours, theirs = context.Pipe()
            process = context.Process(target=_work, args=[theirs], daemon=True)
            process.start()
            theirs.close()
            self._running = process, ours
        return self._running[1]

    def kill(self) -> None:
        if self._running:
            self._running[0].kill()

    def stop(self, seconds: float = STOP_SECONDS) -> None:
        """Ask the job that is running to stop, and kill the process if it has not within `seconds`."""
        self._newest += 1
        self._interrupt(seconds)

    def _interrupt(self, seconds: float) -> None:
        if self._is_busy and self._running:
            loop = asyncio.get_running_loop()
            if self._killer is None:
                with suppress(OSError):
                    self._running[1].send(None)
            else:
                seconds = min(seconds, self._killer.when() - loop.time())
                self._killer.cancel()
            self._killer = loop.call_later(seconds, self.kill)

    async def overtake(self, job: Job, tell: Callable[[Content], None]) -> Answer:
        """Do this job in place of any that is running or waiting. `tell` gets its news as it goes."""
        self.stop(_OVERTAKEN_SECONDS)
        number = self._newest
        async with self._turn:
            connection = await asyncio.to_thread(self._start)
            return await self._do(connection, job, tell, number) if number == self._newest else STOPPED

    async def in_turn(self, job: Job) -> Answer:
        async with self._turn:
            return await self._do(await asyncio.to_thread(self._start), job, lambda news: None, self._newest)

    async def _do(self, connection: Connection, job: Job, tell: Callable[[Content], None], number: int) -> Answer:
        try:
            await asyncio.to_thread(connection.send, job)
            self._is_busy = True
            if number != self._newest:  # It was stopped while it was being sent.
                self._interrupt(STOP_SECONDS)
            while not isinstance(message := await asyncio.to_thread(connection.recv), Answer):
                tell(message)
            return message
        except (EOFError, OSError):
            self.kill()
            self._running = None
            died = CalandriaError("the process that was solving has ended unexpectedly; it may have run out of memory")
            return STOPPED if self._killer else Answer(failure(died))
        finally:
            if self._killer:
                self._killer.cancel()
            self._is_busy, self._killer = False, None
