"""Matches names as people type them, in any letter case or with American spelling, and suggests fixes for typos."""

import difflib
import re
from collections.abc import Iterable
from functools import lru_cache

from calandria.core.errors import InputError

# This leaves alone "evaporator", "vaporise" and "size", which are British spellings too.
_AMERICAN = re.compile(r"vapor(?![aiu])|(?<=[a-z]{2}[a-z])iz(?=e|ation|ing)|draft")
_BRITISH = {"vapor": "vapour", "iz": "is", "draft": "draught"}


@lru_cache(maxsize=8192)
def canonical(name: str) -> str:
    """The form in which two spellings of one name are equal."""
    british = _AMERICAN.sub(lambda match: _BRITISH[match[0]], name.strip().casefold())
    return british.replace("_", "-").replace(" ", "-")


def match(name: str, known: Iterable[str]) -> str | None:
    """The one known name that `name` spells, if there is one."""
    names = list(known)
    if name in names:
        return name
    wanted = canonical(name)
    found = [other for other in names if canonical(other) == wanted]
    return found[0] if len(found) == 1 else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known names, or lists them all if they are few."""
    by_form = {canonical(other): other for other in known}
    close = difflib.get_close_matches(canonical(name[:100]), by_form, n=3, cutoff=0.65)
    if close:
        return f" Did you mean {join([repr(by_form[form]) for form in close], 'or')}?"
    return f" Choose from: {', '.join(by_form.values())}." if 0 < len(by_form) <= 30 else ""


def choose(name: object, known: Iterable[str], what: str) -> str:
    """The known name that `name` spells, or an error that suggests one."""
    names = list(known)
    found = match(name, names) if isinstance(name, str) else None
    if found is None:
        raise InputError(f"unknown {what} {name!r:.120}.{suggestion(str(name), names)}")
    return found


def join(items: Iterable[str], word: str = "and") -> str:
    """The items as a sentence lists them: "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)} {word} {last}" if first else last
