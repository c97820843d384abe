"""The tutorial, followed step by step, prints what its page shows."""

import re
import runpy
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


def words_and_numbers(text):
    """The widths of a table's columns and rules are left out, since a last digit can change them."""
    return [
        float(word.replace(",", "")) if re.fullmatch(r"-?\d[\d,]*(\.\d+)?", word) else word
        for word in text.replace("─", " ").split()
    ]


def test_the_tutorial_shows_what_its_commands_print():
    page = (DOCS / "tutorial.md").read_text("utf-8")
    tutorial = runpy.run_path(str(DOCS / "tutorial.py"))
    assert sum(bool(step["command"]) for step in tutorial["STEP"].finditer(page)) == page.count("```console") > 0
    shown = [pytest.approx(item, rel=2e-3) if isinstance(item, float) else item for item in words_and_numbers(page)]
    assert words_and_numbers(tutorial["refreshed"](page)) == shown, "run python docs/tutorial.py"
