"""Finds the line of a case's text on which a path is written, or that an error is about."""

import re

from calandria.core.names import canonical

_PART = r"""[\w-]+|"[^"\n]*"|'[^'\n]*'"""
_KEY = rf"(?:{_PART})(?:\s*\.\s*(?:{_PART}))*"
_HEADING, _ENTRY = re.compile(rf"\s*\[+\s*({_KEY})\s*\]"), re.compile(rf"\s*({_KEY})\s*=")
_DOTTED_PATH = re.compile(r"[\w-]+(?:\.[\w-]+)+")


def _path(key: str) -> str:
    return ".".join(part.strip("\"'") for part in re.findall(_PART, key))


def _form(path: str) -> str:
    """The path of a unit or a stream starts with its own name, and not with that of its section."""
    return re.sub(r"^(units|streams)\.", "", canonical(path))


class Lines:
    """Lines count from 1. TOML's readers keep no positions, so the headings and the keys are found by their look."""

    def __init__(self, text: str) -> None:
        self._lines = text.split("\n")
        self._line_of: dict[str, int] = {}
        self._table_at: list[str] = []
        table, in_long_text = "", False
        for number, line in enumerate(self._lines, 1):
            if not in_long_text and (heading := _HEADING.match(line)):
                table = _path(heading[1])
                self._line_of.setdefault(_form(table), number)
            elif not in_long_text and (entry := _ENTRY.match(line)):
                parts = f"{table}.{_path(entry[1])}".lstrip(".").split(".")
                for count in range(1, min(len(parts), 10) + 1):
                    self._line_of.setdefault(_form(".".join(parts[:count])), number)
            in_long_text ^= (line.count('"""') + line.count("'''")) % 2 == 1
            self._table_at.append(_form(table))

    def of_path(self, path: str) -> int | None:
        """The line of the path itself, or else of the nearest table or entry that would hold it."""
        parts = _form(path).split(".")
        stems = (".".join(parts[:count]) for count in range(len(parts), 0, -1))
        return next((self._line_of[stem] for stem in stems if stem in self._line_of), None)

    def of_word(self, word: str, table: str = "") -> int | None:
        """The first line that has the word as a key or as a whole text, in the table of that name or in any."""
        pattern = re.compile(rf"""["']{re.escape(word)}["']|(?<![\w-]){re.escape(word)}\s*[=.\]]""")
        for number, (line, own) in enumerate(zip(self._lines, self._table_at, strict=True), 1):
            if (not table or f"{own}.".startswith(f"{_form(table)}.")) and pattern.search(line.partition("#")[0]):
                return number
        return None

    def of_message(self, message: str) -> int | None:
        """A message starts with the path at fault, or else quotes or names it."""
        if "is not valid TOML" in message:
            place = re.search(r"at line (\d+)", message)
            return int(place[1]) if place else len("\n".join(self._lines).rstrip().split("\n"))
        head, _, rest = message.partition(": ")
        quoted = re.findall(r"'([^']{1,300})'", message.partition("Did you mean")[0])
        if rest and (line := self.of_path(head)):
            is_table = _HEADING.match(self._lines[line - 1])
            table = self._table_at[line - 1]
            return next(filter(None, (self.of_word(word, table) for word in quoted if is_table)), line)
        named = [*quoted, *_DOTTED_PATH.findall(message)]
        exact = (self._line_of.get(_form(name)) or self.of_word(name) for name in named)
        return next(filter(None, exact), None) or next(filter(None, map(self.of_path, named)), None)
