"""The loop of a worker process, which takes each job to the code that does it."""

import traceback
from contextlib import suppress
from multiprocessing.connection import Connection

from calandria.core.errors import CalandriaError
from calandria.workbench import messages
from calandria.workbench.jobs import presenting, studying
from calandria.workbench.jobs.catalogue import catalogue
from calandria.workbench.jobs.channel import Channel
from calandria.workbench.jobs.live_case import LiveCase
from calandria.workbench.lines import Lines
from calandria.workbench.messages import STOPPED, Answer, Job, failure


def _do(job: Job, live: LiveCase, channel: Channel) -> Answer:
    match job.request:
        case messages.Solve():
            return live.solve(job.request, channel)
        case messages.Optimise():
            return studying.optimise_text(job.request, channel)
        case messages.Sweep():
            return studying.sweep_text(job.request, job.record, channel)
        case messages.Show():
            return presenting.show(job, job.request)
    return Answer(catalogue())


def work_until_closed(connection: Connection) -> None:
    live = LiveCase()
    with suppress(EOFError, ConnectionError):
        while True:
            if (job := connection.recv()) is None:  # This stop came after its job had ended.
                continue
            try:
                answer = _do(job, live, Channel(connection))
            except KeyboardInterrupt:
                answer = STOPPED
            except CalandriaError as error:
                line = Lines(getattr(job.request, "text", "")).of_message(str(error))
                answer = Answer({**failure(error), "line": line})
            except Exception as error:
                traceback.print_exc()
                live = LiveCase()
                answer = Answer(failure(CalandriaError(f"internal error ({error!r}); the terminal has the traceback")))
            connection.send(answer)
