"""From a file, or the name of a shipped example, to the tables of a case."""

import os
import re
import tomllib
from pathlib import Path

from calandria.core.errors import InputError
from calandria.core.files import decode, read_limited, shipped_files
from calandria.core.names import match, suggestion
from calandria.core.sizes import MAX_CASE_BYTES, check_sizes
from calandria.core.written import Table


def examples() -> dict[str, Path]:
    return {path.stem: path for path in shipped_files("calandria.flowsheets", "examples")}


def locate(case: str | os.PathLike[str]) -> Path:
    """A file if there is one of that name, else a shipped example."""
    name = os.fspath(case)
    if os.path.isdir(name) and not match(name, examples()):
        raise InputError(f"'{name}' is a folder, not a case file")
    if os.path.exists(name) and not os.path.isdir(name):
        return Path(name)
    if example := match(name, examples()):
        return examples()[example]
    hint = suggestion(Path(name).stem, examples()) or " `calandria examples` lists the examples."
    raise InputError(f"there is no file or example called '{name}'.{hint}")


def read_tables(case: str | os.PathLike[str]) -> tuple[Table, list[str]]:
    """The case's tables, and warnings about the file."""
    path = locate(case)
    data = read_limited(path, MAX_CASE_BYTES, "a case file")
    text, warning = decode(data)
    return parse_tables(text, str(path), warning), [warning] if warning else []


def parse_tables(text: str, source: str, warning: str | None = None) -> Table:
    """The tables in a case's text. `source` names it in messages, and `warning` is any doubt about its encoding."""
    try:
        tables = tomllib.loads(text.replace("\u00a0", " "))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        doubt = f" ({warning})" if warning else ""
        raise InputError(f"{source} is not valid TOML: {error}{_advice(text, str(error))}{doubt}") from None
    check_sizes(tables)
    if any(match(key, ["formulas", "equations"]) for key in tables):
        from calandria.flowsheets.case.definitions import (
            check_definitions,  # Other cases need not wait for its imports.
        )

        check_definitions(tables)
    return tables


def _advice(text: str, error: str) -> str:
    """The line that TOML refused, with a hint if its mistake is a common one."""
    place = re.search(r"at line (\d+)", error)
    if place is None:
        return ""
    line = text.split("\n")[int(place[1]) - 1].strip()[:120]
    if re.search("[“”‘’«»]", line):
        return f". Use straight quotes in: {line}"
    if re.search(r"=\s*[-+]?\d+,\d+\s*(#|$)", line):
        return f". A bare number takes a decimal point, not a comma: {line}"
    if re.search(r"=\s*[-+\d.,]+\s*[^\s\d.,#}\]]", line):
        return f'. A quantity with a unit goes in quotes, as in "50 kmol/h": {line}'
    return f": {line}"
