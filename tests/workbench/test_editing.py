"""A form's edits change what they name, and nothing else in the text."""

import tomllib
from contextlib import suppress

import pytest

from calandria import InputError
from calandria.core.sizes import flatten
from calandria.flowsheets.case.reading import examples
from calandria.workbench.editing import Edit, edited
from calandria.workbench.lines import Lines

TEXT = """\
title = "Still"  # a name

[parameters]
approach = "10 K"

[formulas]
twice = "2 * parameters.approach"

[streams.feed]  # from storage
fluid = "oil"
Molar-Flow = "50 kmol/h"  # measured
mole_fraction = { a = 0.5, b = 0.3, c = 0.2 }

# The main column.
[units.column]
type = "column"
feeds = { feed = 3 }
efficiency = [0.7, 0.8]
tray_duty = 0
"pressure.2" = "1 bar"

# What it costs.
[economics]
"""


def changed(path, value, text=TEXT, **more):
    return edited(text, [Edit(path=path, value=value, **more)])


@pytest.mark.parametrize(
    ("path", "typed", "old", "new"),
    [
        ("feed.molar_flow", "60 kmol/h", '"50 kmol/h"  # measured', '"60 kmol/h"  # measured'),
        ("feed.molar_flow", None, 'Molar-Flow = "50 kmol/h"  # measured', "# measured"),
        ("feed.pressure", "1 atm", "c = 0.2 }\n", 'c = 0.2 }\npressure = "1 atm"\n'),
        ("feed.mole_fraction.a", "0.75", "a = 0.5, b = 0.3, c = 0.2", "a = 0.75, b = 0.15, c = 0.1"),
        ("feed.mole_fraction.a", "free", "a = 0.5", 'a = "free"'),
        ("column.feeds.feed", "4", "feed = 3", "feed = 4"),
        ("column.feeds.side", "5", "feed = 3 }", "feed = 3, side = 5 }"),
        ("column.efficiency.2", "0.9", "0.8]", "0.9]"),
        ("column.pressure.2", "2 bar", '"1 bar"', '"2 bar"'),
        ("column.tray_duty.3", "2 kW", '"1 bar"\n', '"1 bar"\n"tray_duty.3" = "2 kW"\n'),
        ("top.mole_fraction.a", "0.99", "# The main", "[streams.top]\nmole_fraction = { a = 0.99 }\n\n# The main"),
        ("economics.price.feed", "1 USD/t", "[economics]\n", '[economics]\nprice = { feed = "1 USD/t" }\n'),
        ("parameters.approach", "5 K", '"10 K"', '"5 K"'),
        ("parameters.approach", "free", '"10 K"', '{ start = "10 K", value = "free" }'),
        (
            "formulas.twice",
            "8 K",
            '"2 * parameters.approach"',
            '{ formula = "2 * parameters.approach", value = "8 K" }',
        ),
        ("column.type", 'a "b"\n[c]', 'type = "column"', r'type = "a \"b\"\n[c]"'),
    ],
)
def test_an_edit_changes_one_place(path, typed, old, new):
    assert changed(path, typed, typed=True) == TEXT.replace(old, new)


def test_a_unit_is_added_after_the_others_and_can_be_removed():
    keys = {"type": "valve", "inlet": "1"}
    added = edited(TEXT, [Edit(within=["units", "let down"], path=key, value=value) for key, value in keys.items()])
    assert added == TEXT.replace("# What it", '[units."let down"]\ntype = "valve"\ninlet = "1"\n\n# What it')
    assert changed("let down", None, added, within=["units"]) == TEXT


@pytest.mark.parametrize(
    "text",
    [
        "",
        'title = "x"',
        "units = { a = { duty = 1 } }",
        "[units]\na.duty = 1\n",
        "[units.a]\nduty = 1\n[streams.s]\n[units.c]\n[streams.t]\n[units.a.feeds]\ns = 1\n",
    ],
)
def test_any_layout_of_tables_can_be_edited(text):
    edits = [Edit(within=["units", unit], path="area", value=2) for unit in "ab"] + [Edit(path="u.flow", value=3)]
    expected = dict(flatten("", tomllib.loads(text))) | {".units.a.area": 2, ".units.b.area": 2, ".streams.u.flow": 3}
    assert dict(flatten("", tomllib.loads(edited(text, edits)))) == expected


def test_a_table_with_a_heading_is_changed_entry_by_entry():
    text = '[optimise.vary]\n"a.x" = [1, 2]  # kept\n"a.y" = [3, 4]\n\n[expect]\n'
    spans = {"a.x": ["1", "5"], "a.z": ["1 bar", "2 bar"]}
    new = changed("vary", spans, text, within=["optimise"], typed=True)
    assert new == text.replace("[1, 2]", "[1, 5]").replace('"a.y" = [3, 4]', '"a.z" = ["1 bar", "2 bar"]')


def test_an_edit_never_moves_another_value():
    text = "units.a.duty = 1\nunits.a.area = 2\n"
    with suppress(InputError):
        text = changed("area", 3, text, within=["units", "b"])
    assert tomllib.loads(text)["units"]["a"] == {"duty": 1, "area": 2}


@pytest.mark.parametrize("name", ["salt-plant", "deisobutaniser-plant", "heat-recovery"])
def test_an_example_keeps_every_line_when_it_is_added_to(name):
    text = examples()[name].read_text(encoding="utf-8")
    owners = [*tomllib.loads(text)["units"]][:4]
    lines = iter(edited(text, [Edit(path=f"{owner}.extra", value=1) for owner in (*owners, "new")]).split("\n"))
    assert all(line in lines for line in text.split("\n"))


@pytest.mark.parametrize(
    ("text", "path", "message"),
    [("a = ", "feed.x", "not valid TOML"), (TEXT, "column.efficiency.3", "not a place")],
)
def test_an_edit_that_cannot_be_made_is_refused(text, path, message):
    with pytest.raises(InputError, match=message):
        changed(path, 1, text)


@pytest.mark.parametrize(
    ("message", "start_of_line"),
    [
        ("the text is not valid TOML: Invalid value (at line 4, column 2)", "approach"),
        ("feed.molar_flow: a molar flow needs a unit", "Molar-Flow"),
        ("feed.mole_fraction.b: 2 is out of range", "mole_fraction"),
        ("column: unknown key 'efficiency'. Did you mean 'type'?", "efficiency"),
        ("column.trays: is required, and is not given", "[units.column]"),
        ("unknown path 'column.pressure.2': 'column' has no 'pressure'.", '"pressure.2"'),
        ("formulas.twice: at character 3: wrong", "twice"),
        ("no solution meets column.tray_duty = 0", "tray_duty"),
    ],
)
def test_an_error_is_found_at_its_line(message, start_of_line):
    assert TEXT.split("\n")[Lines(TEXT).of_message(message) - 1].startswith(start_of_line)
