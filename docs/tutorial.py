"""Refresh the output that tutorial.md shows: `python docs/tutorial.py`.

Each `toml` block is added to plant.toml, where a table replaces an earlier one of the same name. The `text` block after
a command shows some paragraphs of its output, which are found again by their first words.
"""

import io
import os
import re
import shlex
import textwrap
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from calandria.cli import main

PAGE = Path(__file__).with_name("tutorial.md")
STEP = re.compile(
    r"^```toml\n(?P<tables>.*?)^```$|^```console\n(?P<command>[^\n]*)\n```\n\n```text\n(?P<shown>.*?)^```$",
    re.MULTILINE | re.DOTALL,
)


def output_of(command: str) -> str:
    """What the command prints in a terminal 100 columns wide, or its error if it prints nothing else."""
    out, err = io.StringIO(), io.StringIO()
    with patch.dict(os.environ, COLUMNS="100"), redirect_stdout(out), redirect_stderr(err), suppress(SystemExit):
        main(shlex.split(command)[1:])
    return "\n".join(textwrap.fill(line, 100) for line in (out.getvalue() or err.getvalue()).splitlines())


def excerpt(output: str, shown: str) -> str:
    """The paragraphs of the output that the page shows, and all its warnings."""
    wanted = {paragraph.split()[0] for paragraph in shown.split("\n\n")} | {"Warning:"}
    kept = [paragraph for paragraph in output.split("\n\n") if paragraph.split()[0] in wanted]
    return "\n\n".join(kept or [output]) + "\n"


def refreshed(page: str) -> str:
    tables: dict[str, str] = {}

    def follow(step: re.Match[str]) -> str:
        if step["tables"]:
            tables.update({table.split()[0]: table for table in step["tables"].split("\n\n")})
            Path("plant.toml").write_text("\n\n".join(tables.values()), encoding="utf-8")
            return step[0]
        return page[step.start() : step.start("shown")] + excerpt(output_of(step["command"]), step["shown"]) + "```"

    with TemporaryDirectory() as folder, chdir(folder):
        return STEP.sub(follow, page)


if __name__ == "__main__":
    PAGE.write_text(refreshed(PAGE.read_text("utf-8")), encoding="utf-8")
