"""What the page may ask for, and what passes between the server and its workers."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pydantic import Field

from calandria.core.errors import CalandriaError
from calandria.core.options import Options
from calandria.workbench.editing import Edit

Content = dict[str, object]
"""An object for the page, which JSON can hold."""


class FromPage(Options):
    page: str = Field(default="", max_length=40)
    """Tells the browser's tabs apart, since each has its own last result."""
    system: Literal["si", "metric", "us"] = "metric"


class Solve(FromPage):
    text: str
    outline: str = ""
    """The outline that the page has already, which need not be sent again."""


class Optimise(FromPage):
    text: str


class Sweep(FromPage):
    text: str
    vary: dict[str, str]
    of: list[str] = []
    optimise: bool = False


class Show(FromPage):
    """Asks for a view or a file of something that was solved."""

    source: Literal["result", "optimum", "sweep"] = "result"
    owner: str = ""
    extension: Literal["html", "xlsx", "csv", "svg"] = "html"


class Stop(Options):
    study: bool = False
    """Whether to stop the optimisation or the sweep, and not the solve of the text."""


class Change(Options):
    text: str
    edits: list[Edit] = Field(max_length=200)


class Open(Options):
    name: str
    example: bool = False


class Save(Options):
    name: str
    text: str
    version: str | None = None


@dataclass(frozen=True)
class Job:
    """A job is work for a worker. The server passes stored results on without reading them."""

    name: str
    request: FromPage
    stored: bytes = b""
    """The pickled result to show."""
    record: Path | None = None
    """The file that keeps a sweep's points, so that they outlive a worker that is killed."""


@dataclass(frozen=True)
class Answer:
    content: Content = field(default_factory=dict)
    stored: bytes = b""
    """A pickled result for the server to keep, or the file that was asked for."""


STOPPED = Answer({"status": "stopped", "message": ""})


def failure(error: CalandriaError) -> Content:
    return {"status": error.status, "message": str(error)}
