"""The case files under the folder that the workbench started in. It reads and writes no others."""

import hashlib
import os
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from calandria.core.errors import InputError
from calandria.core.files import decode, read_limited, write_file
from calandria.core.sizes import MAX_CASE_BYTES

_MOST_FOLDERS, _MOST_FILES = 2000, 500


@dataclass(frozen=True)
class Document:
    """A case's text, as the page opens it."""

    name: str
    text: str
    version: str | None = None
    """A digest of the file as it was read. It is None for a text that has no file here, such as an example."""


class ChangedOnDiskError(InputError):
    """The file is not the one that the page read, so saving would destroy another's work."""

    def __init__(self, message: str, version: str) -> None:
        super().__init__(message)
        self.version = version


def _read(path: Path) -> bytes:
    return read_limited(path, MAX_CASE_BYTES, "a case file")


def _version(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def copy_of(path: Path) -> Document:
    """A file's text, with no tie to that file."""
    return Document(path.name, decode(_read(path))[0])


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = Path(os.path.realpath(root))

    def _locate(self, name: str) -> Path:
        """Links are followed first, so that none can lead outside."""
        if not name.isprintable() or len(name) > 250:
            raise InputError(f"{name!r:.80} is not the name of a file")
        # The name is tested as it is written too, because on Windows merely resolving one can reach another machine.
        path = Path(os.path.normpath(self.root / name))
        if not (path.is_relative_to(self.root) and (path := Path(os.path.realpath(path))).is_relative_to(self.root)):
            raise InputError(f"'{name}' is outside {self.root}, the folder that the workbench started in")
        if path.suffix.lower() != ".toml":
            raise InputError(f"'{name}' is not a case file: its name must end in .toml")
        if os.path.lexists(path) and not os.path.isfile(path):
            raise InputError(f"'{name}' is not an ordinary file")
        return path

    def holds(self, name: str) -> bool:
        try:
            return self._locate(name).is_file()
        except (InputError, OSError):
            return False

    def cases(self) -> list[str]:
        """The names of the case files, leaving out hidden folders and Python's own."""
        found = []
        for folder, inner, files in islice(os.walk(self.root), _MOST_FOLDERS):
            inner[:] = [] if "pyvenv.cfg" in files else sorted(name for name in inner if not name.startswith("."))
            names = (name for name in sorted(files) if name.lower().endswith(".toml") and name != "pyproject.toml")
            found += [Path(folder, name).relative_to(self.root).as_posix() for name in names if name[0] != "."]
        return list(islice(filter(self.holds, found), _MOST_FILES))

    def open(self, name: str) -> Document:
        data = _read(path := self._locate(name))
        return Document(path.relative_to(self.root).as_posix(), decode(data)[0], _version(data))

    def save(self, document: Document) -> Document:
        """Replace the file in one step, if it is absent or is still at the document's version."""
        path, data = self._locate(document.name), document.text.encode(errors="replace")
        if os.path.exists(path):
            if (version := _version(present := _read(path))) != document.version:
                fault = "has changed on disk since it was opened" if document.version else "already exists"
                raise ChangedOnDiskError(f"{document.name} {fault}", version)
            if b"\r\n" in present:
                data = data.replace(b"\n", b"\r\n")
        if len(data) > MAX_CASE_BYTES:
            raise InputError(f"a case file may have at most {MAX_CASE_BYTES:,} bytes")
        write_file(path, data)
        return Document(path.relative_to(self.root).as_posix(), document.text, _version(data))
