"""What users write, in a file or in Python, before it has been checked."""

from typing import Any

Written = Any
"""A text, a number, a list or a table. Nothing is known of it until its reader has checked it."""

Table = dict[str, Written]
"""A TOML table, or the same keywords from Python."""


def read_value(text: str) -> Written:
    """A value as TOML would read it; anything else, such as `50 degC`, is a text."""
    import tomllib

    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()
