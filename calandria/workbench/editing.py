"""Changes a case's text as a form asks, and leaves the rest of it, with its comments, as it was."""

import tomllib
from collections.abc import Iterable, Mapping, MutableMapping
from contextlib import suppress

import tomlkit
from tomlkit.container import Container
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Comment, InlineTable, Item, Table, Whitespace

from calandria.core.errors import InputError
from calandria.core.measures import split_quantity
from calandria.core.names import canonical, match
from calandria.core.options import Options
from calandria.core.sizes import flatten
from calandria.core.written import Written, read_value

_SECTIONS = ("fluids", "reactions", "economics", "exergy", "parameters", "formulas", "equations")
"""The tables whose own name starts the paths of their entries."""
_DEFINING_KEY = {"parameters": "start", "formulas": "formula", "equations": "equation"}
_NAMED_TABLES = ("fluids", "reactions", "streams", "units")
_COMPOSITIONS = ("mole-fraction", "mass-fraction")


class Edit(Options):
    """One change to a case."""

    path: str
    value: Written = None
    """None removes the entry."""
    within: list[str] | None = None
    """The keys of the table that holds `path`. If they are left out, `path` is one of the case's own paths."""
    typed: bool = False
    """Whether the texts in `value` are as a user typed them, so that "3" is a number."""


def as_toml(value: Written) -> str:
    """A value on one line, spaced as the examples are."""
    if isinstance(value, Mapping):
        entries = ", ".join(f"{tomlkit.key(key).as_string()} = {as_toml(member)}" for key, member in value.items())
        return f"{{ {entries} }}" if entries else "{}"
    return f"[{', '.join(map(as_toml, value))}]" if isinstance(value, list) else tomlkit.item(value).as_string()


def _as_read(typed: Written) -> Written:
    if isinstance(typed, Mapping):
        return {key: _as_read(member) for key, member in typed.items()}
    if isinstance(typed, list):
        return [_as_read(member) for member in typed]
    return read_value(typed) if isinstance(typed, str) else typed


def _keys_of(document: Mapping[str, Written], path: str) -> list[str]:
    """Where a path is written. A name that has no table yet is a stream's."""
    owner, *rest = path.split(".")
    for section in ("units", "streams"):
        if isinstance(tables := document.get(match(section, document) or section), Mapping) and match(owner, tables):
            return [section, owner, *rest]
    return [owner, *rest] if match(owner, _SECTIONS) else ["streams", owner, *rest]


def _descend(holder: Written, keys: list[str]) -> tuple[Written, str | int | None, list[str]]:
    """Follow the keys as far as the text has them. Returns the last holder, the entry's key, and the keys left."""
    while True:
        key: str | int | None = None
        used = 1
        if isinstance(holder, list):
            if not (keys[0].isdecimal() and 1 <= int(keys[0][:9]) <= len(holder)):
                raise InputError(f"'{keys[0]}' is not a place from 1 to {len(holder)}")
            key = int(keys[0]) - 1
        else:  # A quoted key may hold several parts of a path.
            spelt = ((match(".".join(keys[:count]), holder), count) for count in range(len(keys), 0, -1))
            key, used = next((found for found in spelt if found[0] is not None), (None, 0))
        if key is not None and used == len(keys):
            return holder, key, []
        if key is None or not isinstance(holder[key], Mapping | list):
            return holder, None, keys
        holder, keys = holder[key], keys[used:]


def _lift_ending(holder: Written) -> list[Item]:
    """Take off the blank lines and comments that end a table. They introduce the next, so must stay in front of it."""
    container = holder.value if isinstance(holder, Table) else holder
    if not isinstance(container, Container):
        return []
    ending: list[Item] = []
    while container.body and isinstance(container.body[-1][1], Whitespace | Comment):
        ending.insert(0, container.body.pop()[1])
    return ending or (_lift_ending(container.body[-1][1]) if container.body else [])


def _new_table(keys: list[str], value: Written) -> Table:
    """The table with a heading that `keys` begin with, holding the value under the rest of them."""
    table = tomlkit.table(is_super_table=keys[0] in _NAMED_TABLES and len(keys) > 1)
    if table.is_super_table():
        table[keys[1]] = _new_table(["", *keys[2:]], value)
    else:
        for key, member in (_nested(keys[1:], value) if len(keys) > 1 else value).items():
            table[key] = tomlkit.value(as_toml(member))
    return table


def _nested(keys: list[str], value: Written) -> Written:
    return {keys[0]: _nested(keys[1:], value)} if keys else value


def _add(holder: Written, keys: list[str], value: Written, *, with_heading: bool) -> None:
    if with_heading:
        ending = _lift_ending(holder)
        holder[keys[0]] = last = _new_table(keys if isinstance(holder, Container) else ["", *keys[1:]], value)
        last = last[keys[1]] if last.is_super_table() else last
        last.value.body.extend((None, item) for item in ending)
        return
    # One value may serve every tray. An exception to it then needs its whole path as its key.
    key, entry = (".".join(keys), value) if match(keys[0], holder) else (keys[0], _nested(keys[1:], value))
    ending = _lift_ending(holder) if isinstance(holder, Table) and not _has_subtables(holder) else []
    holder[key] = tomlkit.value(as_toml(entry))
    if isinstance(holder, InlineTable) and holder.as_string().startswith("{ ") and holder.as_string()[-2] != " ":
        ending = [Whitespace(" ")]
    for item in ending:
        holder.value.body.append((None, item))


