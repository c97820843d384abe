"""Hands batches of neighbouring points to local processes or to a Dask cluster, and gathers what comes back."""

import gc
import multiprocessing
import os
import secrets
import signal
import sys
import threading
import time
import types
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import closing, contextmanager
from functools import partial
from itertools import islice
from multiprocessing.process import BaseProcess
from typing import TypeVar

from calandria.core.errors import CalandriaError, InputError
from calandria.core.workers.packing import Batch, Job, Point, SolvedBatch, WorkerError, forget_jobs, pack, solve_batch

MAX_WORKERS = 256
_MOST_ON_WINDOWS = 61
"""Python refuses a larger pool there, so a study that asks for more gets this many."""
CONNECT_SECONDS, IDLE_SECONDS = 10.0, 60.0
_BATCH_SECONDS, _LARGEST_BATCH = 0.5, 250
"""A batch grows until it takes about this long, or has this many points."""
_MOST_LOSSES = 3
"""The study stops once dying processes have lost all the running batches this many times in a row."""

Answer = TypeVar("Answer")
Solve = Callable[[Iterator[tuple[int, Point]], int], Iterator[Answer]]
"""Takes numbered points and their count, and gives the job's answer to each as it is finished."""


def check_workers(workers: int, scheduler: str | None) -> None:
    if isinstance(workers, bool) or not isinstance(workers, int) or not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers must be a whole number from 1 to {MAX_WORKERS}, not {workers!r:.40}")
    if scheduler is not None and (workers > 1 or not isinstance(scheduler, str) or not scheduler.strip()):
        raise InputError("give either a number of local workers or the address of a scheduler")


class _Processes:
    """A pool of processes on this machine. If one of them dies, the pool is started again."""

    def __init__(self, count: int) -> None:
        self._count = min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count
        self._pool: ProcessPoolExecutor | None = None

    def size(self) -> int:
        return self._count

    def submit(self, packed: bytes, batch: Batch[Point]) -> Future[SolvedBatch]:
        if self._pool is None:
            # A fork needs no imports and no compiling, but is safe only on Linux and with no other thread.
            can_fork = sys.platform == "linux" and threading.active_count() == 1
            context = multiprocessing.get_context("fork" if can_fork else "spawn")
            self._pool = ProcessPoolExecutor(self._count, context, initializer=follow_parent)
        try:
            with _main_hidden():
                return self._pool.submit(solve_batch, packed, batch)
        except BrokenExecutor:
            self.close()
            return self.submit(packed, batch)

    def close(self) -> None:
        if self._pool:
            for process in list((self._pool._processes or {}).values()):
                process.terminate()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


@contextmanager
def _main_hidden() -> Iterator[None]:
    """Hide the user's script while processes start, because a spawned process would run it again."""
    main, sys.modules["__main__"] = sys.modules["__main__"], types.ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def watch(parent: BaseProcess) -> None:
        parent.join()
        os._exit(1)

    gc.freeze()  # Otherwise garbage collection would make a forked process copy all of its parent's memory.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, args=[multiprocessing.parent_process()], daemon=True).start()


class _Cluster:
    """A connection to a Dask cluster. Its scheduler hands the batches of a lost worker to another."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("a scheduler needs Dask: pip install 'calandria[cluster]'") from None
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at '{address}': {error}") from None
        self._executor = self._client.get_executor(pure=False)
        self._address, self._last_had_workers = address, time.monotonic()

    def size(self) -> int:
        try:
            count = len(self._client.nthreads())
        except Exception as error:  # Dask raises many types of error when its scheduler has gone.
            raise WorkerError(f"the scheduler at {self._address} no longer answers ({error})") from None
        if count:
            self._last_had_workers = time.monotonic()
        elif time.monotonic() - self._last_had_workers > IDLE_SECONDS:
            raise WorkerError(f"the scheduler has had no worker for {IDLE_SECONDS:g} s; start one with `dask worker`")
        return max(count, 1)

    def submit(self, packed: bytes, batch: Batch[Point]) -> Future[SolvedBatch]:
        return self._executor.submit(solve_batch, packed, batch)

    def close(self) -> None:
        self._client.close()


@contextmanager
def start_workers(
    job: Job[Point, Answer], most_points: int, workers: int, scheduler: str | None
) -> Iterator[Solve[Point, Answer]]:
    """Gives a function that solves points. The workers keep their compiled model from one call of it to the next."""
    if not most_points or (scheduler is None and min(workers, most_points) == 1):
        yield lambda points, count: (job.solve(number, point) for number, point in points)
        return
    with closing(_Processes(min(workers, most_points)) if scheduler is None else _Cluster(scheduler)) as pool:
        try:
            yield partial(_share_out, pool, pack(job, secrets.token_hex(8)))
        finally:
            forget_jobs()


def _share_out(
    pool: _Processes | _Cluster, packed: bytes, points: Iterator[tuple[int, Point]], unsent: int
) -> Iterator[Answer]:
    """Each worker has at most two batches at a time, so memory does not grow with the sweep."""
    running: dict[Future[SolvedBatch], Batch[Point]] = {}
    size, losses = 1, 0
    while unsent or running:
        most_running = 2 * pool.size()
        while unsent and len(running) < most_running:
            batch = list(islice(points, max(1, min(size, unsent // most_running))))
            running[pool.submit(packed, batch)], unsent = batch, unsent - len(batch)
        for future in wait(running, timeout=1.0, return_when=FIRST_COMPLETED).done:
            batch = running.pop(future)
            try:
                answers, seconds = future.result()
            except BrokenExecutor:
                if (losses := losses + 1) > _MOST_LOSSES * most_running:
                    raise WorkerError("the worker processes keep dying; is there memory enough for them?") from None
                running[pool.submit(packed, batch)] = batch
                continue
            except CalandriaError:
                raise
            except Exception as error:
                raise WorkerError(f"a worker could not do its part: {error!r:.300}") from error
            losses = 0
            size = max(1, min(int(_BATCH_SECONDS / (seconds + 1e-9)), 4 * size, _LARGEST_BATCH))
            yield from answers
