"""Starts the server on the loopback address, and runs it until Ctrl-C."""

import errno
import os
import secrets
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import uvicorn

from calandria.core.errors import InputError
from calandria.flowsheets.case.reading import locate
from calandria.workbench.app import Workbench
from calandria.workbench.folder import Document, Folder, copy_of

USUAL_PORT = 8750
"""A browser keeps drafts by port, so the same one is used whenever it is free."""


def _listen(port: int | None) -> socket.socket:
    for candidate in (*range(USUAL_PORT, USUAL_PORT + 10), 0) if port is None else (port,):
        try:
            listener = socket.create_server(("127.0.0.1", candidate))
        except OSError as error:
            reason = "it is in use" if error.errno == errno.EADDRINUSE else os.strerror(error.errno or 0)
        else:
            # Without this, the last line of an answer can wait 40 ms for the first to be acknowledged.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return listener
    raise InputError(f"cannot listen on port {port}: {reason}. With --port 0 a free one is taken")


def _first_document(folder: Folder, case: str) -> Document:
    """An example, or a file outside the folder, opens as a copy that is yet to be saved."""
    path = locate(case)
    if os.path.isfile(case) and folder.holds(name := os.path.realpath(path)):
        return folder.open(name)
    return copy_of(path)


class _Server(uvicorn.Server):
    def __init__(self, workbench: Workbench) -> None:
        options = uvicorn.Config(
            workbench.app(), log_level="warning", ws="none", proxy_headers=False, timeout_graceful_shutdown=5
        )
        super().__init__(options)
        self._workbench = workbench

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._workbench.kill_workers()  # Otherwise the server would wait for a long solve to answer.
        await super().shutdown(sockets)


def serve(case: str | None, port: int | None, *, open_browser: bool) -> None:
    folder, token = Folder(Path.cwd()), secrets.token_hex(24)
    first = None if case is None else _first_document(folder, case)
    server = _Server(Workbench(folder, first, token))
    with _listen(port) as listener, suppress(KeyboardInterrupt):
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/?token={token}"
        print(address, flush=True)
        if first and first.version is None:
            print(f"{first.name} opens as a copy, because it is not a case file in this folder.", file=sys.stderr)
        print(f"The workbench saves under {folder.root}. Press Ctrl-C to end it.", file=sys.stderr)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run([listener])
