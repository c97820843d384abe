"""What the server does for each address. It keeps the last good results, and hands all solving to its workers."""

import asyncio
import json
import secrets
import tempfile
import tomllib
from collections import OrderedDict
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import asdict, dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import TypeVar

from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response, StreamingResponse
from starlette.routing import Mount, Route

from calandria.core.errors import InputError
from calandria.core.names import choose
from calandria.core.options import Options
from calandria.flowsheets.case.reading import examples
from calandria.workbench import messages
from calandria.workbench.editing import edited
from calandria.workbench.folder import ChangedOnDiskError, Document, Folder, copy_of
from calandria.workbench.guard import Guard
from calandria.workbench.messages import Answer, Content, FromPage, Job, failure
from calandria.workbench.worker import Worker

_STATIC = files("calandria.workbench") / "static"
_ASSETS = {file.name: file for file in (*_STATIC.iterdir(), files("calandria.reports") / "templates" / "chart.js")}
_MEDIA_TYPES = {
    "js": "text/javascript",
    "css": "text/css",
    "html": "text/html",
    "csv": "text/csv",
    "svg": "image/svg+xml",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
# A report states its own policy. This adds that it runs apart from the workbench, even when it is shown inside it.
_REPORT_HEADERS = {"Content-Security-Policy": "sandbox allow-scripts; frame-ancestors 'self'"}
_MOST_PAGES = 16
_Asked = TypeVar("_Asked", bound=Options)


@dataclass
class _Kept:
    """What one tab of the browser has had solved."""

    results: dict[str, bytes] = field(default_factory=dict)
    record: Path | None = None


async def _read(request: Request, shape: type[_Asked]) -> _Asked:
    try:
        content = await request.json() if request.method == "POST" else dict(request.query_params)
    except (ValueError, RecursionError):
        raise InputError("the request is not JSON") from None
    return shape.read(content, "request")


def _json(content: object, status_code: int = 200) -> Response:
    # Escaping all but ASCII lets half of a surrogate pair, which a browser allows in a text, pass through.
    return Response(json.dumps(content, allow_nan=False), status_code, media_type=JSONResponse.media_type)


def _refuse(request: Request, error: Exception) -> Response:
    assert isinstance(error, InputError)
    if isinstance(error, ChangedOnDiskError):
        return _json({**failure(error), "version": error.version}, 409)
    return _json(failure(error), 400)


class Workbench:
    """Three workers let the text be solved, a study run and a report be drawn, each without waiting for the others."""

    def __init__(self, folder: Folder, first: Document | None, token: str) -> None:
        self._folder, self._first, self._token = folder, first, token
        self.solver, self.studier, self.presenter = Worker(), Worker(), Worker()
        self._pages: OrderedDict[str, _Kept] = OrderedDict()
        self._tasks: set[asyncio.Task[None]] = set()
        self._scratch: tempfile.TemporaryDirectory[str] | None = None

    def kill_workers(self) -> None:
        for worker in (self.solver, self.studier, self.presenter):
            worker.stop()
            worker.kill()

    def app(self) -> Starlette:
        @asynccontextmanager
        async def lifespan(app: Starlette) -> AsyncIterator[None]:
            yield
            self.kill_workers()
            if self._scratch:
                self._scratch.cleanup()

        reads = self.start, self.cases, self.catalogue, self.tables, self.plots, self.download
        writes = self.open, self.save, self.edit, self.solve, self.optimise, self.sweep, self.stop
        routes = [
            *(Route(f"/api/{action.__name__}", action) for action in reads),
            *(Route(f"/api/{action.__name__}", action, methods=["POST"]) for action in writes),
            Route("/static/{name}", self.static),
        ]
        return Starlette(
            routes=[Route("/", self.page), Mount(f"/{self._token}", routes=routes)],
            middleware=[Middleware(Guard, token=self._token)],
            exception_handlers={InputError: _refuse},
            lifespan=lifespan,
        )

    # The page.

    async def page(self, request: Request) -> Response:
        return HTMLResponse(_ASSETS["index.html"].read_text(encoding="utf-8").replace("/TOKEN/", f"/{self._token}/"))

    async def static(self, request: Request) -> Response:
        name = request.path_params["name"]
        if name not in _ASSETS or not name.endswith((".js", ".css")):
            return Response("Not found", 404)
        return Response(_ASSETS[name].read_bytes(), media_type=_MEDIA_TYPES[name.rpartition(".")[2]])

    # Files and text.

    async def start(self, request: Request) -> Response:
        return _json({"folder": str(self._folder.root), "first": self._first and asdict(self._first)})

    def cases(self, request: Request) -> Response:
        titles = {name: tomllib.loads(copy_of(path).text).get("title", "") for name, path in examples().items()}
        return _json({"files": self._folder.cases(), "examples": titles})

    async def open(self, request: Request) -> Response:
        asked = await _read(request, messages.Open)
        if asked.example:
            return _json(asdict(copy_of(examples()[choose(asked.name, examples(), "example")])))
        return _json(asdict(self._folder.open(asked.name)))

    async def save(self, request: Request) -> Response:
        asked = await _read(request, messages.Save)
        return _json(asdict(self._folder.save(Document(asked.name, asked.text, asked.version))))

    async def edit(self, request: Request) -> Response:
        asked = await _read(request, messages.Change)
        return _json({"text": await asyncio.to_thread(edited, asked.text, asked.edits)})

    # Solving.

    def _kept(self, asked: FromPage) -> _Kept:
        kept = self._pages.setdefault(asked.page, _Kept())
        self._pages.move_to_end(asked.page)
        if len(self._pages) > _MOST_PAGES:
            self._pages.popitem(last=False)
        return kept

    def _with_news(self, work: Callable[[Callable[[Content], None]], Awaitable[Answer]]) -> Response:
        """Answer with a line of JSON for each piece of news. The last line has a `status`."""
        news: asyncio.Queue[Content] = asyncio.Queue()

        async def run() -> None:
            try:
                news.put_nowait((await work(news.put_nowait)).content)
            except (OSError, EOFError) as error:
                news.put_nowait({"status": "failed", "message": f"no process could be started to solve it: {error}"})

        async def lines() -> AsyncIterator[str]:
            while True:
                yield json.dumps(content := await news.get(), allow_nan=False) + "\n"
                if "status" in content:
                    return

        # The work is a task of its own, so that a page that is closed cannot leave a worker in the middle of an answer.
        self._tasks.add(task := asyncio.create_task(run()))
        task.add_done_callback(self._tasks.discard)
        return StreamingResponse(lines(), media_type="application/x-ndjson")

    def _run(self, worker: Worker, job: Job, keep_as: str = "") -> Response:
        async def work(tell: Callable[[Content], None]) -> Answer:
            answer = await worker.overtake(job, tell)
            if answer.stored:
                self._kept(job.request).results[keep_as] = answer.stored
            return answer

        return self._with_news(work)

    async def solve(self, request: Request) -> Response:
        return self._run(self.solver, Job("solve", await _read(request, messages.Solve)), "result")

    async def optimise(self, request: Request) -> Response:
        return self._run(self.studier, Job("optimise", await _read(request, messages.Optimise)), "optimum")

    async def sweep(self, request: Request) -> Response:
        kept = self._kept(asked := await _read(request, messages.Sweep))
        self._scratch = self._scratch or tempfile.TemporaryDirectory(prefix="calandria-", ignore_cleanup_errors=True)
        if kept.record:
            with suppress(OSError):
                kept.record.unlink()
        kept.record = Path(self._scratch.name, f"{secrets.token_hex(8)}.jsonl")
        return self._run(self.studier, Job("sweep", asked, record=kept.record))

    async def stop(self, request: Request) -> Response:
        (self.studier if (await _read(request, messages.Stop)).study else self.solver).stop()
        return _json({})

    # Showing what was solved.

    async def _present(self, name: str, asked: messages.Show) -> Answer:
        kept = self._kept(asked)
        stored, record = kept.results.get(asked.source, b""), kept.record if asked.source == "sweep" else None
        if not (stored or (record and record.exists())):
            raise InputError(f"there is no {asked.source} yet")
        answer = await self.presenter.in_turn(Job(name, asked, stored, record))
        if "status" in answer.content:
            raise InputError(str(answer.content["message"]))
        return answer

    async def catalogue(self, request: Request) -> Response:
        return _json((await self.presenter.in_turn(Job("catalogue", FromPage()))).content)

    async def tables(self, request: Request) -> Response:
        return _json((await self._present("tables", await _read(request, messages.Show))).content)

    async def plots(self, request: Request) -> Response:
        return _json((await self._present("plots", await _read(request, messages.Show))).content)

    async def download(self, request: Request) -> Response:
        asked = await _read(request, messages.Show)
        content = (await self._present("file", asked)).stored
        return Response(content, headers=_REPORT_HEADERS, media_type=_MEDIA_TYPES[asked.extension])