def _has_subtables(table: Table) -> bool:
    return any(isinstance(item, Table) and key and not key.is_dotted() for key, item in table.value.body)


def _remove(holder: Written, key: str | int) -> None:
    """A comment on a removed line stays, on a line of its own. So do those that end a removed table."""
    if isinstance(holder, Table):
        for place, (own, item) in enumerate(body := holder.value.body):
            if own and own.key == key:
                kept = "".join(part.as_string() for part in _lift_ending(item)).lstrip("\n")
                if not isinstance(item, Table) and item.trivia.comment:
                    kept = f"{item.trivia.comment}\n"
                del holder[key]
                body[place] = None, Whitespace(kept, fixed=True)
                return
    del holder[key]


def _fraction(written: Written) -> float:
    number, unit = split_quantity(written) if isinstance(written, str) else (float(written), "")
    if unit and not unit.endswith("%"):
        raise ValueError(unit)
    return number / 100 if unit else number


def _rebalance(composition: MutableMapping[str, Written], changed: str, value: Written) -> None:
    """If the fractions sum to one, the others keep their proportions and make up the remainder."""
    with suppress(InputError, TypeError, ValueError):  # The solve will say what is wrong with such a fraction.
        others = {key: _fraction(member) for key, member in composition.items() if key != changed}
        total, left = sum(others.values()), 1 - _fraction(value)
        if abs(total + _fraction(composition[changed]) - 1) <= 1e-3 and total > 0 and 0 <= left <= 1:
            shares = {key: float(f"{share * left / total:.6g}") for key, share in others.items()}
            largest = max(shares, key=shares.__getitem__)
            shares[largest] = max(round(shares[largest] + left - sum(shares.values()), 10), 0.0)
            composition.update({key: share for key, share in shares.items() if share != others[key]})


def _as_definition(section: str, old: Written, value: Written) -> Written:
    """A parameter that is freed keeps its start, and a formula or an equation that is given keeps its text."""
    if section == "parameters" and value != "free":
        return value
    return {_DEFINING_KEY[section]: old, "value": value}


def _is_fraction(keys: list[str]) -> bool:
    return len(keys) == 4 and keys[0] == "streams" and canonical(keys[2]) in _COMPOSITIONS


def _apply(document: tomlkit.TOMLDocument, keys: list[str], value: Written) -> None:
    holder, key, left = _descend(document, keys)
    if len(keys) == 2 and (section := match(keys[0], _DEFINING_KEY)) and key is not None:
        if isinstance(holder[key], Mapping):
            holder, key, left = _descend(holder[key], ["value"])
        elif value is None:
            return
        else:
            value = _as_definition(section, holder[key], value)
    if value is None:
        if key is not None:
            _remove(holder, key)
    elif key is None:
        depth = len(keys) - len(left)
        is_section = depth == 0 or (depth == 1 and match(keys[0], _NAMED_TABLES) is not None)
        is_table = len(left) > 1 or isinstance(value, Mapping)
        _add(holder, left, value, with_heading=is_section and is_table and not isinstance(holder, InlineTable))
    elif isinstance(holder[key], Table) and isinstance(value, Mapping):
        for gone in [name for name in holder[key] if name not in value]:
            _remove(holder[key], gone)
        for name, member in value.items():
            _apply(document, [*keys, name], member)
    else:
        if isinstance(key, str) and _is_fraction(keys) and canonical(key) == canonical(keys[-1]):
            _rebalance(holder, key, value)
        holder[key] = tomlkit.value(as_toml(value))


def _others(text: str, keys: list[str]) -> dict[str, str]:
    """Every value of a text that an edit at `keys` should leave alone."""
    own = canonical(".".join(["", *(keys[:-1] if _is_fraction(keys) else keys), ""]))
    return {path: repr(v) for path, v in flatten("", tomllib.loads(text)) if not canonical(f"{path}.").startswith(own)}


def edited(text: str, edits: Iterable[Edit]) -> str:
    """The text after all the edits. If any cannot be made, none is."""
    text = text.replace("\u00a0", " ")
    for edit in edits:
        try:
            document = tomlkit.parse(text if text.endswith("\n") or not text else f"{text}\n")
        except (TOMLKitError, RecursionError, ValueError) as error:
            raise InputError(f"mend the text first, for it is not valid TOML: {error}") from None
        try:
            keys = _keys_of(document, edit.path) if edit.within is None else [*edit.within, edit.path]
            before = _others(text, keys)
            _apply(document, keys, _as_read(edit.value) if edit.typed else edit.value)
            # In a rare layout, such as dotted keys in place of headings, tomlkit can put a line in the wrong table.
            if _others(text := document.as_string(), keys) != before:
                raise ValueError(edit.path)
        except (TOMLKitError, RecursionError, ValueError, TypeError, AttributeError):
            raise InputError(f"{edit.path:.100} cannot be changed from a form here; edit it in the text") from None
    return text
